"""Taking comments, brackets and networkx's attributes off the lines of an edge list."""

import ast
import re
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from experiments.files.graphs.graph import Graph
from experiments.files.grids import FAILED_FORMULA, SPACES, is_number, split_line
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


def cut_comments(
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
