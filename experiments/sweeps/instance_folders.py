"""Which files of a folder are instances."""

import re
import warnings
from pathlib import Path

from experiments.files.grids import WORKBOOKS
from experiments.files.text import read_text
from oracles import InputError

_DOCUMENTS = (".toml", ".json")
_TABLES = (".csv", ".tsv", *WORKBOOKS)
INSTANCE_SUFFIXES = (*_DOCUMENTS, *_TABLES)

_RESULTS = ("summary.csv", "trials.csv", "threshold.csv")
_PLAN_KEY = re.compile(r"^algorithms\s*=|^\[algorithms\]", re.MULTILINE)
_QUOTED = re.compile(r""""([^"\n]*)"|'([^'\n]*)'""")


def files_in(folder: Path) -> list[Path]:
    """List a folder's instance files, but no plan, no result and no graph that another names."""
    files = sorted(p for p in folder.iterdir() if p.is_file() and p.name[0] not in ".~")
    texts = {p: read_text(p) for p in files if p.suffix.lower() in _DOCUMENTS}
    plans = {p for p, text in texts.items() if _PLAN_KEY.search(text)}
    named = {
        "".join(quoted).removeprefix("./")
        for path in texts.keys() - plans
        for quoted in _QUOTED.findall(texts[path])
    }
    if (folder / "sweep.sqlite").exists():
        named.update(_RESULTS)
    others = [p for p in files if p.name not in named and p not in plans]
    found = [p for p in others if p.suffix.lower() in INSTANCE_SUFFIXES]
    if not found:
        raise InputError(
            f"{folder} holds no instance file ({', '.join(INSTANCE_SUFFIXES)}); a graph needs an "
            "instance file that names it, or a function of (seed, n) that reads it"
        )
    if texts_left := [p for p in others if p.suffix.lower() == ".txt"]:
        warnings.warn(
            f"{texts_left[0]} is left out, like every .txt file of a folder; list it by name if it "
            "is a table of sets",
            stacklevel=2,
        )
    return found
