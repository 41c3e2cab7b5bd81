"""An algorithm or a family, packed for a process that need not have the user's files."""

import functools
import importlib
import io
import pickle
import random
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from adversary.isolation.caches import as_if_unused, our_caches
from adversary.isolation.imports import (
    home_module,
    inner_imports,
    is_users,
    module_contents,
)
from adversary.isolation.pools import offer_copies
from adversary.isolation.stand_ins import publish
from oracles.errors import InputError
from oracles.oracle import Oracle

CACHED_FUNCTION = type(functools.cache(len))

_DISPATCHER = functools.singledispatch(len).__code__  # type: ignore[attr-defined]
_GENERATORS = (random.Random, np.random.RandomState, np.random.Generator)
_LOCKS = {type(threading.Lock()): threading.Lock, type(threading.RLock()): threading.RLock}


@dataclass(frozen=True)
class Packed:
    """Each `unpack` gives a new copy, with the state that the original had when it was packed."""

    payload: bytes
    #: Installed modules that it uses, worth importing once for many games.
    libraries: tuple[str, ...]
    #: False for a built-in algorithm, which is known to draw only on `oracle.rng`.
    is_foreign: bool

    def unpack(self) -> Any:
        """Return a copy to play with. The modules that came along replace their namesakes here."""
        thing, definitions, modules = self.contents()
        publish(definitions)
        sys.modules.update(modules)
        offer_copies([*definitions, *modules], self.unpack)
        return thing

    def contents(self) -> tuple[Any, dict[str, dict[str, object]], dict[str, ModuleType]]:
        """Return what was packed, the definitions sent from each module, and whole modules."""
        stream = pickle.Unpickler(io.BytesIO(self.payload))
        thing, modules = stream.load(), {}
        while imported_later := stream.load():
            modules.update(imported_later)
        return thing, stream.load(), modules

    def __call__(self, oracle: Oracle) -> object:
        return self.unpack()(oracle)

    def import_libraries(self) -> None:
        for name in self.libraries:
            with suppress(Exception):  # the algorithm will meet the error, if it ever imports this
                importlib.import_module(name)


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
