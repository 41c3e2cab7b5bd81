"""Which columns of a header hold an edge's two ends."""

import re
from itertools import combinations

_SURE = [("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("src", "tgt")]
_SURE += [("source", "destination"), ("origin", "destination")]
#: These may just as well be the names of two nodes.
_POSSIBLE = [("u", "v"), ("i", "j"), ("start", "end"), ("head", "tail"), ("parent", "child")]
_POSSIBLE += [("sender", "receiver"), ("ego", "alter"), ("row", "col"), ("row", "column")]
_FILLER = re.compile(r"node|vertex|name|id|[\W_]")
_TWIN = re.compile(r"(.*[^\W\d].*?)(?:[ _.]?([012])|[ _.]([abxyABXY])|(?<=[a-z])([AB]))")


def sure_header(cells: list[str]) -> tuple[int, int] | None:
    """Return the columns with titles such as source and target, or FromNodeId and ToNodeId."""
    return _pair(cells, _SURE)


def possible_header(cells: list[str]) -> tuple[int, int] | None:
    """Return the columns with titles such as u and v, or node1 and node2."""
    if found := _pair(cells, _POSSIBLE):
        return found
    twins = [(i, match) for i, cell in enumerate(cells[:50]) if (match := _TWIN.fullmatch(cell))]
    for (i, first), (j, second) in combinations(twins, 2):
        endings = (first[0][-1] + second[0][-1]).lower()
        if first[1] == second[1] and endings in ("01", "12", "ab", "xy"):
            return i, j
    return None


def _pair(cells: list[str], pairs: list[tuple[str, str]]) -> tuple[int, int] | None:
    exact = [cell.lower() for cell in cells]
    for titles in (exact, [_FILLER.sub("", title) for title in exact]):
        for first, second in pairs:
            if first in titles and second in titles:
                return titles.index(first), titles.index(second)
    return None
