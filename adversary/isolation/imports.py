"""Which modules are the user's own, and which of them a function reaches as it runs."""

import dis
import importlib
import importlib.util
import os
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate
from types import CodeType, FunctionType, ModuleType
from typing import Any

OUR_PACKAGES = ("oracles", "adversary", "experiments")

_LIBRARY_FOLDERS = (
    sysconfig.get_path("stdlib"),
    site.getusersitepackages(),
    *site.getsitepackages(),
)
#: Code that uses one of these looks its own module's contents up by name.
_LOOKS_UP_BY_NAME = {"globals", "eval", "Pool", "ProcessPoolExecutor"}


def is_our_module(name: object) -> bool:
    return isinstance(name, str) and name.partition(".")[0] in OUR_PACKAGES


def home_module(algorithm: object) -> str | None:
    name = getattr(getattr(algorithm, "func", algorithm), "__module__", None)
    return None if is_our_module(name) else name


def is_users(module: ModuleType) -> bool:
    """Tell whether a module is Python source outside this project and the installed libraries."""
    if is_our_module(module.__name__):
        return False
    if file := getattr(module, "__file__", None):
        return file.endswith(".py") and not _is_installed(file)
    return not all(map(_is_installed, getattr(module, "__path__", ())))


def _is_installed(path: str) -> bool:
    """A .pth file or PYTHONPATH may lend us the libraries of another environment."""
    return path.startswith(_LIBRARY_FOLDERS) or f"{os.sep}site-packages{os.sep}" in path


def with_packages(name: str) -> list[str]:
    """Return a, a.b and a.b.c for the module a.b.c."""
    return list(accumulate(name.split("."), "{}.{}".format))


def code_objects(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from code_objects(constant)


def names_used(code: CodeType) -> set[str]:
    return {name for inner in code_objects(code) for name in inner.co_names}


def inner_imports(function: FunctionType) -> Iterator[ModuleType]:
    """Import and yield the modules that a function finds in its body, and their packages."""
    for code in code_objects(function.__code__):
        yield from _found_by_name(code, function.__globals__)
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for level, names, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname != "IMPORT_NAME":
                continue
            with suppress(Exception):  # the algorithm will meet the error, if it gets there
                package = function.__globals__.get("__package__")
                name = importlib.util.resolve_name("." * level.argval + step.argval, package)
                __import__(name, fromlist=names.argval or ())
                wanted = with_packages(name) + [f"{name}.{member}" for member in names.argval or ()]
                yield from (sys.modules[found] for found in wanted if found in sys.modules)


def _found_by_name(code: CodeType, namespace: dict[str, Any]) -> Iterator[ModuleType]:
    home = sys.modules.get(namespace.get("__name__", ""))
    # A script's own globals stay behind, as they may hold the hidden instance.
    if home and home.__name__ != "__main__" and _LOOKS_UP_BY_NAME.intersection(code.co_names):
        yield home
    if {"import_module", "__import__"}.intersection(code.co_names):
        for name in code.co_consts:
            with suppress(Exception):  # most constants name no module
                origin = getattr(importlib.util.find_spec(name), "origin", "")
                if origin.endswith(".py") and not _is_installed(origin):
                    yield importlib.import_module(name)


def module_contents(module: ModuleType) -> dict[str, Any]:
    machinery = ("__builtins__", "__loader__", "__spec__", "__cached__", "__warningregistry__")
    return {name: value for name, value in vars(module).items() if name not in machinery}
