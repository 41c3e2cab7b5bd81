"""An algorithm or a family, packed for a process that need not have the user's files."""

import functools
import importlib
import io
import pickle
import random
import sys
import threading
import weakref
from contextlib import suppress
from dataclasses import dataclass
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from adversary.families.family import Family
from adversary.isolation.imports import (
    home_module,
    inner_imports,
    is_our_module,
    is_users,
    module_contents,
)
from adversary.isolation.stand_ins import offer_copies, publish
from adversary.result import RefereeError
from oracles.errors import InputError
from oracles.functions.set_functions import Function, Table
from oracles.instances.composed import TableInstance
from oracles.oracle import Oracle

CACHED_FUNCTION = type(functools.cache(len))

_DISPATCHER = functools.singledispatch(len).__code__  # type: ignore[attr-defined]
_GENERATORS = (random.Random, np.random.RandomState, np.random.Generator)
_LOCKS = {type(threading.Lock()): threading.Lock, type(threading.RLock()): threading.RLock}
#: What each unpacked family came from, by its id. Games may have left traces on the family since.
_origins: dict[int, "Packed"] = {}


@dataclass(frozen=True)
class Packed:
    """Each `unpack` gives a new copy, with the state that the original had when it was packed.

    Whatever the receiving process lacks raises `RefereeError`, so that the algorithm is not blamed.
    """

    payload: bytes
    #: Installed modules that it uses, worth importing once for many games.
    libraries: tuple[str, ...]
    #: False for a built-in algorithm, which is known to draw only on `oracle.rng`.
    is_foreign: bool

    def unpack(self) -> Any:
        try:
            return self._install()
        except MemoryError:
            raise  # its own data is past the limit
        except Exception as error:
            raise RefereeError(f"another process cannot load the algorithm: {error!r}") from None

    def _install(self) -> Any:
        """Return a copy to play with. The modules that came along replace their namesakes here."""
        thing, definitions, modules = self.contents()
        publish(definitions)
        sys.modules.update(modules)
        offer_copies([*definitions, *modules], self._install)
        return thing

    def contents(self) -> tuple[Any, dict[str, dict[str, object]], dict[str, ModuleType]]:
        """Return what was packed, the definitions sent from each module, and whole modules."""
        stream = pickle.Unpickler(io.BytesIO(self.payload))
        thing, modules = stream.load(), {}
        while imported_later := stream.load():
            modules.update(imported_later)
        return thing, stream.load(), modules

    def __call__(self, oracle: Oracle) -> object:
        try:
            return self.unpack()(oracle)
        except ImportError:
            if lack := self.import_libraries():
                raise lack from None
            raise

    def import_libraries(self) -> RefereeError | None:
        """Import all that can be imported, and tell of the first library that is missing."""
        lack = None
        for name in self.libraries:
            try:
                importlib.import_module(name)
            except ImportError as error:
                lack = lack or RefereeError(
                    f"the algorithm uses {name}, which the process that plays it cannot import "
                    f"({error}); install it there"
                )
            except Exception:
                pass  # the algorithm will meet the error, if it ever imports this
        return lack


class Parcel(Packed):
    """An algorithm as release 1.0.0 packed it. Only its pickles of `Isolated` lead here."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        no_definitions = pickle.dumps({})  # the last part of today's payloads
        vars(self).update(state, payload=state["payload"] + no_definitions)


def pack(
    thing: object, noun: str = "algorithm", home: str | None = None, *, keep_caches: bool = True
) -> Packed:
    """Pack anything. Its own module, or `home`, and the user's other modules travel by value."""
    if isinstance(thing, Packed):
        return thing
    home = home or home_module(thing)
    try:
        return _Packer(home, keep_caches).pack(thing)
    except Exception as error:
        if home in sys.modules and not is_users(sys.modules[home]):
            with suppress(Exception):  # an installed module can travel by name instead
                return _Packer(None, keep_caches).pack(thing)
        raise InputError(
            f"the {noun} cannot be sent to another process: {error}; create files, connections "
            "and the like inside the function, not beside it"
        ) from error


def pack_family(family: Family, home: str | None = None) -> Packed:
    """Pack a family without our caches, which would show which member was played.

    Do so before a hidden member is built: the family may keep one.
    """
    if id(family) in _origins:
        return _origins[id(family)]
    bool(family.hides_rewards)  # found once here, and not in every child
    return pack(family, "family", home, keep_caches=False)


def unpack_family(packed: Packed) -> Family:
    try:
        family: Family = packed._install()
    except Exception as error:
        raise RefereeError(f"another process cannot load the family: {error!r}") from None
    _origins[id(family)] = packed
    weakref.finalize(family, _origins.pop, id(family), None)
    return family


def recipe_for(thing: Any) -> tuple[Any, ...] | None:
    """Say how to make anew what pickle cannot copy, or must not."""
    if type(thing) in _GENERATORS:  # a copy would repeat the same draws in every game
        return _reseeded, (type(thing),)
    if type(thing) in _LOCKS:
        return _LOCKS[type(thing)], ()
    if type(thing) is functools.cached_property:
        return functools.cached_property, (thing.func,), {"attrname": thing.attrname}
    if isinstance(thing, FunctionType) and thing.__code__ is _DISPATCHER:
        return _dispatching, (dict(thing.registry),)  # type: ignore[attr-defined]
    return None


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, home: str | None, keep_caches: bool) -> None:
        self._buffer = io.BytesIO()
        super().__init__(self._buffer)
        self._home = home
        self._caches_to_drop = None if keep_caches else functools.cache(our_caches)
        self._registered: list[ModuleType] = []
        self._libraries: set[str] = set()
        self._definitions: dict[str, dict[str, object]] = {}
        self._imported_later: dict[str, ModuleType] = {}

    def pack(self, thing: object) -> Packed:
        try:
            self.dump(thing)
            while self._imported_later:
                found, self._imported_later = self._imported_later, {}
                self.dump(found)
            self.dump(None)
            self.dump({name: dict(found) for name, found in self._definitions.items()})
        finally:
            for module in self._registered:
                cloudpickle.unregister_pickle_by_value(module)
        is_foreign = home_module(thing) is not None
        return Packed(self._buffer.getvalue(), tuple(sorted(self._libraries)), is_foreign)

    def reducer_override(self, thing: Any) -> Any:
        if recipe := recipe_for(thing):
            return recipe
        if self._caches_to_drop and (caches := self._caches_to_drop(type(thing))):  # type: ignore[arg-type]
            return as_if_unused(thing, caches)
        if isinstance(thing, ModuleType) and self._by_value(thing):
            # The copy shares its namespace with the copies of its functions, as a module does.
            namespace = self.globals_ref.setdefault(id(vars(thing)), {})
            return _ModuleCopy, (namespace,), module_contents(thing)
        if isinstance(thing, (type, FunctionType, CACHED_FUNCTION)):
            module = sys.modules.get(thing.__module__)
            if module is None or self._by_value(module):
                if module and vars(module).get(name := getattr(thing, "__qualname__", "")) is thing:
                    self._definitions.setdefault(module.__name__, {})[name] = thing
                if isinstance(thing, CACHED_FUNCTION):  # these pickle by name only
                    return _cached, (thing.__wrapped__, thing.cache_parameters())
                self._send_by_value(thing, module)
        return super().reducer_override(thing)

    def _by_value(self, module: ModuleType) -> bool:
        if module.__name__ in ("__main__", self._home) or is_users(module):
            return True
        self._libraries.add(module.__name__)
        return False

    def _send_by_value(self, thing: object, module: ModuleType | None) -> None:
        if module and module.__name__ not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)
            self._registered.append(module)
        if isinstance(thing, FunctionType):
            for imported in inner_imports(thing):
                if self._by_value(imported):
                    self._imported_later[imported.__name__] = imported


class _ModuleCopy:
    def __init__(self, namespace: dict[str, Any]) -> None:
        self.__dict__ = namespace
        namespace["__spec__"] = None


def _cached(function: FunctionType, parameters: dict[str, Any]) -> object:
    return functools.lru_cache(**parameters)(function)


def _dispatching(registry: dict[type, Any]) -> object:
    function = functools.singledispatch(registry[object])
    for kind, implementation in registry.items():
        function.register(kind, implementation)
    return function


def _reseeded(kind: Any) -> object:
    """The global generator has just been seeded for this game."""
    seed = [random.getrandbits(32) for _ in range(4)]
    if kind is random.Random:
        return kind(str(seed))
    return np.random.default_rng(seed) if kind is np.random.Generator else kind(seed)


def cached_properties(kind: type, *, ours: bool) -> dict[str, functools.cached_property[Any]]:
    """Return those of a class that our code defines, or else all the others."""
    members = {name: it for owner in reversed(kind.__mro__) for name, it in vars(owner).items()}
    return {
        name: member
        for name, member in members.items()
        if isinstance(member, functools.cached_property)
        and is_our_module(member.func.__module__) == ours
    }


def our_caches(kind: type) -> list[str]:
    """Return the names under which our own classes cache values on an object of this class."""
    kept_by_hand = ["_scaled"] if issubclass(kind, TableInstance) else []
    return [*kept_by_hand, *cached_properties(kind, ours=True)]


def as_if_unused(thing: Any, caches: list[str]) -> Any:
    """Return how to pickle an object without what these caches have computed."""
    reduced: tuple[Any, ...] = thing.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
    state = reduced[2] if len(reduced) > 2 else None
    has_slots = type(state) is tuple and len(state) == 2
    held, slots = state if has_slots else (state, None)  # type: ignore[misc]
    if type(held) is not dict:
        return NotImplemented
    kept = {name: held[name] for name in held if name not in caches or _is_stated(thing, name)}
    return *reduced[:2], (kept, slots) if has_slots else kept, *reduced[3:]


def _is_stated(thing: Any, name: str) -> bool:
    """Tell whether a cached property holds what was assigned to it, and cannot be found again."""
    if name == "actions":
        return bool(thing.actions != type(thing).actions.func(thing))
    return name == "hides_rewards" or (name == "table" and isinstance(thing, (Table, Function)))
