"""Whether an edge list starts with titles, with counts or with an edge, and what titles mean."""

import re
from itertools import combinations

from experiments.files.graphs.graph import Graph
from experiments.files.grids import Row, is_number, is_whole
from experiments.files.text import listed
from oracles import InputError

#: Names of numbers that are no weights, of likely weights, and of numbers that may be either.
NO_WEIGHT = re.compile(
    r"(e|edge|link|row)?[ _.]?(id|idx|key|index|no|number)|.*[ _.]id|(?-i:.*[a-z]I[dD])|unnamed.*"
    r"|timeset|timestamp|ts|unix_?(ts|time)|date|datetime|year|",
    re.IGNORECASE,
)
LIKELY_WEIGHT = re.compile(r"(?=.*weight).*|w|wt|value|cost|capacity|strength", re.IGNORECASE)
CATEGORY = re.compile(r"label|name|type|kind|class|group|category|layer|colou?r", re.IGNORECASE)
#: pandas numbers the columns that have no titles.
PANDAS_TITLES = (["0", "1"], ["0", "1", "2"])

_SURE = [("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("src", "tgt")]
_SURE += [("source", "destination"), ("origin", "destination")]
#: These may just as well be the names of two nodes.
_POSSIBLE = [("u", "v"), ("i", "j"), ("start", "end"), ("head", "tail"), ("parent", "child")]
_POSSIBLE += [("sender", "receiver"), ("ego", "alter"), ("row", "col"), ("row", "column")]
#: Words for a sort of node, such as person or airport, which seldom name a single one.
SORT_OF_NODE = re.compile(
    r"((node|vertex|name|id|label|col|column|var|source|target|from|to|origin|destination|user|item"
    r"|person|friend|follower|followee|member|group|actor|movie|character|author|paper|gene|protein"
    r"|airport|city|country|station|word|action|task|quelle|ziel|von|nach|origen|origem|destino"
    r"|origine|cible)[ _.]?){1,3}",
    re.IGNORECASE,
)
_FILLER = re.compile(r"node|vertex|name|id|[\W_]")
_TWIN = re.compile(r"(.*[^\W\d].*?)(?:[ _.]?([012])|[ _.]([abxyABXY])|(?<=[a-z])([AB]))")
_LONGEST_TITLE = 100

#: Where a weight should be, these are faulty numbers and not titles.
_NO_NUMBER = ("na", "nan", "inf", "none", "null")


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


def titles_name_ends(cells: list[str]) -> bool:
    """Tell whether two titles are words for an edge's ends. E1 and E2 may be two events."""
    twins = possible_header(cells)
    sorts = twins is not None and SORT_OF_NODE.fullmatch(_stem(cells[twins[0]]))
    return bool(sorts or _pair(cells, _SURE + _POSSIBLE))


def may_hold_nodes(title: str) -> bool:
    return not any(kind.fullmatch(title) for kind in (NO_WEIGHT, LIKELY_WEIGHT, CATEGORY))


def _pair(cells: list[str], pairs: list[tuple[str, str]]) -> tuple[int, int] | None:
    exact = [cell.lower() for cell in cells]
    for titles in (exact, [_FILLER.sub("", title) for title in exact]):
        for first, second in pairs:
            if first in titles and second in titles:
                return titles.index(first), titles.index(second)
    return None


def has_blank_corner(rows: list[Row]) -> bool:
    """pandas and R give their row names no title."""
    return not rows[0][0] and all(row[0] for row in rows[1:])


def is_header(graph: Graph, rows: list[Row], spaced: bool) -> bool:
    """Tell whether the first row is one. `spaced` tells that only spaces separate its cells."""
    if graph.keys.header is not None:
        return graph.keys.header
    first, *rest = rows
    has_weight = any(map(is_number, first[2:]))
    if [cell.lower() for cell in first[:2]] == ["source", "target"] and not has_weight:
        return True
    if any(isinstance(column, str) for column in graph.keys.ends or ()):
        return True
    if not rest or len(first) < 2:
        return bool(sure_header(first)) and not graph.known.issuperset(first[:2])
    if has_blank_corner(rows):
        return True
    nodes = {cell for row in rest if row != first for cell in row[:2]}
    numbers = set(filter(is_number, nodes))
    if first in PANDAS_TITLES and not spaced and numbers:
        if any(row[:2] == ["0", "1"] for row in rest):
            raise ask_about_header(graph, first, "the numbers of the columns")
        _note_doubt(graph, first)
    if (graph.known | nodes) & set(first[:2]):
        return False  # a title is no node
    if _has_a_word_above_numbers(first, rest, spaced):
        return True
    if has_weight and first != list(map(str, range(len(first)))):
        return False
    words_above_numbers = numbers == nodes and not any(map(is_number, first))
    numbers_above_words = first[:2] == ["0", "1"] and not numbers
    if sure_header(first) or (nodes and (words_above_numbers or numbers_above_words)):
        return True
    return _has_usual_titles(graph, first, nodes)


def _has_usual_titles(graph: Graph, row: Row, nodes: set[str]) -> bool:
    """The row would be an edge apart from all the other `nodes`, so only its words can decide."""
    stem = _stem(row[0])
    paired = possible_header(row) and stem not in map(_stem, nodes)  # v1 v2 above v3 v4
    # R calls columns V1 and V2, or X1 and X2.
    usual = SORT_OF_NODE.fullmatch(stem) or stem in ("V", "X") or (stem == row[0] and stem[1:])
    if paired and usual:
        return True
    if stem != row[0] and all(_stem(node) != node for node in nodes):
        paired = False  # a1 a2 above b1 b2
    if paired or all(map(SORT_OF_NODE.fullmatch, row[:2])):
        if graph.known:  # the instance names its actions, and these are none of them
            return True
        raise ask_about_header(graph, row, "the titles of the columns")
    if not any(map(is_number, row)):
        _note_doubt(graph, row)
    return False


def _has_a_word_above_numbers(first: Row, rest: list[Row], spaced: bool) -> bool:
    # Between spaces, `a New Town` above `b c 3` is no header, so words must look like titles.
    titled = not spaced or bool(sure_header(first) or possible_header(first))
    for column, title in enumerate(first[2:], 2):
        word = title[:1].isalpha() and title.lower() not in _NO_NUMBER
        usual = titled or LIKELY_WEIGHT.fullmatch(title) or NO_WEIGHT.fullmatch(title)
        if word and usual and any(is_number(row[column]) for row in rest if column < len(row)):
            return True
    return False


def _stem(name: str) -> str:
    return re.sub(r"(?<!\d)\d+$|(?<=[ _.])\w$|(?<=[a-z])[A-Z]$", "", name)


def _note_doubt(graph: Graph, row: Row) -> None:
    graph.doubt = f"line {row.line} ({listed(row)}) read as an edge (see header)"


def ask_about_header(graph: Graph, row: Row, what: str, otherwise: str = "an edge") -> InputError:
    remedy = f"set header = true to skip it, or header = false to keep it as {otherwise}"
    return graph.fault(row.line, f"{listed(row)} may be {what}", remedy)


def take_counts(graph: Graph, rows: list[Row]) -> bool:
    """Tell whether the first row counts the nodes and edges. If so, declare the nodes."""
    (first, *rest), header = rows, graph.keys.header
    if header is False or not rest or not all(map(is_whole, first)):
        return False
    if len(first) > 3 or (len(first) == 3 and first[0] != first[1]):
        narrower = all(len(row) < len(first) for row in rest)
        is_edge = len(first) == 3 and graph.known.issuperset(first[:2])
        counts_rest = str(len(rest)) in first and len(rest) > 2
        if narrower and counts_rest and not is_edge and not header:
            raise ask_about_header(graph, first, "counts")
        return False
    nodes = {cell for row in rest for cell in row[:2]}
    n, m = int(first[0]), int(first[-1])
    if not _within(nodes, n):
        if counts_edges := len(first) == 1 and m == len(rest):
            graph.ignored.append(f"the count on line {first.line}")
        return counts_edges
    if (n, m) == (len(rest), len(nodes)) and n > m + 1 and not graph.known.issuperset(first):
        if not header:
            raise ask_about_header(graph, first, "the counts of edges and nodes")
        return False
    if not header and len(first) > 1 and not _are_counts(graph, first, rest, nodes):
        return False
    graph.ignored.append(f"the counts on line {first.line}")
    if "0" in nodes or str(n) in nodes:
        graph.number_nodes(first.line, str(n), first=0 if "0" in nodes else 1)
    elif len(nodes) < n and not graph.known:
        cause = f"this counts {n} nodes, but edges name {len(nodes)}; list all in the key actions"
        raise graph.fault(first.line, cause)
    return True


def _within(nodes: set[str], n: int) -> bool:
    """Tell whether these may be some of n nodes: named, or numbered from 0 or from 1."""
    if not all(map(is_whole, nodes)):
        return len(nodes) <= n
    return max(map(int, nodes)) <= (n - 1 if "0" in nodes else n)


def _are_counts(graph: Graph, first: Row, rest: list[Row], nodes: set[str]) -> bool:
    """`3 2` above two edges may count them or be a third. Ask, unless something decides it."""
    n, m, known = int(first[0]), int(first[-1]), graph.known
    adds_a_node = not _within(nodes.union(first[:2]), n)  # if it is an edge
    if adds_a_node and max(len(known), graph.length) > n:
        return False  # the instance has more actions than this would count
    if known >= nodes.union(first[:2]) and first[0] != first[1] and len(known) != n:
        return False  # it names both numbers as actions, and has another count
    # As an edge, it would end at a node far beyond all the others.
    stray = m > n + 1 and first[1] not in known
    arcs = {tuple(row[:2]) for row in rest}
    reversed_arcs = sum(arc[::-1] in arcs for arc in arcs)
    if len(rest) != m and not (len(rest) == 2 * m and reversed_arcs == len(arcs)):
        if len(first) == 3 or (stray and len(nodes) == n):
            raise ask_about_header(graph, first, f"counts (but {len(rest)} edges follow)")
        return False
    if stray or all(len(row) != len(first) for row in rest) or first[0] == first[1]:
        return True
    if tuple(first) in arcs or ((first[1], first[0]) in arcs and not reversed_arcs):
        return True  # as an edge, it would be the only one that is listed twice
    if not any(map(is_whole, nodes)) and not known.issuperset(first):
        return True  # all the other nodes have words for names
    if adds_a_node and n in (len(known), graph.length):
        return True  # that node would have no value
    raise ask_about_header(graph, first, "the counts of nodes and edges")
