"""A hash of what an algorithm or a family does, so that edited code never merges with old results.

It covers the code, parameters, closure and the globals that the code names, through all of the
user's modules, and the versions of the libraries it uses. Comments and line numbers do not count,
nor do files that the algorithm opens while it runs. Of our own code it sees only public names,
values and the revisions of built-ins, so that a new release keeps it.
"""

import copyreg
import re
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from hashlib import sha256
from importlib.metadata import packages_distributions, version
from itertools import pairwise
from pathlib import Path
from shutil import which
from types import CellType, CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

from gmpy2 import mpq, mpz

from adversary import Program
from adversary.isolation.caches import our_caches
from adversary.isolation.imports import (
    code_objects,
    home_module,
    inner_imports,
    is_users,
    module_contents,
)
from adversary.isolation.packing import CACHED_FUNCTION, recipe_for
from experiments.plugins.public_values import is_ours, public_value, without_caches, wrapped_value
from experiments.plugins.revisions import REVISIONS, built_in_fingerprint, built_in_name

_INCIDENTAL = {"__doc__", "__file__", "__path__", "__dict__", "__weakref__", "_abc_impl"}
_INCIDENTAL |= {"__firstlineno__", "__slotnames__", "__dataclass_fields__", "__module__"}
_INCIDENTAL |= {"__abstractmethods__"}


def fingerprint(thing: object, home: str | None = None) -> str:
    """Return a hash of an algorithm or other object, or for a built-in its call and revision.

    The code of the module `home` is read even if it is installed. By default that is the thing's.
    """
    if isinstance(thing, Program):
        return _Hasher(None).digest([thing.command, _program_files(thing.command)])
    return built_in_fingerprint(thing) or _Hasher(home or home_module(thing)).digest(thing)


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
        if type(thing) in (mpz, mpq):
            return _hash(f"{type(thing).__name__} {thing.numerator:x}/{thing.denominator:x}")
        if id(thing) in self._open:
            return _hash("cycle")
        if id(thing) not in self._done:
            self._open.append(id(thing))
            is_plain = not (isinstance(thing, type) or is_ours(type(thing).__module__))
            kind = type(thing).__name__ if is_plain else ""
            parts = [kind, *map(self.digest, self._parts(thing))]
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
            if not self._is_read(thing.__name__):
                return _release(thing.__name__)
            contents = module_contents(thing).items()
            return _named({name: value for name, value in contents if not _is_import(name, value)})
        if wrapped := wrapped_value(thing):
            return [*_release(type(thing).__module__.partition(".")[0]), *wrapped]
        if isinstance(thing, FunctionType):
            return self._function_parts(thing)
        if isinstance(thing, type):
            if self._is_read(thing.__module__):
                return [thing.__name__, thing.__bases__, _named(dict(vars(thing)))]
            if thing in (mpz, mpq):  # exact arithmetic is the same in every version
                return [thing.__name__]
            return [thing.__qualname__, *_release(thing.__module__)]
        if isinstance(thing, (CACHED_FUNCTION, classmethod, staticmethod)):
            return [thing.__wrapped__]
        if isinstance(thing, property):
            return [thing.fget, thing.fset]
        if is_ours(type(thing).__module__):
            return public_value(thing) or _state(thing, caches=False)
        if value := public_value(thing):
            return [type(thing), *value, _named(_own_attributes(thing))]
        # A user may assign to a cached property, so what it holds counts.
        return _state(thing, caches=self._is_read(type(thing).__module__))

    def _function_parts(self, function: FunctionType) -> list[object]:
        # A wrapper borrows `__module__`, so the globals say where its code is from.
        module = function.__globals__.get("__name__", "")
        parts: list[object] = [function.__closure__, function.__defaults__, function.__kwdefaults__]
        if is_ours(module):
            return _our_function(function)
        if not self._is_read(module):
            wraps = parts if "<locals>" in function.__code__.co_qualname else []
            return [function.__code__.co_qualname, *_release(module), *wraps]
        names = {name for code in code_objects(function.__code__) for name in code.co_names}
        used = {name: value for name, value in function.__globals__.items() if name in names}
        imported = [found for found in inner_imports(function) if not is_ours(found.__name__)]
        parts += [_named(vars(function)), _named(used), imported]
        return [function.__code__, *parts, _revised_built_ins(function)]

    def _is_read(self, name: str) -> bool:
        package = name.partition(".")[0]
        if package in ("__main__", self._home):
            return True
        return not is_ours(name) and (name not in sys.modules or is_users(sys.modules[name]))


def _our_function(function: FunctionType) -> list[object]:
    if name := built_in_name(function):
        return [name, REVISIONS[name]]
    maker, is_inner, _ = function.__code__.co_qualname.partition(".<locals>")
    if not is_inner:
        return [maker]
    return [maker, getattr(function, "__wrapped__", function.__closure__)]


def _revised_built_ins(function: FunctionType) -> list[tuple[str, int]]:
    """Find the built-ins that code may reach by name, as in `algorithms.scan`.

    First revisions are left out, so that a new built-in changes no fingerprint.
    """
    words = set()
    for code in code_objects(function.__code__):
        words |= set(code.co_names) - function.__globals__.keys()
        words |= {text.partition("(")[0] for text in code.co_consts if isinstance(text, str)}
    names = {word.replace("_", "-") for word in words}
    return sorted((name, REVISIONS[name]) for name in names if REVISIONS.get(name, 1) > 1)


def _is_import(name: str, value: object) -> bool:
    """Tell whether a module merely imported this from us; `import *` brings more each release."""
    if isinstance(value, FunctionType):
        is_revised = REVISIONS.get(built_in_name(value) or "", 1) > 1
        home = value.__globals__.get("__name__")
        return is_ours(home) and value.__code__.co_qualname == name and not is_revised
    return isinstance(value, type) and is_ours(value.__module__) and value.__name__ == name


def _own_attributes(thing: object) -> dict[str, Any]:
    """Return the attributes that a user's subclass of one of our classes has added or uses."""
    ours: set[str] = set()
    theirs: set[str] = set()
    for kind in type(thing).__mro__:
        (ours if is_ours(kind.__module__) else theirs).update(_names_in(kind))
    caches = set(our_caches(type(thing)))
    # Under a bare protocol such as `Family`, every attribute is the user's own.
    is_filled = any(is_ours(k.__module__) and "__init__" in vars(k) for k in type(thing).__mro__)
    hidden = (ours - theirs) | caches if is_filled else caches
    return {name: value for name, value in vars(thing).items() if name not in hidden}


def _names_in(kind: type) -> Iterator[str]:
    for name, member in vars(kind).items():
        yield name
        if isinstance(member, FunctionType):
            for code in code_objects(member.__code__):
                yield from code.co_names


def _state(thing: Any, *, caches: bool) -> list[object]:
    """Return what pickling would keep of an object."""
    try:
        reducer = copyreg.dispatch_table.get(type(thing))
        reduced = reducer(thing) if reducer else thing.__reduce_ex__(4)
    except Exception:  # descriptors and the like, which their class accounts for
        return [type(thing), getattr(thing, "func", None)]
    if isinstance(reduced, str):
        return [reduced]
    state = (*reduced, None)[2]
    state = state if caches else without_caches(thing, state)
    return [*reduced[:2], state, *(list(items or ()) for items in reduced[3:5])]


def _named(namespace: dict[str, Any]) -> list[object]:
    return [(name, namespace[name]) for name in sorted(namespace) if name not in _INCIDENTAL]


def _release(module: str) -> list[object]:
    name = module.partition(".")[0]
    if is_ours(name):
        return ["contract-games"]
    if name in sys.stdlib_module_names or name not in sys.modules:
        return [module]
    stated = vars(sys.modules[name]).get("__version__")
    return [module, str(stated or sorted(map(version, _distributions().get(name, ()))))]


_distributions = cache(packages_distributions)


def _hash(text: str) -> str:
    return sha256(text.encode(errors="backslashreplace")).hexdigest()[:32]
