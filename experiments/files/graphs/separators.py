"""Finding the separator of an edge list, and so its rows."""

import json
import re
from collections import Counter
from itertools import islice
from pathlib import Path

from experiments.files.graphs.graph import Choices
from experiments.files.graphs.headers import sure_header
from experiments.files.graphs.lines import cut_comments
from experiments.files.grids import SPACES, Row, is_number, split_line, split_rows
from oracles import InputError

_MARKS = "\t;,|"
_EXCEL_HINT = re.compile(r'"?sep=(.)"?')
_LOOSE_QUOTE = re.compile(r'"\s*[,;]|[,;]\s*"|\s"[^"]*$|"\s+"')
_TITLE_LINES = 10


def split_edge_list(path: Path, texts: list[str], choices: Choices) -> list[Row]:
    """Return the rows, from the header on if a title stands above it."""
    separator = choices.separator
    if hint := _EXCEL_HINT.fullmatch(texts[0].strip(" ")):
        separator, texts = separator or hint[1], ["", *texts[1:]]
    uncommented = "".join(text.partition(" # ")[0] for text in texts)
    present = [mark for mark in _MARKS if mark in uncommented]
    readings: dict[str, list[Row]] = {}
    errors = []
    titled = []
    for mark in [separator] if separator else [*present, SPACES]:
        start = None if choices.header is False else _header_line(texts, mark, choices.names)
        try:
            width = 0 if start is None else len(split_line(texts[start], mark))
            cut = cut_comments(path, texts, mark, choices.names, width)
            rows = readings[mark] = list(split_rows(path, cut, mark, start or 0))
        except InputError as error:
            if start is not None or separator:
                raise
            errors.append(error)
            continue
        if separator:
            return rows
        if start is not None and _fits(rows) and not _has_loose_marks(rows):
            return rows
        if start is not None:
            titled.append(mark)
    fitting = {mark: rows for mark, rows in readings.items() if _fits(rows)}
    if not any(map(_is_clean, fitting.values())):
        if mixed := _line_by_line(path, texts, choices.names):
            return mixed
        if errors:
            raise errors[0]
    if titled and not _is_clean(fitting.get(SPACES, [])):
        return readings[titled[0]]
    if len(readings) > 1 and _has_loose_marks(fitting.get(SPACES, [])):
        del fitting[SPACES], readings[SPACES]
    if not fitting:  # the caller reports the first line that is too short
        return max(readings.values(), key=lambda rows: sum(len(row.cells) > 1 for row in rows))
    return fitting[_choose(path, fitting, choices.names)]


def _header_line(texts: list[str], mark: str, names: frozenset[str]) -> int | None:
    filled = (position for position, text in enumerate(texts) if text.strip())
    for count, position in enumerate(islice(filled, _TITLE_LINES)):
        cells = split_line(texts[position], mark)
        # Further down, words that the instance or later lines use are nodes, whatever they say.
        if sure_header(cells) and (not count or not _recur(cells, texts, position, mark, names)):
            return position
    return None


def _recur(cells: list[str], texts: list[str], at: int, mark: str, names: frozenset[str]) -> bool:
    others = (split_line(text, mark)[:2] for i, text in enumerate(texts) if i != at)
    nodes = names.union(*others)
    return any(cell in nodes for cell in cells if cell) or any(map(is_number, cells))


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _fits(rows: list[Row]) -> bool:
    """Every row has two cells, except that the first may be a lone count."""
    if len(rows) > 1 and len(_filled(rows[0])) == 1 and _filled(rows[0])[0].isdigit():
        rows = rows[1:]
    return all(len(_filled(row)) > 1 for row in rows)


def _is_clean(rows: list[Row]) -> bool:
    """Every row below a possible header is two names, and perhaps a number."""
    rests = (_filled(row)[2:] for row in rows[1:] or rows)
    plain = all(len(rest) < 2 and all(map(is_number, rest)) for rest in rests)
    return bool(rows) and plain and not _has_loose_marks(rows)


def _has_loose_marks(rows: list[Row]) -> bool:
    """A name such as `a,` shows that its line was split at the wrong mark."""
    return any(end != end.strip(",;") or _LOOSE_QUOTE.search(end) for end in _ends(rows))


def _line_by_line(path: Path, texts: list[str], names: frozenset[str]) -> list[Row] | None:
    """Allow a file typed by hand to change its separator, if each line is then plainly an edge."""
    rows, spaced = [], []
    for number, text in enumerate(texts, 1):
        bare = re.sub(r'"[^"]*"|\([^()]*\)', "x", text.strip()).partition("#")[0]
        mark = next((mark for mark in ";\t," if mark in bare.strip()), SPACES)
        try:
            (cut,) = cut_comments(path, [text], mark, names)
        except InputError:
            return None
        if cells := [cell for cell in split_line(cut, mark) if cell]:
            rows.append(Row(number, cells))
            if mark == SPACES and len(cells) == 2 and not sure_header(cells):
                spaced.append(cells)
    # `New Town` alone on a line is no edge, unless other lines know one of the two words.
    uses = Counter([*_ends(rows), *names])
    known = all(uses[first] > 1 or uses[second] > 1 for first, second in spaced)
    return rows if known and _fits(rows) and _is_clean(rows) else None


def _ends(rows: list[Row]) -> list[str]:
    return [cell for row in rows for cell in _filled(row)[:2]]


def _choose(path: Path, fitting: dict[str, list[Row]], names: frozenset[str]) -> str:
    mark = next(iter(fitting))
    spaced = fitting.get(SPACES, [])
    if not _is_clean(spaced) or _ends(spaced) == _ends(fitting[mark]):
        return mark
    if len(spaced[0].cells) > 3 >= len(fitting[mark][0].cells):
        return mark  # only the titles have spaces
    if not _is_clean(fitting[mark]):
        return SPACES
    known = [option for option in (mark, SPACES) if names.issuperset(_ends(fitting[option]))]
    if known:
        return known[0]
    if mark != "\t" and not any(mark in end for end in _ends(spaced)):
        return SPACES  # the marks are decimal commas
    # Names with commas, between spaces, are likely only as coordinates such as 0,1.
    coordinates = all(re.fullmatch(r"\W?\d+(,\d+)+\W?", end) for end in _ends(spaced))
    if mark == ";" or (mark == "," and not coordinates):
        return mark
    raise InputError(
        f"{path}: both {mark!r} and spaces could separate the columns; set separator = "
        f'{json.dumps(mark)} or " "'
    )
