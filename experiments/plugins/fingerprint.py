"""A hash of what an algorithm or a family does, so that edited code never merges with old results.

It covers the code, parameters, closure and the globals that the code names, through all of the
user's modules, and the versions of the libraries it uses. Comments and line numbers do not count.
Of our own code it sees only public names, values and the revisions of built-ins, so that a new
release keeps it. For the same reason, a part that few objects have is left out where it is empty.
"""

import copy
import copyreg
import io
import os
import re
import sys
import weakref
from collections.abc import Callable, ItemsView, Iterable, KeysView, Sequence, ValuesView
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib.metadata import packages_distributions, version
from itertools import pairwise
from pathlib import Path
from shutil import which
from types import CellType, CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any, NamedTuple

from gmpy2 import mpq, mpz

from adversary import Program
from adversary.families.validation import _PlainFamily
from adversary.isolation.imports import (
    code_objects,
    home_module,
    inner_imports,
    is_our_module,
    is_users,
    module_contents,
    names_used,
)
from adversary.isolation.packing import CACHED_FUNCTION, recipe_for
from experiments.plugins.public_values import (
    added_attributes,
    filled_by_use,
    own_attributes,
    public_value,
    without_caches,
    wrapped_value,
)
from experiments.plugins.revisions import REVISIONS, built_in_fingerprint, built_in_name
from experiments.plugins.unseen import readings

_INCIDENTAL = {"__doc__", "__file__", "__path__", "__dict__", "__weakref__", "_abc_impl"}
_INCIDENTAL |= {"__firstlineno__", "__slotnames__", "__dataclass_fields__", "__module__"}
_INCIDENTAL |= {"__abstractmethods__"}


class Examined(NamedTuple):
    fingerprint: str
    #: What may bear on a game, and is not covered.
    unseen: tuple[str, ...] = ()


def examine(thing: object, home: str | None = None, builder: object = None) -> Examined:
    """Hash an algorithm or other object. A built-in is known by its call and revision instead.

    The code of the module `home` is read even if it is installed. By default that is the thing's.
    `builder` is the function that has made the thing, if any.
    """
    if isinstance(thing, Program):
        return Examined(_Hasher(None).digest([thing.command, _program_files(thing.command)]))
    if call := built_in_fingerprint(thing):
        return Examined(call)
    hasher = _Hasher(home or home_module(thing), builder)
    digest = hasher.digest(thing)
    return Examined(digest, (*hasher.opaque, *readings(thing, hasher.met, hasher.users_code)))


def fingerprint(thing: object, home: str | None = None) -> str:
    return examine(thing, home).fingerprint


def _program_files(command: list[str]) -> list[bytes]:
    """Hash the files that a command names, and the neighbours of their kind that those mention."""
    modules = [word.replace(".", "/") for flag, word in pairwise(command) if flag == "-m"]
    named = [which(command[0]) or "", *command[1:]]
    named += [module + ending for module in modules for ending in (".py", "/__main__.py")]
    files, digests = [Path(name) for name in named if os.path.isfile(name)], []
    for file in files:  # the list grows as neighbours are found
        digests.append(sha256(data := file.read_bytes()).digest())
        if file.suffix and b"\0" not in data:
            words = set(re.findall(r"[\w-]+", data.decode(errors="replace")))
            kin = sorted(path for path in file.parent.iterdir() if path.suffix == file.suffix)
            files += [p for p in kin if p.stem in words and p not in files and os.path.isfile(p)]
    return digests


class _Hasher:
    def __init__(self, home: str | None, builder: object = None, *, as_used: bool = False) -> None:
        self._home = home and home.partition(".")[0]
        self._filled_by_use: Callable[[type], list[str]] = cache(
            lambda kind: [] if as_used else filled_by_use(kind, builder)
        )
        self._digests: dict[int, str] = {}
        #: Each object and its parts, by its id. Holding it keeps its id unique.
        self.met: dict[int, tuple[object, Sequence[object]]] = {}
        self.users_code: list[FunctionType] = []
        self.opaque: list[str] = []

    def digest(self, thing: Any) -> str:
        if thing is None or type(thing) in (bool, float, complex, str, bytes):
            return _hash(repr(thing))
        if type(thing) is int:
            return _hash(hex(thing))
        if type(thing) in (mpz, mpq):
            return _hash(f"{type(thing).__name__} {thing.numerator:x}/{thing.denominator:x}")
        if id(thing) not in self._digests:
            self._digests[id(thing)] = _hash("cycle")  # for its own parts, if they lead back to it
            is_plain = not (isinstance(thing, type) or is_our_module(type(thing).__module__))
            kind = type(thing).__name__ if is_plain else ""
            self.met[id(thing)] = thing, (parts := list(self._parts(thing)))
            self._digests[id(thing)] = _hash(" ".join([kind, *map(self.digest, parts)]))
        return self._digests[id(thing)]

    def _parts(self, thing: Any) -> Iterable[object]:
        if type(thing) in (list, tuple):
            return thing  # type: ignore[no-any-return]
        if type(thing) in (dict, MappingProxyType):
            return list(thing.items())
        if isinstance(thing, (set, frozenset)):
            is_subclass = self._is_read(type(thing).__module__)
            own = [type(thing), object.__getstate__(thing)] if is_subclass else []
            return [*sorted(map(self.digest, thing)), *own]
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
                maker = [type(thing)] if self._is_read(type(thing).__module__) else []
                return [thing.__name__, thing.__bases__, _named(_members(thing)), *maker]
            if thing in (mpz, mpq):  # exact arithmetic is the same in every version
                return [thing.__name__]
            return [thing.__qualname__, *_release(thing.__module__)]
        if isinstance(thing, (CACHED_FUNCTION, classmethod, staticmethod)):
            return [thing.__wrapped__]
        if isinstance(thing, property):
            return [thing.fget, thing.fset]
        return self._object_parts(thing)

    def _object_parts(self, thing: Any) -> list[object]:
        value = public_value(thing)
        if is_our_module(type(thing).__module__):
            if not value:
                return self._state(thing)
            added = {} if isinstance(thing, _PlainFamily) else added_attributes(thing)
            return [*value, *_named(added)]
        if not value:
            return [*self._state(thing), *_foreign_function(thing)]
        own = self._as_built(thing, own_attributes(thing))
        items = [plain(thing) for plain in (tuple, list, dict) if isinstance(thing, plain)]
        return [type(thing), *value, _named(own), *items]

    def _state(self, thing: Any) -> list[object]:
        """Return what pickling would keep of an object, which is all that a worker gets."""
        try:
            reducer = copyreg.dispatch_table.get(type(thing))
            reduced = reducer(thing) if reducer else thing.__reduce_ex__(4)
        except Exception:
            return [type(thing), getattr(thing, "func", None), *self._contents(thing)]
        if isinstance(reduced, str):
            return [reduced]
        state = (*reduced, None)[2]
        if not self._is_read(type(thing).__module__):
            state = without_caches(thing, state)
        elif type(state) is dict and state:
            state = self._as_built(thing, state) or None
        return [*reduced[:2], state, *(list(items or ()) for items in reduced[3:5])]

    def _contents(self, thing: Any) -> list[object]:
        """Return what an object holds that pickle refuses."""
        if isinstance(thing, (KeysView, ValuesView, ItemsView)):
            return [list(thing)]
        if isinstance(thing, memoryview):
            return [thing.tobytes()]
        is_output = isinstance(thing, io.IOBase) and (thing.closed or not thing.readable())
        is_covered = hasattr(type(thing), "__get__") or isinstance(thing, weakref.ref)  # elsewhere
        if not (is_output or is_covered):
            self.opaque.append(f"it holds a {type(thing).__name__}")
        return []

    def _as_built(self, thing: Any, attributes: dict[str, Any]) -> dict[str, Any]:
        """Leave out what cached properties have computed since. A value assigned to one counts."""
        attributes = dict(attributes)
        for name in attributes.keys() & self._filled_by_use(type(thing)):
            with suppress(Exception):  # then it cannot be computed, so it counts
                vars(twin := copy.copy(thing)).pop(name)
                held, computed = (
                    _Hasher(self._home, as_used=True).digest(getattr(one, name))
                    for one in (thing, twin)
                )
                if held == computed:
                    del attributes[name]
        return attributes

    def _function_parts(self, function: FunctionType) -> list[object]:
        # A wrapper borrows `__module__`, so the globals say where its code is from.
        module = function.__globals__.get("__name__", "")
        parts: list[object] = [function.__closure__, function.__defaults__, function.__kwdefaults__]
        if is_our_module(module):
            return _our_function(function)
        if not self._is_read(module):
            wraps = parts if "<locals>" in function.__code__.co_qualname else []
            return [function.__code__.co_qualname, *_release(module), *wraps]
        self.users_code.append(function)
        names = names_used(function.__code__)
        used = {name: value for name, value in function.__globals__.items() if name in names}
        imported = [found for found in inner_imports(function) if not is_our_module(found.__name__)]
        parts += [_named(vars(function)), _named(used), imported]
        return [function.__code__, *parts, _revised_built_ins(function)]

    def _is_read(self, name: str) -> bool:
        package = name.partition(".")[0]
        if package in ("__main__", self._home):
            return True
        return not is_our_module(name) and (name not in sys.modules or is_users(sys.modules[name]))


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
        return is_our_module(home) and value.__code__.co_qualname == name and not is_revised
    return isinstance(value, type) and is_our_module(value.__module__) and value.__name__ == name


def _members(kind: type) -> dict[str, Any]:
    members = dict(vars(kind))
    file = getattr(getattr(members.get("__hash__"), "__code__", None), "co_filename", "")
    # attrs salts it with the hash of a string, which differs on every run unless the seed is fixed.
    if file.startswith("<attrs generated") and not os.environ.get("PYTHONHASHSEED", "").isdigit():
        del members["__hash__"]
    return members


def _foreign_function(thing: object) -> list[object]:
    """Return the function of a method that was bound by hand, which its object's class lacks."""
    if not isinstance(thing, MethodType):
        return []
    owner = thing.__self__ if isinstance(thing.__self__, type) else type(thing.__self__)
    return [] if hasattr(owner, thing.__name__) else [thing.__func__]


def _named(namespace: dict[str, Any]) -> list[object]:
    return [(name, namespace[name]) for name in sorted(namespace) if name not in _INCIDENTAL]


def _release(module: str) -> list[object]:
    name = module.partition(".")[0]
    if is_our_module(name):
        return ["contract-games"]
    if name in sys.stdlib_module_names or name not in sys.modules:
        return [module]
    stated = vars(sys.modules[name]).get("__version__")
    return [module, str(stated or sorted(map(version, _distributions().get(name, ()))))]


_distributions = cache(packages_distributions)


def _hash(text: str) -> str:
    return sha256(text.encode(errors="backslashreplace")).hexdigest()[:32]
