"""Reading instances from files as people save them (docs/files.md)."""

from os import PathLike
from pathlib import Path

from adversary.families.catalog import from_data
from experiments.files.documents import Document
from experiments.files.graphs import inline_graphs
from experiments.files.spreadsheets import read_table
from oracles import InputError, Instance

__all__ = ["load_instance"]


def load_instance(path: str | PathLike[str]) -> Instance:
    """Read an instance from TOML, JSON or CSV. Numbers are read exactly, as typed."""
    path = Path(path)
    if path.suffix.lower() in (".csv", ".tsv", ".txt"):
        return read_table(path)
    if path.suffix.lower() not in (".toml", ".json"):
        raise InputError(f"{path}: an instance file ends in .toml, .json or .csv")
    document = Document(path)
    with document.locating():
        inline_graphs(document)
        return from_data(document.data)
