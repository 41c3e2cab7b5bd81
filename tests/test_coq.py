"""The Coq files agree with the program and with the pages. Nothing here needs Coq."""

import re
from fractions import Fraction

import pytest

from adversary import play
from docs.proofs.coq import check
from experiments.verification.verify import CLAIMS
from oracles import Instance
from tests.support import ROOT

SOURCES = check.read_sources(check.SOURCE)


def numbers(text):
    return [Fraction(number) for number in re.findall(r"-?[\d/]+", text)]


EXAMPLES = SOURCES["claims/Examples.v"]
INSTANCES = {
    name: (numbers(rewards), numbers(costs))
    for name, rewards, costs in re.findall(r"(\w+) := tables \[(.*)\] \[(.*)\]\.", EXAMPLES)
}
FACTS = [
    fact.strip()
    for claim in re.findall(r": Prop :=(.*?)\.\s", EXAMPLES, re.DOTALL)
    for fact in claim.split("/\\")
]


def game(instance, alpha, epsilon=0):
    return play(lambda oracle: alpha, instance, epsilon=epsilon)


#: What each word of Model.v says in the program, of an instance and the numbers that follow it.
MEANINGS = {
    "response": lambda instance, alpha, s: instance.best_response(alpha) == s,
    "supply": lambda instance, *rest: instance.supply(rest[:-1]) == rest[-1],
    "demand": lambda instance, *rest: instance.demand(rest[:-1]) == rest[-1],
    "is_OPT": lambda instance, opt: instance.optimum().utility == opt,
    "welfare": lambda instance, welfare: instance.welfare() == welfare,
    "earns": lambda instance, alpha, utility: game(instance, alpha).utility == utility,
    "wins": lambda instance, epsilon, alpha: game(instance, alpha, epsilon).won,
    "~ wins": lambda instance, epsilon, alpha: not game(instance, alpha, epsilon).won,
}
FACT = re.compile(r"((?:~ )?\w+) (\d) (\w+)(.*)")


@pytest.mark.parametrize("fact", FACTS)
def test_the_program_has_the_value_that_coq_proves(fact):
    word, n, name, rest = FACT.fullmatch(fact).groups()
    instance = Instance.from_tables(*INSTANCES[name])
    assert instance.n == int(n)
    assert MEANINGS[word](instance, *numbers(rest))


def test_the_examples_cover_every_word():
    assert {FACT.match(fact)[1] for fact in FACTS} == MEANINGS.keys()


TABLES = (ROOT / "docs" / "proofs.md").read_text()


def rows_in(tables):
    """A row that starts with a range, such as K1–K3, stands for each of its claims."""
    row = r"^\| ([A-Z])(\d+)(?:–\1(\d+))? \| [^|]+ \|(.*)\|(.*)\|$"
    return [
        (f"{letter}{number}", in_coq, in_verify)
        for letter, first, last, in_coq, in_verify in re.findall(row, tables, re.MULTILINE)
        for number in range(int(first), int(last or first) + 1)
    ]


ROWS = rows_in(TABLES)
IN_COQ = {(number, name) for number, cell, _ in ROWS for name in re.findall(r"`(\w+)`", cell)}


def test_each_page_counts_its_claims_and_the_tables_list_them_under_it():
    listed = {
        page: [number for number, _, _ in rows_in(rows)]
        for page, rows in re.findall(r"\(proofs/(\S+)\)\*\*.*\n((?:\| \w.*\n)+)", TABLES)
    }
    heading = re.compile(r"\*\*(?:Claim|Lemma|Theorem|Corollary) ?(\w*)")
    pages = (ROOT / "docs" / "proofs").glob("*.md")
    assert listed == {p.name: found for p in pages if (found := heading.findall(p.read_text()))}
    for page, found in listed.items():
        assert found == [f"{found[0][0]}{count + 1}" for count in range(len(found))], page
    assert len({number for number, _, _ in ROWS}) == len(ROWS)


def test_the_tables_name_the_claims_that_carry_their_numbers_in_coq():
    comment = r"\(\*\* (?:Claims?|Lemma|Theorem|Corollary) ([A-Z]\d+(?: and [A-Z]\d+)?)"
    numbered = re.compile(f"{comment}.*?{check.CLAIM.pattern}", re.DOTALL)
    assert {
        (number, name)
        for file in (check.SOURCE / "claims").glob("*.v")
        for cited, name in numbered.findall(file.read_text())
        for number in cited.split(" and ")
    } == IN_COQ


def test_each_checked_claim_is_shown_not_to_be_empty():
    claims = {name for name, _ in check.found(check.CLAIM, SOURCES, "claims")}
    named = {name for _, name in IN_COQ} | set(re.findall(r"`(paper_\w+)`", TABLES))
    assert {name + end for name in named for end in ("", "_is_not_empty")} <= claims


def test_the_tables_name_each_of_our_claims_in_verify():
    named = {name for _, _, cell in ROWS for name in re.findall("`(.*?)`", cell)}
    assert named == {name for name, claim in CLAIMS.items() if claim.source == "ours"}


def test_the_statement_that_the_manual_quotes_is_the_real_one():
    quoted = re.findall(r"^> (.*?)\\?$", (check.SOURCE.parent / "coq.md").read_text(), re.MULTILINE)
    assert quoted
    assert " ".join(quoted) in " ".join(SOURCES["claims/Floors.v"].split())


def test_our_files_have_no_fault_that_shows_without_coq():
    assert list(check.faults(SOURCES)) == []


SOUND = {
    "Model.v": "From Coq Require Import Reals.\nDefinition wins x := x.\n",
    "claims/A.v": "From ContractGames Require Import Model claims.B.\nDefinition a : Prop := X.\n",
    "proofs/A.v": "From ContractGames Require Import proofs.B.\nTheorem a_holds : a.\n",
}


def faults_with(path, text):
    files = SOUND | {path: SOUND.get(path, "") + text}
    return list(check.faults({path: check.without_comments(files[path]) for path in files}))


@pytest.mark.parametrize(
    ("path", "text", "fault"),
    [
        ("proofs/A.v", "(* one\ntwo *) Admitted.", "proofs/A.v, line 4: Admitted is not"),
        ("proofs/A.v", '(* "(*" *) Axiom x : False.', "Axiom is not"),
        ("proofs/A.v", 'Check "(*". Parameters x y : False. Check "*)".', "Parameters is not"),
        ("proofs/A.v", "Unset Guard (* *) Checking.", "Checking is not"),
        ("proofs/A.v", "Unset Universe\nChecking.", "Checking is not"),
        ("Model.v", "#[bypass_check(positivity)] Inductive t := .", "bypass_check is not"),
        ("claims/A.v", "Definition b : Prop := False.", "no theorem b_holds"),
        ("claims/A.v", "  Definition\n b:Prop := False.", "no theorem b_holds"),
        ("claims/A.v", "Definition b : Prop := X. Theorem b_holds : b.", "no theorem b_holds"),
        ("proofs/A.v", "Theorem b_holds : b.", "no 'Definition b : Prop' in claims/"),
        ("claims/A.v", "Definition wins x := True.", "defines wins, which hides"),
        ("claims/A.v", "From ContractGames Require Import Model proofs.A.\n", "may import only"),
        ("claims/A.v", "From ContractGames Require Import Basics.\n", "may import only"),
        ("Model.v", "Require ContractGames.proofs.A.\n", "may import only"),
        ("claim/B.v", "", "claim/B.v is neither"),
        ("claims/more/B.v", "", "claims/more/B.v is neither"),
    ],
)
def test_a_fault_is_named(path, text, fault):
    (found,) = faults_with(path, text)
    assert fault in found


def test_comments_and_predicates_are_no_claims():
    text = "(* (* *) Admitted. Definition b : Prop := X. *) Definition c n : Prop := n = 0."
    assert faults_with("claims/A.v", text) == []


def test_a_folder_without_claims_is_refused(tmp_path):
    with pytest.raises(check.Unproved, match="no claim"):
        list(check.check(tmp_path, tmp_path / "build"))


def test_a_missing_coq_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(check.Unproved, match="apt-get install coq"):
        list(check.check(check.SOURCE, tmp_path / "build"))


def test_a_theorem_is_held_to_its_claim_by_full_names():
    assert "(ContractGames.proofs.A.a_holds : ContractGames.claims.A.a)" in check.final_check(SOUND)


REPORT = """Axioms:
ClassicalDedekindReals.sig_forall_dec
  : forall P : nat -> Prop,
    (forall n : nat, {P n} + {~ P n}) -> {n : nat | ~ P n} + {forall n : nat, P n}
Classical_Prop.classic : forall P : Prop, P \\/ ~ P
"""


def test_the_axioms_of_the_real_numbers_pass():
    assert check.axioms_in(REPORT) == ["classic", "sig_forall_dec"]
    assert check.axioms_in("Closed under the global context\n") == []


@pytest.mark.parametrize(
    "report",
    [
        "",
        "Section Variables:\nx : False\n",
        REPORT + "A.classic : False\n",
        REPORT + "ProofIrrelevance.proof_irrelevance\n  : forall (P : Prop) (p q : P), p = q\n",
        REPORT + "A.loop is assumed to be guarded.\n",
        REPORT + "A.paradox relies on an unsafe hierarchy.\n",
    ],
)
def test_any_other_report_of_assumptions_is_refused(report):
    with pytest.raises(check.Unproved):
        check.axioms_in(report)
