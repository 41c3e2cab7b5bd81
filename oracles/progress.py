"""Progress bars. They go to standard error, and only if somebody is watching it."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tqdm import tqdm

#: Seconds before work that is usually quick shows a bar.
PATIENCE = 2


def _is_watched() -> bool:
    """Tell whether standard error is a terminal or a notebook's cell, and so no log."""
    is_terminal = hasattr(sys.stderr, "isatty") and sys.stderr.isatty()
    return is_terminal or hasattr(sys.stderr, "set_parent")  # a method of Jupyter's streams


def progress_bar(shown: bool, items: Iterable[Any] | None = None, **options: Any) -> "tqdm[Any]":
    from tqdm import tqdm

    return tqdm(items, disable=not (shown and _is_watched()), leave=False, **options)


def if_long(shown: bool, items: Iterable[Any], **options: Any) -> Iterable[Any]:
    """Show a bar over `items` once they have taken a while."""
    return progress_bar(True, items, delay=PATIENCE, **options) if shown else items


@contextmanager
def watching(shown: bool, count: Callable[[], int], **options: Any) -> Iterator[None]:
    """Show a count while a long block runs. A thread reads it, so the work pays nothing."""
    if not (shown and _is_watched()):
        yield
        return
    done = threading.Event()

    def watch() -> None:
        with progress_bar(True, delay=PATIENCE, **options) as bar:
            while not done.wait(0.2):
                bar.update(count() - bar.n)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
