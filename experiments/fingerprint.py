"""A hash of what an algorithm does, so that edited code never merges with old results.

It covers the code, parameters, closure and the globals that the code names, through all of the
user's modules, and the versions of the libraries it uses. Comments and line numbers do not count,
nor do files that the algorithm opens while it runs.
"""

import copyreg
import re
import sys
from collections.abc import Iterable
from functools import cache
from hashlib import sha256
from importlib.metadata import packages_distributions, version
from itertools import pairwise
from pathlib import Path
from shutil import which
from types import CellType, CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

from adversary import Program
from adversary.isolation.imports import (
    OUR_PACKAGES,
    code_objects,
    home_module,
    inner_imports,
    is_users,
    module_contents,
)
from adversary.isolation.parcel import CACHED_FUNCTION, recipe_for
from oracles.oracle import Algorithm

_INCIDENTAL = {"__doc__", "__file__", "__path__", "__dict__", "__weakref__", "_abc_impl"}
_INCIDENTAL |= {"__firstlineno__", "__slotnames__", "__dataclass_fields__"}


def fingerprint(algorithm: Algorithm) -> str:
    if isinstance(algorithm, Program):
        return _Hasher(None).digest([algorithm.command, _program_files(algorithm.command)])
    return _Hasher(home_module(algorithm)).digest(algorithm)


def _program_files(command: list[str]) -> list[bytes]:
    """Hash the files that a command names, and the neighbours of their kind that those mention."""
    modules = [word.replace(".", "/") for flag, word in pairwise(command) if flag == "-m"]
    named = [which(command[0]) or "", *command[1:]]
    named += [module + ending for module in modules for ending in (".py", "/__main__.py")]
    files, digests = [path for path in map(Path, named) if _is_file(path)], []
    for file in files:  # the list grows as neighbours are found
        digests.append(sha256(data := file.read_bytes()).digest())
        if file.suffix and b"\0" not in data:
            words = set(re.findall(r"[\w-]+", data.decode(errors="replace")))
            kin = sorted(path for path in file.parent.iterdir() if path.suffix == file.suffix)
            files += [p for p in kin if p.stem in words and p not in files and _is_file(p)]
    return digests


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a long argument is no file name
        return False


class _Hasher:
    def __init__(self, home: str | None) -> None:
        self._home = home and home.partition(".")[0]
        self._open: list[int] = []
        self._done: dict[int, tuple[object, str]] = {}

    def digest(self, thing: Any) -> str:
        if thing is None or type(thing) in (bool, float, complex, str, bytes):
            return _hash(repr(thing))
        if type(thing) is int:
            return _hash(hex(thing))
        if id(thing) in self._open:
            return _hash("cycle")
        if id(thing) not in self._done:
            self._open.append(id(thing))
            parts = [type(thing).__name__, *map(self.digest, self._parts(thing))]
            self._open.pop()
            self._done[id(thing)] = thing, _hash(" ".join(parts))  # holding it keeps its id unique
        return self._done[id(thing)][1]

    def _parts(self, thing: Any) -> Iterable[object]:
        if type(thing) in (list, tuple):
            return thing  # type: ignore[no-any-return]
        if type(thing) in (dict, MappingProxyType):
            return list(thing.items())
        if isinstance(thing, (set, frozenset)):
            return sorted(map(self.digest, thing))
        if recipe := recipe_for(thing):
            return recipe[1:]
        if isinstance(thing, CodeType):
            return (
                *(thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames),
                *(thing.co_argcount, thing.co_kwonlyargcount, thing.co_exceptiontable),
            )
        if isinstance(thing, CellType):
            return [] if thing == CellType() else [thing.cell_contents]
        if isinstance(thing, ModuleType):
            inside = self._is_read(thing.__name__)
            return _named(module_contents(thing)) if inside else _release(thing.__name__)
        if isinstance(thing, FunctionType):
            return self._function_parts(thing)
        if isinstance(thing, type):
            if self._is_read(thing.__module__):
                return [thing.__name__, thing.__bases__, _named(dict(vars(thing)))]
            return [thing.__qualname__, *_release(thing.__module__)]
        if isinstance(thing, (CACHED_FUNCTION, classmethod, staticmethod)):
            return [thing.__wrapped__]
        if isinstance(thing, property):
            return [thing.fget, thing.fset]
        return _state(thing)

    def _function_parts(self, function: FunctionType) -> list[object]:
        # A wrapper borrows `__module__`, so the globals say where its code is from.
        module = function.__globals__.get("__name__", "")
        parts: list[object] = [function.__closure__, function.__defaults__, function.__kwdefaults__]
        if not self._is_read(module):
            wraps = parts if "<locals>" in function.__code__.co_qualname else []
            return [function.__code__.co_qualname, *_release(module), *wraps]
        names = {name for code in code_objects(function.__code__) for name in code.co_names}
        used = {name: value for name, value in function.__globals__.items() if name in names}
        imported = list(inner_imports(function))
        return [function.__code__, *parts, _named(vars(function)), _named(used), imported]

    def _is_read(self, name: str) -> bool:
        package = name.partition(".")[0]
        if package in ("__main__", self._home) or name.startswith("experiments.algorithms"):
            return True
        return name not in sys.modules or is_users(sys.modules[name])


def _state(thing: Any) -> list[object]:
    """Return what pickling would keep of an object."""
    try:
        reducer = copyreg.dispatch_table.get(type(thing))
        reduced = reducer(thing) if reducer else thing.__reduce_ex__(4)
    except Exception:  # descriptors and the like, which their class accounts for
        return [type(thing), getattr(thing, "func", None)]
    if isinstance(reduced, str):
        return [reduced]
    return [*reduced[:3], *(list(items or ()) for items in reduced[3:5])]


def _named(namespace: dict[str, Any]) -> list[object]:
    return [(name, namespace[name]) for name in sorted(namespace) if name not in _INCIDENTAL]


def _release(module: str) -> list[object]:
    name = module.partition(".")[0]
    if name in sys.stdlib_module_names or name in OUR_PACKAGES or name not in sys.modules:
        return [module]
    stated = vars(sys.modules[name]).get("__version__")
    return [module, str(stated or sorted(map(version, _distributions().get(name, ()))))]


_distributions = cache(packages_distributions)


def _hash(text: str) -> str:
    return sha256(text.encode(errors="backslashreplace")).hexdigest()[:32]
