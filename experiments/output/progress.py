"""Progress bars, on standard error."""

import sys
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm


def progress_bar(shown: bool, items: Iterable[Any] | None = None, **options: Any) -> "tqdm[Any]":
    interval = 0.1 if sys.stderr.isatty() else 5  # a log file needs few updates
    return tqdm(items, disable=not shown, leave=False, mininterval=interval, **options)
