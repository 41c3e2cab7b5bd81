"""Reading instances from files as people save them (docs/files.md)."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from adversary.families.catalog import from_data
from experiments.files.documents import Document
from experiments.files.graphs import build_with_graphs, roles_with_graphs
from experiments.files.grids import WORKBOOKS
from experiments.files.set_tables import read_table
from experiments.files.text import counted, listed, suffix_of
from oracles import InputError, Instance

__all__ = ["load_instance"]

_TABLES = (".csv", ".tsv", ".txt", *WORKBOOKS)
_DOCUMENTS = (".toml", ".json")


def load_instance(
    path: str | PathLike[str], *, report: Callable[[str], object] | None = None
) -> Instance:
    """Read an instance from a file. Numbers are read exactly, as typed.

    Parameters
    ----------
    path : str or path
        TOML or JSON that names a reward and a cost, or a table of sets in CSV or .xlsx.
    report : callable, optional
        Is called with one line that says what was read: the actions and, for a graph, its nodes
        and edges, where the weights came from, and what was merged or ignored. Try `print`.

    Returns
    -------
    Instance
        The instance, whose `actions` are the names in the file.

    Raises
    ------
    InputError
        If the file is faulty or ambiguous. The message gives the line, the cause and the remedy.
    """
    instance, reading = read_file(Path(path))
    if report is not None:
        report(reading)
    return instance


def read_file(path: Path) -> tuple[Instance, str]:
    """Return a file's instance, and a line that says what was read."""
    if suffix_of(path) in _TABLES:
        return read_table(path)
    if path.suffix.lower() not in _DOCUMENTS:
        raise InputError(
            f"{path}: an instance file ends in .toml, .json, .csv or .xlsx; a graph has no "
            'rewards, so name it in a TOML file, as in cost = { kind = "cut", graph = "FILE" }'
        )
    document = Document(path)
    with document.locating():
        if roles_with_graphs(document.data):
            return build_with_graphs(document.data, path.parent)
        instance = from_data(document.data)
    return instance, f"{counted(instance.n, 'action')} ({listed(instance.actions)})"
