"""Bars are for somebody who watches, and never for a log."""

import io
import sys

import pytest

from oracles.progress import if_long, progress_bar, watching


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Cell(io.StringIO):
    def set_parent(self, parent):
        pass


def watch(shown):
    with watching(shown, lambda: 0):
        return [0, 1]


@pytest.mark.parametrize(
    "work",
    [lambda shown: progress_bar(shown, range(2)), lambda shown: if_long(shown, range(2)), watch],
)
@pytest.mark.parametrize("shown", [False, True])
@pytest.mark.parametrize("stream", [io.StringIO, Terminal, Cell])
def test_a_bar_shows_only_if_asked_for_and_watched(stream, shown, work, monkeypatch):
    monkeypatch.setattr("oracles.progress.PATIENCE", 0)
    monkeypatch.setattr(sys, "stderr", stream())
    assert list(work(shown)) == [0, 1]
    assert bool(sys.stderr.getvalue()) == (shown and stream is not io.StringIO)


def test_a_notebook_s_stream_is_like_our_cell():
    assert hasattr(pytest.importorskip("ipykernel.iostream").OutStream, "set_parent")


def test_work_goes_on_without_standard_error(monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert list(progress_bar(True, range(2))) == [0, 1]


@pytest.mark.parametrize(
    "command",
    [
        ("duel", "scan", "--n=4", "--exhaustive"),
        ("sweep", "scan", "--n=4", "--trials=2", "--workers=1", "--out=out"),
    ],
)
def test_a_command_writes_no_bar_into_a_log(command, cli, monkeypatch):
    monkeypatch.setattr("oracles.progress.PATIENCE", 0)
    status, _, errors = cli(*command)
    assert (status, "\r" in errors) == (0, False)
