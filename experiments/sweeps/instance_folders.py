"""Which files a folder or a pattern stands for."""

import glob
import warnings
from pathlib import Path

from experiments.files.documents import Document
from experiments.files.grids import WORKBOOKS
from experiments.instances.collections import COLLECTIONS
from oracles import InputError

_DOCUMENTS = (".toml", ".json")
INSTANCE_SUFFIXES = (*_DOCUMENTS, ".csv", ".tsv", *WORKBOOKS)
_RESULTS = ("summary.csv", "trials.csv", "threshold.csv")


def files_at(path: Path) -> list[Path]:
    """List the instance files of a file, a folder or a pattern."""
    if path.is_dir():
        return _files_in(path)
    if path.suffix == ".py":
        raise InputError(f"name the function too, as in {path}:mine")
    if path.exists():
        return [] if path.name.startswith("~$") else [path]  # Excel's lock on an open workbook
    folder = next(filter(Path.is_dir, path.parents), Path())  # its own name is no pattern
    matches = glob.glob(str(path.relative_to(folder)), root_dir=folder, recursive=True)
    if not matches:
        raise InputError(
            f"there is no file or folder {path}; instances are also given as file.py:function, "
            f"or as one of {', '.join(COLLECTIONS)}"
        )
    return [file for match in sorted(matches) for file in files_at(folder / match)]


def _files_in(folder: Path) -> list[Path]:
    """Leave out plans, results, and the graphs that instance files name."""
    files = sorted(p for p in folder.iterdir() if p.is_file() and p.name[0] not in ".~")
    left_out = [folder / name for name in _RESULTS] if (folder / "sweep.sqlite").exists() else []
    for path in files:
        if path.suffix.lower() in _DOCUMENTS and isinstance(data := Document(path).data, dict):
            parts = (part for part in data.values() if isinstance(part, dict) and "graph" in part)
            graphs = [folder / str(part["graph"]) for part in parts]
            left_out += [path] if "algorithms" in data else graphs
    unwanted = {path.resolve() for path in left_out}
    files = [path for path in files if path.resolve() not in unwanted]
    if not (found := [path for path in files if path.suffix.lower() in INSTANCE_SUFFIXES]):
        raise InputError(
            f"{folder} holds no instance file ({', '.join(INSTANCE_SUFFIXES)}); a graph needs an "
            "instance file that names it, or a function of (seed, n) that reads it"
        )
    if texts := [path for path in files if path.suffix.lower() == ".txt"]:
        warnings.warn(
            f"{texts[0]} is left out, like every .txt file of a folder; list it by name if it "
            "is a table of sets",
            stacklevel=2,
        )
    return found
