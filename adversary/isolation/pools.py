"""Letting the processes that a user's code starts find that code.

`multiprocessing` sends a function by its module's name. Unless it forks, the new process must
import that name, which no folder has if the module came from `file.py:name` or in a `Packed`. So
each such process takes along the ways to load these modules.
"""

import sys
from collections.abc import Callable, Iterable
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from multiprocessing import context, reduction
from types import ModuleType
from typing import Any

#: Calls that put a module in `sys.modules`, by its name.
_Sources = dict[str, Callable[[], object]]

_files: _Sources = {}
#: A packed copy stands in front of its file, as it does in `sys.modules`.
_copies: _Sources = {}


def offer_file(name: str, load: Callable[[], object]) -> None:
    _copies.pop(name, None)
    _files[name] = load


def offer_copies(names: Iterable[str], load: Callable[[], object]) -> None:
    for name in names:
        while name:
            _copies[name] = load
            name = name.rpartition(".")[0]


class _Importer(Loader):
    """Loads an offered module when the new process first asks for it."""

    def __init__(self, files: _Sources, copies: _Sources) -> None:
        self._files, self._copies = files, copies

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in self._copies or name in self._files else None

    def exec_module(self, module: ModuleType) -> None:
        del sys.modules[module.__name__]
        self.load(module.__name__)

    def load(self, name: str) -> None:
        load = self._copies.get(name) or self._files.pop(name)
        self._copies = {other: it for other, it in self._copies.items() if it is not load}
        load()


def _reduce(process: Any) -> tuple[Any, ...]:
    # The arguments are unpickled before the state, which names the user's functions.
    if _files or _copies:
        return _arrive, (type(process), _files, _copies), vars(process)
    return object.__new__, (type(process),), vars(process)


def _arrive(kind: type, files: _Sources, copies: _Sources) -> object:
    _files.update(files)
    _copies.update(copies)
    sys.meta_path.insert(0, importer := _Importer(files, copies))
    if "__main__" in copies and not hasattr(sys.modules["__main__"], "__file__"):
        importer.load("__main__")  # it is never imported, and there was no script to run again
    return object.__new__(kind)


for _kind in ("Process", "SpawnProcess", "ForkServerProcess"):
    if hasattr(context, _kind):  # Windows has no fork server
        reduction.register(getattr(context, _kind), _reduce)
