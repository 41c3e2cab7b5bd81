"""From the lines of an edge list to its rows: comments, networkx's attributes and the separator."""

import ast
import json
import re
from collections import Counter
from itertools import islice

from experiments.files.graphs.graph import Graph
from experiments.files.graphs.headers import sure_header
from experiments.files.grids import FAILED_FORMULA, SPACES, Row, is_number, split_line, split_rows
from experiments.files.text import counted, listed
from oracles import InputError
from oracles.errors import brief

WORD = re.compile(r"[^\s,;]+")

_COMMENT_MARKS = ("#", "%", "//")
_ATTRIBUTES = re.compile(r"""((?>.*?[\s,;|](?="?\{['"}])))"?(\{(?:['"].*)?\})"?\s*(?:#.*)?$""")
_TUPLE = re.compile(r"\s*[(\[]([^()[\],]+,[^()[\]]+)[)\]],?\s*")
_STRING = re.compile(r""""[^"]*"|'[^'"]*'""")
_QUOTED_OR_HASH = re.compile(r'"[^"]*"|#')
_EXCEL_HINT = re.compile(r'"?sep=(.)"?')
_LOOSE_QUOTE = re.compile(r'"\s*[,;]|[,;]\s*"|\s"[^"]*$|"\s+"')
#: If none of a line's first few # starts a comment, the rest are text too.
_MAX_HASHES = 20
_TITLE_LINES = 10


class Lines:
    """A file's lines, blank where they were comments, and what was taken off them by line."""

    def __init__(self, graph: Graph, text: str) -> None:
        self._graph = graph
        self.texts: list[str] = []
        self.comments: dict[int, str] = {}
        self.attributes: dict[int, dict[str, str]] = {}
        for number, line in enumerate(text.split("\n"), 1):
            word = WORD.search(line)
            is_data = not word or word[0] in graph.known or FAILED_FORMULA.fullmatch(word[0])
            if line.lstrip().startswith(_COMMENT_MARKS) and not is_data:
                self.comments[number], line = line.strip(), ""
            elif (found := _ATTRIBUTES.match(line)) and " # " not in found[1]:
                self.attributes[number] = _attributes(graph, number, found[2])
                line = found[1][:-1]
            self.texts.append(line)
        if all(_TUPLE.fullmatch(line) for line in self.texts if line.strip()):
            self.texts = list(map(_without_brackets, self.texts))

    def check_no_edge_was_skipped(self, first_row: int) -> None:
        """A title may be an edge. So may a comment, where names start like it, as hashtags do."""
        graph, nodes, doubtful = self._graph, set(self._graph.every_node()), []
        for number, text in enumerate(self.texts[: first_row - 1], 1):
            words = WORD.findall(text)
            if len(words) in (2, 3) and not nodes.isdisjoint(words[:2]):
                cause = "this may be an edge above the header"
                raise graph.fault(number, cause, "move it down, or make it a # comment")
        marks = tuple(mark for mark in _COMMENT_MARKS if any(n.startswith(mark) for n in nodes))
        for number, comment in self.comments.items():
            if not comment.lstrip("#%/")[:1].strip():
                continue
            if comment.startswith(marks):
                cause = (
                    "this may be a comment or an edge, as some names start like it; put such names "
                    "in double quotes or in the key actions, or a space after a comment's mark"
                )
                raise graph.fault(number, cause)
            others = WORD.findall(comment)[1:]
            if others and (number > first_row or others[0] in nodes or others[0][0] == comment[0]):
                doubtful.append(str(number))
        if doubtful:
            edges = counted(len(doubtful), "possible edge")
            graph.ignored.append(f"{edges} with a comment's mark (line {listed(doubtful)})")


def _without_brackets(text: str) -> str:
    """Turn ('a', 'b', 4), as Python prints an edge, into "a", "b", 4."""
    found = _TUPLE.fullmatch(text)
    return _STRING.sub(lambda string: f'"{string[0][1:-1]}"', found[1]) if found else text


def _attributes(graph: Graph, line: int, text: str) -> dict[str, str]:
    """Read a Python dict without evaluating it, so that its numbers stay as typed."""
    try:
        tree = ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        tree = None
    if not isinstance(tree, ast.Dict) or None in tree.keys:
        raise graph.fault(line, f"cannot read the attributes {brief(text)}")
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


def split_edge_list(graph: Graph, texts: list[str]) -> list[Row]:
    """Find the separator. Return the rows, from the header on if a title stands above it."""
    separator = graph.keys.separator
    if hint := _EXCEL_HINT.fullmatch(texts[0].strip(" ")):
        separator, texts = separator or hint[1], ["", *texts[1:]]
    uncommented = "".join(text.partition(" # ")[0] for text in texts)
    present = [mark for mark in "\t;,|" if mark in uncommented]
    readings: dict[str, list[Row]] = {}
    errors, titled = [], []
    for mark in [separator] if separator else [*present, SPACES]:
        start = None if graph.keys.header is False else _header_line(texts, mark, graph.known)
        try:
            width = 0 if start is None else len(split_line(texts[start], mark))
            cut = _cut_comments(graph, texts, mark, width)
            rows = readings[mark] = list(split_rows(graph.path, cut, mark, start or 0))
        except InputError as error:
            if start is not None or separator:
                raise
            errors.append(error)
            continue
        if separator or (start is not None and _fits(rows) and not _has_loose_marks(rows)):
            return rows
        if start is not None:
            titled.append(rows)
    fitting = {mark: rows for mark, rows in readings.items() if _fits(rows)}
    if not any(map(_is_clean, fitting.values())):
        if mixed := _line_by_line(graph, texts):
            return mixed
        if errors:
            raise errors[0]
    if titled and not _is_clean(fitting.get(SPACES, [])):
        return titled[0]
    if len(readings) > 1 and _has_loose_marks(fitting.get(SPACES, [])):
        del fitting[SPACES], readings[SPACES]
    if not fitting:  # the caller reports the first line that is too short
        return max(readings.values(), key=lambda rows: sum(len(row) > 1 for row in rows))
    mark = next(iter(fitting))
    return _marked_or_spaced(graph, mark, fitting[mark], fitting.get(SPACES, []))


def _header_line(texts: list[str], mark: str, known: set[str]) -> int | None:
    filled = (position for position, text in enumerate(texts) if text.strip())
    for count, position in enumerate(islice(filled, _TITLE_LINES)):
        if sure_header(cells := split_line(texts[position], mark)):
            # Further down, words that the instance or other lines use are nodes, whatever they say.
            others = (split_line(text, mark)[:2] for i, text in enumerate(texts) if i != position)
            if not count or _are_new_words(cells, known.union(*others)):
                return position
    return None


def _are_new_words(cells: list[str], nodes: set[str]) -> bool:
    return nodes.isdisjoint(filter(None, cells)) and not any(map(is_number, cells))


def _ends(rows: list[Row]) -> list[str]:
    return [cell for row in rows for cell in row.filled[:2]]


def _fits(rows: list[Row]) -> bool:
    """Every row has two cells, except that the first may be a lone count."""
    if len(rows) > 1 and rows[0].filled[0].isdigit():
        rows = rows[1:]
    return all(len(row.filled) > 1 for row in rows)


def _is_clean(rows: list[Row]) -> bool:
    """Every row below a possible header is two names, and perhaps a number."""
    rests = (row.filled[2:] for row in rows[1:] or rows)
    plain = all(len(rest) < 2 and all(map(is_number, rest)) for rest in rests)
    return bool(rows) and plain and not _has_loose_marks(rows)


def _has_loose_marks(rows: list[Row]) -> bool:
    """A name such as `a,` shows that its line was split at the wrong mark."""
    return any(end != end.strip(",;") or _LOOSE_QUOTE.search(end) for end in _ends(rows))


def _line_by_line(graph: Graph, texts: list[str]) -> list[Row] | None:
    """Allow a file typed by hand to change its separator, if each line is then plainly an edge."""
    rows, spaced = [], []
    for number, text in enumerate(texts, 1):
        bare = re.sub(r'"[^"]*"|\([^()]*\)', "x", text.strip()).partition("#")[0]
        mark = next((mark for mark in ";\t," if mark in bare.strip()), SPACES)
        try:
            (cut,) = _cut_comments(graph, [text], mark)
        except InputError:
            return None
        if row := Row(number, filter(None, split_line(cut, mark))):
            rows.append(row)
            if mark == SPACES and len(row) == 2 and not sure_header(row):
                spaced.append(row)
    # `New Town` alone on a line is no edge, unless other lines know one of the two words.
    uses = Counter([*_ends(rows), *graph.known])
    recur = all(uses[first] > 1 or uses[second] > 1 for first, second in spaced)
    return rows if recur and _fits(rows) and _is_clean(rows) else None


def _marked_or_spaced(graph: Graph, mark: str, marked: list[Row], spaced: list[Row]) -> list[Row]:
    """Choose between the rows that a mark gives and those that spaces give."""
    if not _is_clean(spaced) or _ends(spaced) == _ends(marked):
        return marked
    if len(spaced[0]) > 3 >= len(marked[0]):
        return marked  # only the titles have spaces
    if not _is_clean(marked):
        return spaced
    for rows in (marked, spaced):
        if graph.known.issuperset(_ends(rows)):
            return rows
    if mark != "\t" and not any(mark in end for end in _ends(spaced)):
        return spaced  # the marks are decimal commas
    # Names with commas, between spaces, are likely only as coordinates such as 0,1.
    coordinates = all(re.fullmatch(r"\W?\d+(,\d+)+\W?", end) for end in _ends(spaced))
    if mark == ";" or (mark == "," and not coordinates):
        return marked
    raise ask_about_separator(graph, mark, "columns")


def ask_about_separator(graph: Graph, mark: str, what: str) -> InputError:
    cause = f"both {mark!r} and spaces could separate the {what}"
    return InputError(f'{graph.path}: {cause}; set separator = {json.dumps(mark)} or " "')


def _cut_comments(graph: Graph, texts: list[str], separator: str, width: int = 0) -> list[str]:
    """Take the comment off the end of each line, and leave the # of a name such as C#.

    `width` is the number of titles in the header, if there is one.
    """
    if not any("#" in text for text in texts):
        return texts
    # No comment starts in the first cell, so it shows whether names are like C# or like Room #5.
    firsts = "".join({split_line(text, separator)[0] for text in texts if "#" in text})
    in_names = {mark for mark in ("#", " #") if mark in firsts}
    # After a row's number, as in `0 ann #chess`, a hashtag may be the second node.
    rows = [words for words in map(str.split, texts) if words] if firsts else []
    indexed = all(len(row) > 2 and row[0].isdigit() for row in rows[1:])

    def starts_comment(line: int, text: str, at: int) -> bool:
        before = [cell for cell in split_line(text[:at], separator) if cell]
        after_space, following = text[at - 1].isspace(), text[at + 1 : at + 2]
        if len(before) < 2 or FAILED_FORMULA.match(text, at):
            return False
        if _is_inside_a_full_row(text, at, separator, width):
            return False
        if after_space and not following.strip():
            return True
        if after_space and separator == SPACES:
            tag = text[at:].split()[0]
            numbered = len(before) == 2 and before[0].isdigit() and before[0] not in graph.known
            if indexed and numbered and (not is_number(before[1]) or tag in graph.known):
                raise _ask_about_hash(graph, line, tag)
            return True
        if len(before) > 2 or text[:at].rstrip(" ").endswith(separator):
            # Further right, a # is text, such as a colour, unless it follows a plain edge.
            plain = len(before) == 2 or (len(before) == 3 and is_number(before[2]))
            if text[at - 1] == separator:
                return plain and separator == "\t" and separator not in text[at:].rstrip()
            return plain
        _, name, *rest = filter(None, split_line(text, separator))
        weight_follows = bool(rest) and is_number(rest[0])
        ends_the_name = name.endswith("#") and (separator != SPACES or weight_follows or not rest)
        if name in graph.known or (" #" if after_space else "#") in in_names or ends_the_name:
            return False
        if before[1] in graph.known or before[1].isdigit() or text[at - 1] == '"':
            return True
        if weight_follows:
            return False
        if after_space and not following.isdigit():  # unlike Room #5
            return True
        raise _ask_about_hash(graph, line, name)

    cut = []
    for line, text in enumerate(texts, 1):
        hashes = (match.start() for match in _QUOTED_OR_HASH.finditer(text) if match[0] == "#")
        starts = (at for at in islice(hashes, _MAX_HASHES) if starts_comment(line, text, at))
        cut.append(text[: next(starts, None)])
    return cut


def _is_inside_a_full_row(text: str, at: int, separator: str, width: int) -> bool:
    """A # starts no comment if the header has titles for the cells after it."""
    cells = split_line(text, separator)
    if separator == SPACES and "#" in cells:
        cells = cells[: cells.index("#")]
    cells_follow = len(split_line(text[: at + 1], separator)) < width
    return len(cells) == width and cells_follow and (width > 3 or is_number(cells[-1]))


def _ask_about_hash(graph: Graph, line: int, name: str) -> InputError:
    remedy = "put the name in double quotes, or spaces around a comment's #"
    return graph.fault(line, f"the # in {brief(name)} may start a comment", remedy)
