"""From the lines of an edge list to its rows: comments, networkx's attributes, the separator."""

import ast
import json
import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from experiments.files.graphs.graph import Choices, Graph
from experiments.files.graphs.headers import sure_header
from experiments.files.grids import FAILED_FORMULA, SPACES, Row, is_number, split_line, split_rows
from experiments.files.text import counted, fault, listed
from oracles import InputError
from oracles.errors import brief

_COMMENT_MARKS = ("#", "%", "//")
_ATTRIBUTES = re.compile(r"""((?>.*?[\s,;|](?="?\{['"}])))"?(\{(?:['"].*)?\})"?\s*(?:#.*)?$""")
_TUPLE = re.compile(r"\s*[(\[]([^()[\],]+,[^()[\]]+)[)\]],?\s*")
_STRING = re.compile(r""""[^"]*"|'[^'"]*'""")
_QUOTED_OR_HASH = re.compile(r'"[^"]*"|#')
#: If none of a line's first few # starts a comment, the rest are text too.
_MAX_HASHES = 20
_WORD = re.compile(r"[^\s,;]+")

_MARKS = "\t;,|"
_EXCEL_HINT = re.compile(r'"?sep=(.)"?')
_LOOSE_QUOTE = re.compile(r'"\s*[,;]|[,;]\s*"|\s"[^"]*$|"\s+"')
_TITLE_LINES = 10


@dataclass
class Lines:
    """A file's lines, blank where they were comments, and what was taken off them by line."""

    texts: list[str] = field(default_factory=list)
    comments: dict[int, str] = field(default_factory=dict)
    attributes: dict[int, dict[str, str]] = field(default_factory=dict)


def sort_lines(path: Path, text: str, names: frozenset[str]) -> Lines:
    lines = Lines()
    for number, line in enumerate(text.split("\n"), 1):
        word = _WORD.search(line)
        is_data = not word or word[0] in names or FAILED_FORMULA.fullmatch(word[0])
        if line.lstrip().startswith(_COMMENT_MARKS) and not is_data:
            lines.comments[number], line = line.strip(), ""
        elif (found := _ATTRIBUTES.match(line)) and " # " not in found[1]:
            lines.attributes[number] = _attributes(path, number, found[2])
            line = found[1][:-1]
        lines.texts.append(line)
    if all(_TUPLE.fullmatch(text) for text in lines.texts if text.strip()):
        lines.texts = [_without_brackets(text) for text in lines.texts]
    return lines


def _without_brackets(text: str) -> str:
    """Turn ('a', 'b', 4), as Python prints an edge, into "a", "b", 4."""
    found = _TUPLE.fullmatch(text)
    return _STRING.sub(lambda string: f'"{string[0][1:-1]}"', found[1]) if found else text


def _attributes(path: Path, line: int, text: str) -> dict[str, str]:
    """Read a Python dict without evaluating it, so that its numbers stay as typed."""
    try:
        tree = ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        tree = None
    if not isinstance(tree, ast.Dict) or None in tree.keys:
        raise fault(path, line, f"cannot read the attributes {brief(text)}")
    pairs = zip(filter(None, tree.keys), tree.values, strict=True)
    return {_as_typed(text, key): _as_typed(text, value) for key, value in pairs}


def _as_typed(text: str, node: ast.expr) -> str:
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        return node.value
    if isinstance(node, ast.Call) and node.args:
        function = ast.unparse(node.func)
        if function in ("Fraction", "mpq", "mpz", "Decimal") or function.startswith("np."):
            return "/".join(_as_typed(text, argument) for argument in node.args)
    return ast.get_source_segment(text, node) or ""


def _cut_comments(
    path: Path, texts: list[str], separator: str, names: frozenset[str], width: int = 0
) -> list[str]:
    """Take the comment off the end of each line, and leave the # of a name such as C#.

    `width` is the number of titles in the header, if there is one.
    """
    firsts = "".join({split_line(text, separator)[0] for text in texts if "#" in text})
    # No comment starts in the first cell, so it shows whether names are like C# or like Room #5.
    in_names = {mark for mark in ("#", " #") if mark in firsts}
    # After a row's number, as in `0 ann #chess`, a hashtag may be the second node.
    rows = [words for words in map(str.split, texts) if words] if firsts else []
    indexed = all(len(row) > 2 and row[0].isdigit() for row in rows[1:])
    cut = []
    for number, text in enumerate(texts, 1):
        hashes = (match.start() for match in _QUOTED_OR_HASH.finditer(text) if match[0] == "#")
        marks = (
            i
            for i in islice(hashes, _MAX_HASHES)
            if not _is_inside_a_full_row(text, i, separator, width)
        )
        try:
            starts = (i for i in marks if _is_comment(text, i, separator, names, in_names, indexed))
            cut.append(text[: next(starts, len(text))])
        except InputError as error:
            raise fault(path, number, error) from None
    return cut


def _is_inside_a_full_row(text: str, at: int, separator: str, width: int) -> bool:
    """A # starts no comment if the header has titles for the cells after it."""
    cells = split_line(text, separator)
    if separator == SPACES and "#" in cells:
        cells = cells[: cells.index("#")]
    if len(cells) != width:
        return False
    cells_follow = len(split_line(text[: at + 1], separator)) < width
    return cells_follow and (width > 3 or is_number(cells[-1]))


def _is_comment(
    text: str, at: int, separator: str, names: frozenset[str], in_names: set[str], indexed: bool
) -> bool:
    before = [cell for cell in split_line(text[:at], separator) if cell]
    after_space, following = text[at - 1].isspace(), text[at + 1 : at + 2]
    if len(before) < 2 or FAILED_FORMULA.match(text, at):
        return False
    if after_space and not following.strip():
        return True
    if after_space and separator == SPACES:
        tag = text[at:].split()[0]
        numbered = indexed and len(before) == 2 and before[0].isdigit() and before[0] not in names
        if numbered and (not is_number(before[1]) or tag in names):
            raise _doubt_about_hash(tag)
        return True
    if len(before) > 2 or text[:at].rstrip(" ").endswith(separator):
        # Further right, a # is text, such as a colour, unless it follows a plain edge.
        plain = len(before) == 2 or (len(before) == 3 and is_number(before[2]))
        if text[at - 1] == separator:
            return plain and separator == "\t" and separator not in text[at:].rstrip()
        return plain
    _, name, *rest = (cell for cell in split_line(text, separator) if cell)
    weight_follows = bool(rest) and is_number(rest[0])
    ends_the_name = name.endswith("#") and (separator != SPACES or weight_follows or not rest)
    if name in names or (" #" if after_space else "#") in in_names or ends_the_name:
        return False
    if before[1] in names or before[1].isdigit() or text[at - 1] == '"':
        return True
    if weight_follows:
        return False
    if after_space and not following.isdigit():  # unlike Room #5
        return True
    raise _doubt_about_hash(name)


def _doubt_about_hash(name: str) -> InputError:
    return InputError(
        f"the # in {brief(name)} may start a comment; put the name in double quotes, or spaces "
        "around a comment's #"
    )


def check_no_edge_is_a_comment(graph: Graph, lines: Lines, first_row: int) -> None:
    """Where names start with a comment's mark, as hashtags do, a comment may be an edge."""
    nodes, doubtful = set(graph.every_node()), []
    marks = tuple(mark for mark in _COMMENT_MARKS if any(node.startswith(mark) for node in nodes))
    for number, comment in lines.comments.items():
        if not comment.lstrip("#%/")[:1].strip():
            continue
        if comment.startswith(marks):
            cause = (
                "this may be a comment or an edge, as some names start like it; put such names in "
                "double quotes or in the key actions, or a space after a comment's mark"
            )
            raise fault(graph.path, number, cause)
        others = _WORD.findall(comment)[1:]
        if others and (number > first_row or others[0] in nodes or others[0][0] == comment[0]):
            doubtful.append(str(number))
    if doubtful:
        edges = counted(len(doubtful), "possible edge")
        graph.ignored.append(f"{edges} with a comment's mark (line {listed(doubtful)})")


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
            cut = _cut_comments(path, texts, mark, choices.names, width)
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
            (cut,) = _cut_comments(path, [text], mark, names)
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
