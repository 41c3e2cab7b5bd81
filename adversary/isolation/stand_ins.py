"""Letting pickle find, by name, the functions and classes that came in a `Packed`.

Libraries send a function to their own worker processes that way, as scipy's optimizers do.
"""

import importlib
import sys
from contextlib import suppress
from types import ModuleType
from typing import Any


def publish(definitions: dict[str, dict[str, object]]) -> None:
    """Make each definition what its module's name and its own name lead to in this process."""
    for name, contents in definitions.items():
        parts = name.split(".")
        for package in (".".join(parts[:end]) for end in range(1, len(parts))):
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
