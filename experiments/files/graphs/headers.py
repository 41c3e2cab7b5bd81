"""Whether the first row of an edge list is a header or an edge."""

import re

from experiments.files.graphs.choices import Choices
from experiments.files.graphs.graph import Graph
from experiments.files.graphs.titles import (
    LIKELY_WEIGHT,
    NO_WEIGHT,
    is_sort_of_node,
    possible_header,
    sure_header,
)
from experiments.files.grids import Row, is_number
from experiments.files.text import fault, listed
from oracles import InputError

#: Where a weight should be, these are faulty numbers and not titles.
_NO_NUMBER = ("na", "nan", "inf", "none", "null")


def is_header(graph: Graph, rows: list[Row], choices: Choices, spaced: bool) -> bool:
    """`spaced` tells that only spaces separate the first row's cells."""
    if choices.header is not None:
        return choices.header
    first, rest = rows[0].cells, [row.cells for row in rows[1:]]
    has_weight = any(map(is_number, first[2:]))
    if [cell.lower() for cell in first[:2]] == ["source", "target"] and not has_weight:
        return True
    if any(isinstance(column, str) for column in choices.ends or ()):
        return True
    if not rest or len(first) < 2:
        return bool(sure_header(first)) and not choices.names.issuperset(first[:2])
    if not first[0] and all(cells[0] for cells in rest):
        return True  # pandas and R give their row names no title
    others = {cell for cells in rest if cells != first for cell in cells[:2]}
    by_pandas = first in (["0", "1"], ["0", "1", "2"])  # it numbers columns that have no titles
    if by_pandas and not spaced and any(map(is_number, others)):
        if any(cells[:2] == ["0", "1"] for cells in rest):
            raise ask_about_header(graph, rows[0], "the numbers of the columns")
        _note_doubt(graph, rows[0])
    if (choices.names | others) & set(first[:2]):
        return False  # a title is no node
    if _has_a_word_above_numbers(first, rest, spaced):
        return True
    if has_weight and first != list(map(str, range(len(first)))):
        return False
    if sure_header(first):
        return True
    numbered = bool(others) and all(map(is_number, others))
    if numbered and not any(map(is_number, first)):
        return True
    if first[:2] == ["0", "1"] and others and not any(map(is_number, others)):
        return True
    return _has_usual_titles(graph, rows[0], others, choices)


def _has_usual_titles(graph: Graph, row: Row, nodes: set[str], choices: Choices) -> bool:
    """The row would be an edge apart from all the other `nodes`, so only its words can decide."""
    first, second = row.cells[:2]
    stem = _stem(first)
    paired = possible_header(row.cells) and stem not in map(_stem, nodes)  # v1 v2 above v3 v4
    # R calls columns V1 and V2, or X1 and X2.
    if paired and (is_sort_of_node(stem) or stem in ("V", "X") or (stem == first and stem[1:])):
        return True
    if stem != first and all(_stem(node) != node for node in nodes):
        paired = False  # a1 a2 above b1 b2
    if paired or (is_sort_of_node(first) and is_sort_of_node(second)):
        if choices.names:  # the instance names its actions, and these are none of them
            return True
        raise ask_about_header(graph, row, "the titles of the columns")
    if not any(map(is_number, row.cells)):
        _note_doubt(graph, row)
    return False


def _note_doubt(graph: Graph, row: Row) -> None:
    graph.doubt = f"line {row.line} ({listed(row.cells)}) read as an edge (see header)"


def _has_a_word_above_numbers(first: list[str], rest: list[list[str]], spaced: bool) -> bool:
    # Between spaces, `a New Town` above `b c 3` is no header, so words must look like titles.
    titled = not spaced or bool(sure_header(first) or possible_header(first))
    for column, title in enumerate(first[2:], 2):
        word = title[:1].isalpha() and title.lower() not in _NO_NUMBER
        numbers = any(is_number(cells[column]) for cells in rest if column < len(cells))
        usual = LIKELY_WEIGHT.fullmatch(title) or NO_WEIGHT.fullmatch(title)
        if word and numbers and (titled or usual):
            return True
    return False


def _stem(name: str) -> str:
    return re.sub(r"(?<!\d)\d+$|(?<=[ _.])\w$|(?<=[a-z])[A-Z]$", "", name)


def ask_about_header(graph: Graph, row: Row, meaning: str) -> InputError:
    remedy = "set header = true to skip it, or header = false to keep it as an edge"
    return fault(graph.path, row.line, f"{listed(row.cells)} may be {meaning}; {remedy}")
