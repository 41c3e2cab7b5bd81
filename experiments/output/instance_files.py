"""Saving an instance that a search has found, for `solve` and `play --instance` to read."""

import json
from itertools import chain, count
from pathlib import Path

from adversary.families.catalog import data_if_any
from oracles import Instance
from oracles.saving import replacing


def save_instance(instance: Instance, out: Path, stem: str) -> Path | None:
    """Write to a .json file, or to a new file in a folder. An instance that is code gets none."""
    if (data := data_if_any(instance)) is None:
        return None
    file = out
    if out.suffix.lower() != ".json":
        suffixes = chain([""], (f"-{number}" for number in count(2)))
        names = (out / f"{stem}{suffix}.json" for suffix in suffixes)
        file = next(name for name in names if not name.exists())
    with replacing(file) as scratch:
        scratch.write_text(json.dumps(data, indent=2) + "\n")
    return file
