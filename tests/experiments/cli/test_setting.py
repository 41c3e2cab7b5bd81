"""A fault of ours or of the machine is never an outcome, and never exit status 1."""

import importlib
import io
import os
import resource
import select
import subprocess
import sys

import pytest

import experiments
from adversary import EqualRevenue, Isolated, Program, play
from adversary.isolation.packing import Packed, pack
from adversary.result import RefereeError
from experiments.algorithms import scan
from tests.support import table

FAMILY = EqualRevenue(4)
TALKER = """
import sys
from experiments.algorithms import scan

def talks(oracle):
    print("α")
    print("α", file=sys.stderr)
    return scan(oracle)
"""
MAIN = "import sys; from experiments.cli import main; sys.exit(main())"


def command(text, folder, environment=(), **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    arguments = [sys.executable, "-c", MAIN, *text.split()]
    return subprocess.run(arguments, cwd=folder, env=os.environ | dict(environment), **streams)


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


def talks(oracle):
    print("α")
    print("α", file=sys.stderr)
    return scan(oracle)


def test_the_terminals_encoding_changes_no_outcome(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    (tmp_path / "a.py").write_text(TALKER, "utf-8")
    assert b'"outcome": "won"' in command("play a.py:talks --n 4 --json", tmp_path).stdout
    experiments.sweep(experiments.Plan(talks, n=4, trials=3), tmp_path, workers=1)
    assert table(tmp_path / "summary.csv")[0]["won"] == "3"
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    for isolate in (False, True):
        assert play(talks, FAMILY, epsilon="gamma", isolate=isolate).won
    assert sys.stdout.buffer.getvalue() == b"\\u03b1\n" * 3


@pytest.mark.parametrize("flags", ["", "--isolate"])
def test_output_that_nobody_reads_changes_no_outcome(tmp_path, closed_pipe, flags):
    (tmp_path / "a.py").write_text(TALKER, "utf-8")
    done = command(f"play a.py:talks --n 4 --json {flags}", tmp_path, stderr=closed_pipe)
    assert (done.returncode, b'"outcome": "won"' in done.stdout) == (0, True)


def test_a_sweep_whose_errors_nobody_reads_blames_nobody(tmp_path, closed_pipe):
    (tmp_path / "a.py").write_text(TALKER, "utf-8")
    code = "from experiments import *; sweep(Plan('a.py:talks', n=4, trials=3), '.', workers=1)"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, stderr=closed_pipe, check=True)
    assert table(tmp_path / "summary.csv")[0]["won"] == "3"


def test_a_closed_pipe_is_no_violation(tmp_path, closed_pipe):
    done = command("--help", tmp_path, stdout=closed_pipe)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (MemoryError(), "out of memory"),
        (KeyError("slip"), "KeyError: 'slip'"),
        (EOFError(), "itself failed"),
        (SystemExit(1), "itself failed"),
    ],
)
def test_a_failure_of_ours_is_no_violation(cli, monkeypatch, error, cause):
    def fail(*_):
        raise error

    monkeypatch.setattr(experiments, "export", fail)
    status, _, errors = cli("export", "runs")
    assert (status, cause in errors) == (3, True)


@pytest.mark.parametrize("lacking", ["resource", "fcntl", "fork", "poll"])
@pytest.mark.parametrize(
    "text", ["play scan --isolate", "duel --exec true", "sweep scan --n 4 --out out"]
)
def test_without_posix_processes_are_refused(cli, tmp_path, monkeypatch, lacking, text):
    if owner := {"fork": os, "poll": select}.get(lacking):
        monkeypatch.delattr(owner, lacking)
    else:
        monkeypatch.setitem(sys.modules, lacking, None)
    status, out, errors = cli(*text.split())
    assert (status, out, list(tmp_path.iterdir())) == (2, "", [])
    assert "need Linux, macOS or WSL" in errors


def test_a_referee_without_file_descriptors_blames_nobody():
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    with Isolated(scan) as player:
        for _ in range(2):  # while it runs, and as it starts again
            assert play(player, FAMILY, epsilon="gamma").won
            resource.setrlimit(resource.RLIMIT_NOFILE, (3, limits[1]))
            try:
                for _ in range(2):
                    with pytest.raises(RefereeError, match="Too many open files"):
                        play(player, FAMILY, epsilon="gamma")
            finally:
                resource.setrlimit(resource.RLIMIT_NOFILE, limits)


def test_a_machine_without_room_for_a_process_blames_nobody(tmp_path, monkeypatch):
    (tmp_path / "full.py").write_text(
        "import os\ndef fork(): raise BlockingIOError(11, 'no process left')\nos.fork = fork"
    )
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(RefereeError, match=r"cannot start another process.*no process left"):
        play(Packed(pack(scan).payload, ("full",), False), FAMILY, epsilon=0, isolate=True)


@pytest.mark.parametrize(
    "text",
    [
        *("no program", "#!/no/such/shell", "#!/usr/bin/env no-such-shell"),
        "#!/bin/sh\nexec >&-; sleep 0.1; exit 127",
    ],
)
def test_a_program_that_cannot_start_is_not_blamed(tmp_path, text):
    (program := tmp_path / "program").write_text(text + "\n")
    program.chmod(0o755)
    with pytest.raises(RefereeError, match="cannot start"):
        play(Program([program]), FAMILY, epsilon=0)


def test_an_algorithm_that_cannot_be_unpacked_is_not_blamed():
    class Stranded:
        def __call__(self, oracle):
            return 0

        def __reduce__(self):
            return importlib.import_module, ("only_at_home",)

    with pytest.raises(RefereeError, match=r"cannot load the algorithm.*only_at_home"):
        play(Stranded(), FAMILY, epsilon=0, isolate=True)


def test_a_library_is_the_machines_to_provide_only_if_the_sender_had_it(monkeypatch):
    def needs_a_library(oracle):
        import colorsys

        return colorsys.ONE_THIRD

    def misspells(oracle):
        import colorsis

        return colorsis.ONE_THIRD

    needy, wrong = map(pack, (needs_a_library, misspells))
    monkeypatch.setitem(sys.modules, "colorsys", None)
    assert play(wrong, FAMILY, epsilon=0).outcome == "crashed"
    with pytest.raises(RefereeError, match="uses colorsys"):
        play(needy, FAMILY, epsilon=0)
