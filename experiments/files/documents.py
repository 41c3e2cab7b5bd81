"""TOML and JSON files, with exact decimals and faults traced back to their line."""

import json
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from experiments.files.text import fault, read_text
from oracles import InputError
from oracles.formats.reader import DescriptionError

_TOKEN = re.compile(r""""(?:[^"\\\n]|\\.)*+"?|'[^'\n]*'|#.*|[\w+-]+|[][{},:=]""")
_MAX_INT_DIGITS = 4000
# Strings and comments, whose dots are only text, and the marks that join or end a key's parts.
_KEY_MARK = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+"
    r"|[.,=\n{}]",
    re.DOTALL,
)
_MAX_KEY_PARTS = 32
_MAX_TABLE_DEPTH = 300


class Document:
    def __init__(self, path: Path) -> None:
        self.path, self._text = path, read_text(path)
        try:
            self.data: Any = self._parse()
        except json.JSONDecodeError as error:
            raise fault(path, error.lineno, f"not valid JSON: {error.msg}") from None
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"{path}: not valid TOML: {error}{self._advice(error)}") from None
        except RecursionError:
            raise InputError(f"{path} is nested too deeply") from None
        except InputError:
            raise
        except ValueError:
            raise InputError(f"{path}: put quotes around numbers of thousands of digits") from None

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Add the file, and the line where it is known, to errors about the data."""
        try:
            yield
        except DescriptionError as error:
            raise fault(self.path, self._line_of(error.path), error) from None
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None

    def _parse(self) -> Any:
        # Decimals stay text, so that they are read exactly later.
        if self.path.suffix.lower() != ".json":
            self._refuse_long_keys()
            return tomllib.loads(self._text, parse_float=lambda text: text.replace("_", ""))
        return json.loads(
            self._text,
            parse_float=str,
            parse_constant=str,
            parse_int=lambda text: int(text) if len(text) < _MAX_INT_DIGITS else text,
            object_pairs_hook=self._without_repeats,
        )

    def _advice(self, error: tomllib.TOMLDecodeError) -> str:
        """Forms that an option takes as they are, such as 2^20, need quotes in a file."""
        place = re.search(r"at line (\d+)", str(error))
        line = self._text.rstrip().split("\n")[: int(place[1]) if place else None][-1]
        code = re.sub(r""""[^"]*"|'[^']*'|#.*""", "0", line).partition("=")[2]
        if re.search(r"\d,0\d", code):
            return "; write a number without a comma, as in 10_000 or 0.01"
        if re.search(r"[\^*/%]|\d(-|\.\.)\d|(^|[\[,])\s*(?!true|false)[A-Za-z]\w*+(?!\s*=)", code):
            return '; put a word, a fraction or a formula in quotes, as in "1/3" or "2^20"'
        return ""

    def _refuse_long_keys(self) -> None:
        """tomllib's time and memory grow with the square of a key's parts."""
        parts, latest, depths = 1, 1, [0]
        for found in _KEY_MARK.finditer(self._text):
            mark = found[0]
            if mark == ".":
                parts += 1
            elif mark == "{":
                depths.append(depths[-1] + latest)
            elif mark == "}":
                depths = depths[:-1] or depths
            elif mark in ",=\n":
                parts, latest = 1, parts
            if parts > _MAX_KEY_PARTS:
                line = self._text.count("\n", 0, found.start()) + 1
                raise fault(self.path, line, f"a key has more than {_MAX_KEY_PARTS} dotted parts")
            if depths[-1] > _MAX_TABLE_DEPTH:
                raise InputError(f"{self.path} is nested too deeply")

    def _without_repeats(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                keys = [token for token in self._tokens() if token[1].strip('"') == key]
                lines = ", ".join(dict.fromkeys(str(line) for line, _ in keys[:6]))
                raise InputError(f"{self.path}: the key {key!r} is repeated (see lines {lines})")
            found[key] = value
        return found

    def _tokens(self) -> Iterator[tuple[int, str]]:
        for number, line in enumerate(self._text.split("\n"), 1):
            yield from ((number, token) for token in _TOKEN.findall(line) if token[0] != "#")

    def _line_of(self, path: tuple[str | int, ...]) -> int:
        """Follow a path through the text, as neither parser keeps positions."""
        tokens, position = list(self._tokens()), 0
        for step in path:
            found = _item(tokens, position, step) if isinstance(step, int) else None
            if isinstance(step, str):
                keys = (i for i in range(position, len(tokens)) if _is(tokens[i][1], step))
                found = next(keys, None)
            if found is None:
                break
            position = found
        return tokens[position][0] if tokens else 1


def _is(token: str, key: str) -> bool:
    return key in (token, token[1:-1] if token[0] in "\"'" else None) or token == json.dumps(key)


def _item(tokens: list[tuple[int, str]], start: int, wanted: int) -> int | None:
    """Return where an item of the list that opens at or after `start` begins."""
    depth = 0
    for position in range(start, len(tokens) - 1):
        token = tokens[position][1]
        depth += (token in "[{") - (token in "]}")
        if depth == 1 and token in "[,":
            if not wanted:
                return position + 1
            wanted -= 1
    return None
