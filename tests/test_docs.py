"""Every example in the README, the docs and `--help` runs, and prints what it shows.

A block whose language is followed by a name is saved as that file. `console` blocks run as commands
and `pycon` blocks as doctests; `...` stands for any output.
"""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import tomllib

import click
import nbformat
import pytest
from nbclient import NotebookClient

from experiments.cli import contract_games
from experiments.verification.verify import CLAIMS
from tests.support import COMMAND, EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```([\w{}-]+) ?(\S*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
#: A shell would only split this into words, so it can run here, with no Python to start.
PLAIN_COMMAND = re.compile(r'contract-games [\w ="%.,:/^-]*')
#: Stands in for a SLURM queue.
JOB_QUEUE = """
from distributed import LocalCluster

class SLURMCluster(LocalCluster):
    def __init__(self, cores, memory, walltime):
        local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
        super().__init__(n_workers=0, processes=False, threads_per_worker=1, **local)

    def scale(self, n=0, jobs=0):
        super().scale(min(n or jobs, 1))
"""


def in_a_shell(command):
    path = f"{COMMAND.parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        command, shell=True, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    return done.returncode, done.stdout, done.stderr


def run_console(text, cli):
    for command, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
        if "node " in command and not shutil.which("node"):
            continue
        is_plain = cli and PLAIN_COMMAND.fullmatch(command)
        status, output, errors = cli(*shlex.split(command)[1:]) if is_plain else in_a_shell(command)
        assert status == bool(re.search("REFUTED|VIOLATION", expected)), errors
        assert doctest.OutputChecker().check_output(expected, output, doctest.ELLIPSIS), (
            f"{command}\n{output}"
        )


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```" in page.read_text()], ids=lambda page: page.name
)
@pytest.mark.usefixtures("in_process")
def test_the_examples_of_a_page(page, cli, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    (tmp_path / "dask_jobqueue.py").write_text(JOB_QUEUE)
    monkeypatch.syspath_prepend(tmp_path)
    names = {"__name__": "__main__"}
    for language, name, text in BLOCK.findall(page.read_text()):
        if name:
            (tmp_path / name).write_text(text)
        elif language == "console":
            run_console(text, None if page.name == "README.md" else cli)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            assert not doctest.DocTestRunner().run(example, clear_globs=False).failed
            names = example.globs
        elif not language.startswith("{"):  # a directive of the site is left to `make docs`
            # These would run the tests themselves
            assert re.findall(r"^\w+ \w+", text, re.MULTILINE) == ["make run", "make test"]


@pytest.mark.parametrize(
    "name", sorted(contract_games.commands.keys() - {"separation", "frontier"})
)
@pytest.mark.usefixtures("in_process")
def test_the_example_in_a_command_s_help(name, cli, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    options = [p for p in contract_games.commands[name].params if isinstance(p, click.Option)]
    assert all(option.help for option in options)
    commands = re.findall("contract-games (.*)", cli(name, "--help")[1].partition("Example:")[2])
    assert commands[-1].startswith(name)
    assert [cli(*shlex.split(command))[0] for command in commands] == [0] * len(commands)


def test_the_notebook_runs_to_its_figure(tmp_path):
    notebook = nbformat.read(EXAMPLES / "notebook.ipynb", as_version=4)
    client = NotebookClient(notebook, resources={"metadata": {"path": tmp_path}})
    client.execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stdout"] == ["11/16\n"]
    assert "image/png" in outputs[-1].data


def test_the_citation_and_the_changelog_have_the_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text()
    assert f"\n## {version}\n" in (ROOT / "docs" / "changelog.md").read_text()


def test_no_wrapped_line_starts_a_list_by_accident():
    for page in PAGES:
        prose = BLOCK.sub("", page.read_text())
        assert not re.findall(r"^[^\n#].*\n(?:1\.(?: .*)?)$", prose, re.MULTILINE), page.name


def test_links_lead_somewhere_and_every_claim_has_its_place():
    for page in PAGES:
        for target, _, anchor in re.findall(r"\]\(([^)#]+)(#([^)]+))?\)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
            if anchor:
                headings = (page.parent / target).read_text().lower().replace(" ", "-")
                assert f"#-{anchor}\n" in headings, f"{page.name}: {anchor}"
    mapped = "".join((ROOT / "docs" / name).read_text() for name in ("paper.md", "proofs.md"))
    assert all(f"| `{claim}` |" in mapped for claim in CLAIMS)
