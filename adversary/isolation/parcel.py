"""An algorithm packed for a process that need not have the user's files."""

import dis
import functools
import importlib
import importlib.util
import io
import pickle
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from oracles.errors import InputError
from oracles.oracle import Algorithm, Oracle

OUR_PACKAGES = ("oracles", "adversary", "experiments")
CACHED_FUNCTION = type(functools.cache(len))

_LIBRARY_FOLDERS = (
    sysconfig.get_path("stdlib"),
    site.getusersitepackages(),
    *site.getsitepackages(),
)


@dataclass(frozen=True)
class Parcel:
    """Each `unpack` gives a new copy, with the state that the algorithm had when it was packed."""

    payload: bytes
    #: Installed modules that it uses, worth importing once for many games.
    libraries: tuple[str, ...]
    #: False for a built-in algorithm, which is known to draw only on `oracle.rng`.
    is_foreign: bool

    def unpack(self) -> Algorithm:
        stream = pickle.Unpickler(io.BytesIO(self.payload))
        algorithm: Algorithm = stream.load()
        while imported_later := stream.load():
            sys.modules.update(imported_later)
        return algorithm

    def __call__(self, oracle: Oracle) -> object:
        return self.unpack()(oracle)

    def import_libraries(self) -> None:
        for name in self.libraries:
            with suppress(Exception):  # the algorithm will meet the error, if it ever imports this
                importlib.import_module(name)


def pack(algorithm: Algorithm) -> Parcel:
    """Pack an algorithm. Its own module and the user's other modules travel by value."""
    if isinstance(algorithm, Parcel):
        return algorithm
    home = home_module(algorithm)
    try:
        return _Packer(home).pack(algorithm)
    except Exception as error:
        if home in sys.modules and not is_users(sys.modules[home]):
            with suppress(Exception):  # an installed module can travel by name instead
                return _Packer(None).pack(algorithm)
        raise InputError(f"the algorithm cannot be sent to another process: {error}") from error


def home_module(algorithm: object) -> str | None:
    name = getattr(getattr(algorithm, "func", algorithm), "__module__", None)
    return None if name is None or name.partition(".")[0] in OUR_PACKAGES else name


def is_users(module: ModuleType) -> bool:
    """Tell whether a module is Python source outside this project and the installed libraries."""
    if module.__name__.partition(".")[0] in OUR_PACKAGES:
        return False
    if file := getattr(module, "__file__", None):
        return file.endswith(".py") and not file.startswith(_LIBRARY_FOLDERS)
    return any(not path.startswith(_LIBRARY_FOLDERS) for path in getattr(module, "__path__", ()))


def code_objects(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from code_objects(constant)


def inner_imports(function: FunctionType) -> Iterator[ModuleType]:
    """Import and yield the modules that a function imports in its body, and their packages."""
    for code in code_objects(function.__code__):
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for level, names, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname != "IMPORT_NAME":
                continue
            with suppress(Exception):  # the algorithm will meet the error, if it gets there
                package = function.__globals__.get("__package__")
                name = importlib.util.resolve_name("." * level.argval + step.argval, package)
                __import__(name, fromlist=names.argval or ())
                parts = name.split(".")
                wanted = [".".join(parts[:end]) for end in range(1, len(parts) + 1)]
                wanted += [f"{name}.{member}" for member in names.argval or ()]
                yield from (sys.modules[found] for found in wanted if found in sys.modules)


def module_contents(module: ModuleType) -> dict[str, Any]:
    machinery = ("__builtins__", "__loader__", "__spec__", "__cached__", "__warningregistry__")
    return {name: value for name, value in vars(module).items() if name not in machinery}


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, home: str | None) -> None:
        self._buffer = io.BytesIO()
        super().__init__(self._buffer)
        self._home = home
        self._registered: list[ModuleType] = []
        self._libraries: set[str] = set()
        self._imported_later: dict[str, ModuleType] = {}

    def pack(self, algorithm: Algorithm) -> Parcel:
        try:
            self.dump(algorithm)
            while self._imported_later:
                found, self._imported_later = self._imported_later, {}
                self.dump(found)
            self.dump(None)
        finally:
            for module in self._registered:
                cloudpickle.unregister_pickle_by_value(module)
        is_foreign = home_module(algorithm) is not None
        return Parcel(self._buffer.getvalue(), tuple(sorted(self._libraries)), is_foreign)

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, ModuleType) and self._by_value(thing):
            # The copy shares its namespace with the copies of its functions, as a module does.
            namespace = self.globals_ref.setdefault(id(vars(thing)), {})
            return _ModuleCopy, (namespace,), module_contents(thing)
        if isinstance(thing, (type, FunctionType, CACHED_FUNCTION)):
            module = sys.modules.get(thing.__module__)
            if module is None or self._by_value(module):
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
