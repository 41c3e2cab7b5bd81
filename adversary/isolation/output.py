"""Standard streams on which printing cannot fail, so that no outcome depends on the terminal."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO, cast


def forgiving(stream: TextIO | None) -> TextIO:
    """Wrap a stream so that it escapes what it cannot encode, and drops what it cannot write."""
    return cast(TextIO, stream if isinstance(stream, _Forgiving) else _Forgiving(stream))


@contextmanager
def forgiving_output() -> Iterator[None]:
    streams = sys.stdout, sys.stderr
    sys.stdout, sys.stderr = map(forgiving, streams)
    try:
        yield
    finally:
        sys.stdout, sys.stderr = streams


class _Forgiving:
    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        if self._stream is not None:
            with suppress(OSError, ValueError):  # a closed pipe, a full disk or a closed file
                try:
                    self._stream.write(text)
                except UnicodeEncodeError:
                    self._stream.write(text.encode("ascii", "backslashreplace").decode())
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        self.write("".join(lines))

    def flush(self) -> None:
        if self._stream is not None:
            with suppress(OSError, ValueError):
                self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(vars(self).get("_stream"), name)  # a copy starts without it
