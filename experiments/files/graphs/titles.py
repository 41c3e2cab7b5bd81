"""What the title of a column says about its cells."""

import re
from itertools import combinations

#: Names of numbers that are no weights, of likely weights, and of numbers that may be either.
NO_WEIGHT = re.compile(
    r"(e|edge|link|row)?[ _.]?(id|idx|key|index|no|number)|.*[ _.]id|(?-i:.*[a-z]I[dD])|unnamed.*"
    r"|timeset|timestamp|ts|unix_?(ts|time)|date|datetime|year|",
    re.IGNORECASE,
)
LIKELY_WEIGHT = re.compile(r"(?=.*weight).*|w|wt|value|cost|capacity|strength", re.IGNORECASE)
CATEGORY = re.compile(r"label|name|type|kind|class|group|category|layer|colou?r", re.IGNORECASE)

_SURE = [("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("src", "tgt")]
_SURE += [("source", "destination"), ("origin", "destination")]
#: These may just as well be the names of two nodes.
_POSSIBLE = [("u", "v"), ("i", "j"), ("start", "end"), ("head", "tail"), ("parent", "child")]
_POSSIBLE += [("sender", "receiver"), ("ego", "alter"), ("row", "col"), ("row", "column")]
#: Words for a sort of node, which seldom name a single one.
_SORT = re.compile(
    r"((node|vertex|name|id|label|col|column|var|source|target|from|to|origin|destination|user|item"
    r"|person|friend|follower|followee|member|group|actor|movie|character|author|paper|gene|protein"
    r"|airport|city|country|station|word|action|task|quelle|ziel|von|nach|origen|origem|destino"
    r"|origine|cible)[ _.]?){1,3}",
    re.IGNORECASE,
)
_FILLER = re.compile(r"node|vertex|name|id|[\W_]")
_TWIN = re.compile(r"(.*[^\W\d].*?)(?:[ _.]?([012])|[ _.]([abxyABXY])|(?<=[a-z])([AB]))")
_LONGEST_TITLE = 100


def sure_header(cells: list[str]) -> tuple[int, int] | None:
    """Return the columns with titles such as source and target, or FromNodeId and ToNodeId."""
    return _pair(cells, _SURE)


def possible_header(cells: list[str]) -> tuple[int, int] | None:
    """Return the columns with titles such as u and v, or node1 and node2."""
    if found := _pair(cells, _POSSIBLE):
        return found
    short = (cell if len(cell) <= _LONGEST_TITLE else "" for cell in cells[:50])
    twins = [(i, match) for i, cell in enumerate(short) if (match := _TWIN.fullmatch(cell))]
    for (i, first), (j, second) in combinations(twins, 2):
        endings = (first[0][-1] + second[0][-1]).lower()
        if first[1] == second[1] and endings in ("01", "12", "ab", "xy"):
            return i, j
    return None


def is_sort_of_node(title: str) -> bool:
    """Tell whether a title is made of words such as person, or airport."""
    return bool(_SORT.fullmatch(title))


def _pair(cells: list[str], pairs: list[tuple[str, str]]) -> tuple[int, int] | None:
    exact = [cell.lower() for cell in cells]
    for titles in (exact, [_FILLER.sub("", title) for title in exact]):
        for first, second in pairs:
            if first in titles and second in titles:
                return titles.index(first), titles.index(second)
    return None
