"""Letting pickle find by name what came from `file.py:name` or in a `Packed`.

`multiprocessing` and libraries such as scipy send a function to their workers by its module's
name, which no folder has. So in this process a stand-in bears that name, and each process that is
started without a fork takes along the ways to load these modules.
"""

import importlib
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from multiprocessing import context, reduction
from types import ModuleType
from typing import Any

from adversary.isolation.imports import with_packages

#: Calls that put a module in `sys.modules`, by its name.
_Sources = dict[str, Callable[[], object]]

_files: _Sources = {}
#: A packed copy stands in front of its file, as it does in `sys.modules`.
_copies: _Sources = {}


def publish(definitions: dict[str, dict[str, object]]) -> None:
    """Make each definition what its module's name and its own name lead to in this process."""
    for name, contents in definitions.items():
        for package in with_packages(name)[:-1]:
            sys.modules.setdefault(package, _StandIn(package, None))
        former = sys.modules.get(name)
        if isinstance(former, _StandIn):
            former = former.real_module
        # Anything but a module is a copy that an earlier game may have left its state in.
        module = sys.modules[name] = _StandIn(name, former if type(former) is ModuleType else None)
        vars(module).update(contents)
        keep_by_value(module)


def keep_by_value(module: ModuleType) -> None:
    """Tell cloudpickle, and joblib's copy of it, that a new process cannot import this module."""
    for library in ("cloudpickle", "joblib.externals.cloudpickle"):
        if register := getattr(sys.modules.get(library), "register_pickle_by_value", None):
            register(module)


class _StandIn(ModuleType):
    """The part of a module that was sent. For the rest, it asks the real one, if there is any."""

    __slots__ = ("real_module",)

    def __init__(self, name: str, real_module: ModuleType | None) -> None:
        super().__init__(name)
        self.real_module = real_module

    def __getattr__(self, name: str) -> Any:
        # Tools probe every module for names such as `__file__`, which must not run an import.
        if self.real_module is None and (name == "__path__" or not name.startswith("__")):
            self._import_real_module()
        if self.real_module is None:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(self.real_module, name)

    def _import_real_module(self) -> None:
        current = sys.modules.pop(self.__name__, self)
        try:
            with suppress(ImportError):
                self.real_module = importlib.import_module(self.__name__)
        finally:
            sys.modules[self.__name__] = current


def offer_file(name: str, load: Callable[[], object]) -> None:
    _copies.pop(name, None)
    _files[name] = load


def offer_copies(names: Iterable[str], load: Callable[[], object]) -> None:
    for name in names:
        _copies.update(dict.fromkeys(with_packages(name), load))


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
