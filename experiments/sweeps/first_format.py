"""Recognizing the built-in algorithms in a store of format 1.

That format knew them by a hash of their code, which differs from one installation to the next.
So they are told by how they were named: in the cell's reference, or else in its plan's command.
"""

import re
import shlex
from collections.abc import Iterable, Mapping

from experiments.plugins.revisions import call_named, standard_call
from experiments.sweeps.cell import Cell

#: The built-ins of that time, all at revision 1. A later name could only have been a plug-in's.
_BUILT_IN = {
    *("breakpoints", "cost-anchored", "guess", "probe", "pruned", "reward-anchored"),
    *("reward-anchored-supply", "robust", "scan", "supply-scan", "uniform-grid"),
}
_OUR_MODULE = re.compile(r"^\s*experiments\.algorithms(\.\w+)?:")


def built_in_cells(
    cells: Mapping[str, tuple[Cell, str | None]], plans: Iterable[tuple[str, Iterable[str]]]
) -> dict[str, str]:
    """Return today's fingerprint for the key of each built-in cell. A plan is (command, keys)."""
    calls = {
        (cell.fingerprint, standard_call(_OUR_MODULE.sub("", reference)))
        for cell, reference in cells.values()
        if reference is not None
    }
    for command, keys in plans:
        references = _references_in(command)
        for cell, reference in (cells[key] for key in keys if key in cells):
            given = references.get(cell.algorithm, "")
            # The built-ins of that time could crash on a numpy integer, unlike on its value.
            if reference is None and "=np." not in given:
                calls.add((cell.fingerprint, call_named(given)))
    renewed = {
        old: f"{call}@1" for old, call in calls if call and call.partition("(")[0] in _BUILT_IN
    }
    return {
        key: renewed[cell.fingerprint]
        for key, (cell, _) in cells.items()
        if cell.fingerprint in renewed
    }


def _references_in(command: str) -> dict[str, str]:
    """Return each algorithm's reference by its name. A user's function is YOUR_FILE.py:name."""
    words = shlex.split(command)
    words = words[2 : words.index("--family")]
    names = [word.removeprefix("--name=") for word in words if word.startswith("--name=")]
    references = words[: len(words) - len(names)]
    return dict(zip(names or references, references, strict=True))
