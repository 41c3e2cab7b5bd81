"""Check that Coq proves every claim from the real numbers' axioms alone (docs/proofs/coq.md)."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

SOURCE = Path(__file__).resolve().parent
BUILD = SOURCE.parents[2] / "build" / "proofs"

#: The axioms on which the standard library builds the real numbers and their analysis.
AXIOMS = {
    "ClassicalDedekindReals.sig_forall_dec",
    "ClassicalDedekindReals.sig_not_dec",
    "Classical_Prop.classic",
    "FunctionalExtensionality.functional_extensionality_dep",
}
#: Coq reports these only where a claim's proof uses them. We want them nowhere.
FORBIDDEN = re.compile(
    r"\b(Admitted|Admit|admit|give_up|Axioms?|Parameters?|Conjectures?|Declare|Load|bypass_check"
    r"|(Guard|Positivity|Universe)\s+Checking)\b"
)
CLAIM = re.compile(r"\bDefinition\s+([\w']+)\s*:\s*Prop\b")
THEOREM = re.compile(r"\b(?:Theorem|Lemma)\s+([\w']+)_holds\b(?!')")
DEFINED = re.compile(r"\b(?:Definition|Fixpoint|Inductive|Record|Notation)\s+([\w']+)")
#: All that a file of definitions or claims may load.
PLAIN_IMPORT = re.compile(
    r"\bFrom\s+(Coq\s+Require\s+Import\b"
    r"|ContractGames\s+Require\s+Import(\s+(Model|claims\.\w+))+\.\s)"
)

#: The code of each file, by a path such as "claims/Floors.v".
Sources = dict[str, str]


class Unproved(Exception):
    """Why the claims do not count as checked."""


def without_comments(text: str) -> str:
    """Return the code alone, on the same lines. Comments nest, and a string hides their marks."""
    code, depth = [], 0
    for piece in re.split(r'("[^"]*"|\(\*|\*\))', text):
        depth += piece == "(*"
        is_code = not depth and not piece.startswith('"')
        code.append(piece if is_code else " " + "\n" * piece.count("\n"))
        if piece == "*)" and depth:
            depth -= 1
    return "".join(code)


def read_sources(folder: Path) -> Sources:
    return {
        file.relative_to(folder).as_posix(): without_comments(file.read_text(encoding="utf-8"))
        for file in sorted(folder.rglob("*.v"))
    }


def found(pattern: re.Pattern[str], sources: Sources, folder: str) -> list[tuple[str, str]]:
    """Return each name that the pattern finds in a folder, with its file."""
    files = (path for path in sources if path.startswith(f"{folder}/"))
    return [(name, path) for path in files for name in pattern.findall(sources[path])]


def faults(sources: Sources) -> Iterator[str]:
    """Yield what is wrong with the files, as far as that shows without Coq."""
    for path, code in sources.items():
        if not re.fullmatch(r"(Model|(claims|proofs)/\w+)\.v", path):
            yield f"{path} is neither Model.v nor directly in claims/ or proofs/"
        for word in FORBIDDEN.finditer(code):
            line = code.count("\n", 0, word.start()) + 1
            yield f"{path}, line {line}: {word[0]} is not allowed"
        if not path.startswith("proofs/") and re.search(r"\bRequire\b", PLAIN_IMPORT.sub("", code)):
            yield f"{path} may import only from Coq, and Model and claims.* from ContractGames"
    claims = found(CLAIM, sources, "claims")
    theorems = dict(found(THEOREM, sources, "proofs"))
    if not claims:
        yield "claims/ holds no claim"
    for name, path in claims:
        if name not in theorems:
            yield f"{path}: the claim {name} has no theorem {name}_holds in proofs/"
    for name in sorted(theorems.keys() - dict(claims).keys()):
        yield f"{theorems[name]}: {name}_holds has no 'Definition {name} : Prop' in claims/"
    # Coq lets a later file reuse a name, and a reader would take it for the model's.
    in_model = DEFINED.findall(sources.get("Model.v", ""))
    for name, path in found(DEFINED, sources, "claims"):
        if name in in_model:
            yield f"{path} defines {name}, which hides the one in Model.v"


def final_check(sources: Sources) -> str:
    """Return a Coq file that holds each theorem to its claim, and prints what they all assume.

    It uses full names and imports nothing, so a proof cannot put a claim of its own in their place.
    """

    def module(path: str) -> str:
        return "ContractGames." + path.removesuffix(".v").replace("/", ".")

    theorems = dict(found(THEOREM, sources, "proofs"))
    lines = [*(f"Require {module(path)}." for path in sources), "Definition everything :="]
    for name, path in found(CLAIM, sources, "claims"):
        lines.append(f"  conj ({module(theorems[name])}.{name}_holds : {module(path)}.{name}) (")
    closing = ")" * len(found(CLAIM, sources, "claims"))
    return "\n".join([*lines, f"  I{closing}.", "Print Assumptions everything.", ""])


def axioms_in(report: str) -> list[str]:
    """Return the axioms that Print Assumptions names, if it reports nothing that we refuse."""
    heading, *entries = re.split(r"\n(?=\S)", report.strip())
    if heading not in ("Axioms:", "Closed under the global context"):
        raise Unproved(f"Coq's report of the assumptions is not as expected:\n{report}")
    if others := [entry for entry in entries if re.split(r"\s+:", entry)[0] not in AXIOMS]:
        raise Unproved("\n".join(["the proofs assume more than the real numbers:", *others]))
    return sorted(entry.split()[0].rpartition(".")[2] for entry in entries)


def run(build: Path, *command: str) -> str:
    # The flags of an outer make, such as -i, are not meant for Coq's.
    environment = os.environ | {"MAKEFLAGS": ""}
    done = subprocess.run(command, cwd=build, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise Unproved(f"{command[0]} failed in {build}:\n{done.stderr.strip()}")
    return done.stdout


def check(source: Path, build: Path) -> Iterator[str]:
    """Compile a fresh copy of the files, and yield the lines of a summary."""
    sources = read_sources(source)
    if problems := list(faults(sources)):
        raise Unproved("\n".join(problems))
    if not (shutil.which("coqc") and shutil.which("coq_makefile")):
        raise Unproved("this needs Coq 8.16. On Debian 12: apt-get install coq")
    if build.exists():
        shutil.rmtree(build)
    for path in sources:
        (build / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source / path, build / path)
    # Outside a section, a Variable or Hypothesis is an axiom, of which Coq would only warn.
    project = ["-Q . ContractGames", "-arg -w -arg +local-declaration", *sources, ""]
    (build / "_CoqProject").write_text("\n".join(project))
    (build / "Check.v").write_text(final_check(sources))
    run(build, "coq_makefile", "-f", "_CoqProject", "-o", "Makefile")
    run(build, "make", f"-j{min(os.cpu_count() or 1, 8)}")
    axioms = axioms_in(run(build, "coqc", "-Q", ".", "ContractGames", "Check.v"))
    files = [path for _, path in found(CLAIM, sources, "claims")]
    for path in dict.fromkeys(files):
        yield f"{files.count(path):3} proved in {path}"
    yield f"All {len(files)} claims hold. Axioms: {', '.join(axioms) or 'none'}."


if __name__ == "__main__":
    try:
        print(*check(SOURCE, BUILD), sep="\n")
    except Unproved as reason:
        sys.exit(f"The proofs are not checked: {reason}")
