"""Finding users' code by name, file, module or entry point, with any failure told in one line."""

import importlib
import inspect
import os
import re
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from functools import cache, partial, reduce
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

from adversary import Program
from adversary.faults import cause_of
from adversary.isolation.imports import OUR_PACKAGES, is_users
from adversary.isolation.stand_ins import keep_by_value, offer_file
from adversary.rules import check_algorithm
from adversary.typed_values import typed_name
from experiments import algorithms
from experiments.plugins.references import PROGRAM_PREFIX, split_parameters
from oracles.errors import InputError, brief
from oracles.oracle import Algorithm

#: The folders that loading put on `sys.path`, the latest first.
_added_folders: list[str] = []


@dataclass(frozen=True)
class PluginKind:
    """One kind of thing that users may bring: what it is called, and where names are looked up."""

    noun: str
    built_in: Mapping[str, Any]
    entry_points: str | None = None

    def installed(self) -> dict[str, EntryPoint]:
        points = entry_points(group=self.entry_points) if self.entry_points else ()
        return {point.name: point for point in points}

    def headlines(self) -> dict[str, str]:
        """Describe each name in a line, without importing anything."""
        own = {name: (it.__doc__ or "").partition("\n")[0] for name, it in self.built_in.items()}
        return {name: f"Installed: {it.value}" for name, it in self.installed().items()} | own

    def built_in_name(self, target: str) -> str | None:
        """Return the name of the built-in that is meant, in any letter case and with _ or -."""
        if target in self.built_in:
            return target
        name = typed_name(target, self.built_in)
        is_plain = target.replace("_", "-") == name
        return name if name and (is_plain or target not in self.installed()) else None

    def find(self, target: str) -> Any:
        """Return what a built-in's name, an entry point, `file.py:name` or `module:name` names."""
        source, colon, name = target.rpartition(":")
        if not colon:
            return self._find_by_name(target)
        if source.endswith(".py"):
            module = _import_file(Path(source).expanduser(), self.noun)
        else:
            with _importing(source, Path.cwd()):
                module = importlib.import_module(source)
        try:
            return reduce(getattr, name.split("."), module)
        except AttributeError:
            listing = ", ".join(_defined_in(module)) or "no function"
            raise InputError(f"{source} has no {brief(name)}; it defines {listing}") from None

    def _find_by_name(self, target: str) -> Any:
        if name := self.built_in_name(target):
            return self.built_in[name]
        if name := typed_name(target, points := self.installed()):
            with _importing(name, Path.cwd()):
                return points[name].load()
        if target.endswith(".py"):
            raise InputError(f"name the function too, as in {target}:mine")
        known = ", ".join([*self.built_in, *points])
        raise InputError(f"unknown {self.noun} {brief(target)}; use file.py:function, or {known}")


ALGORITHMS = PluginKind(
    "algorithm",
    {name.replace("_", "-"): getattr(algorithms, name) for name in algorithms.__all__},
    "contract_games.algorithms",
)


def is_built_in(reference: str) -> bool:
    return ":" not in reference and bool(ALGORITHMS.built_in_name(reference.partition("(")[0]))


def load_algorithm(reference: str) -> Algorithm:
    """Load an algorithm. Every fault that can be seen without a game raises here.

    Parameters
    ----------
    reference : str
        A built-in's name, an entry point, `file.py:function`, `module:function` or `exec:COMMAND`.
        Parameters may follow in parentheses.

    Returns
    -------
    callable
        A function of the oracle.

    Examples
    --------
    >>> load_algorithm("uniform-grid(points=50)").keywords
    {'points': 50}
    """
    if reference.startswith(PROGRAM_PREFIX):
        return Program(reference.removeprefix(PROGRAM_PREFIX))
    target, parameters = split_parameters(reference)
    algorithm = ALGORITHMS.find(target)
    if parameters and callable(algorithm):
        check_call(target, algorithm, "oracle", **parameters)
        algorithm = partial(algorithm, **parameters)
    check_algorithm(algorithm)
    return algorithm  # type: ignore[no-any-return]


def check_call(target: str, function: Any, /, *arguments: object, **parameters: object) -> None:
    try:
        inspect.signature(function).bind(*arguments, **parameters)
    except TypeError as error:
        raise InputError(f"{target} does not take these parameters: {error}") from None


def _defined_in(module: ModuleType) -> list[str]:
    return [
        name
        for name, value in vars(module).items()
        if (inspect.isfunction(value) or inspect.isclass(value))
        and value.__module__ == module.__name__
    ]


def _import_file(path: Path, prefix: str) -> ModuleType:
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    # A private name keeps a file such as experiments.py from replacing another module.
    name = f"_{prefix}_" + re.sub(r"\W", "_", path.stem)
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path.resolve())
    offer_file(name, partial(_import_file, path.resolve(), prefix))
    with _importing(str(path), path.resolve().parent):
        # Compiled anew: cached bytecode can miss an edit made within the same second.
        exec(compile(path.read_bytes(), module.__file__, "exec", dont_inherit=True), vars(module))
    keep_by_value(module)
    return module


@contextmanager
def _importing(what: str, folder: Path) -> Iterator[None]:
    """Let a folder's modules be imported, and turn any failure into one line."""
    _forget_namesakes(folder)
    sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
    bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {what}: {_describe(error, folder)}") from error
    finally:
        sys.dont_write_bytecode = bytecode
        # From now on it comes after the libraries, so that it hides none that we import later.
        sys.path.remove(str(folder))
        if str(folder) in _added_folders or str(folder) not in sys.path:
            _added_folders[:] = dict.fromkeys([str(folder), *_added_folders])
            sys.path[:] = [path for path in sys.path if path not in _added_folders] + _added_folders


@contextmanager
def running(failure: str) -> Iterator[None]:
    """Run a user's code that builds something. If it fails, say `failure` and why, in one line."""
    try:
        with redirect_stdout(sys.stderr):
            yield
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{failure}: {cause_of(error)}") from error


def _forget_namesakes(folder: Path) -> None:
    """Keep another file's helper.py from standing in for the one in this folder."""

    @cache  # thousands of modules are loaded, and few packages have a namesake
    def rivals_of(package: str) -> list[Path]:
        own = os.path.join(folder, package)
        return [Path(path).resolve() for path in (f"{own}.py", own) if os.path.exists(path)]

    for name, module in list(sys.modules.items()):
        rivals = rivals_of(name.partition(".")[0])
        if rivals and name != "__main__" and isinstance(module, ModuleType) and is_users(module):
            place = Path(getattr(module, "__file__", None) or next(iter(module.__path__))).resolve()
            if not any(map(place.is_relative_to, rivals)):
                del sys.modules[name]


def _describe(error: BaseException, folder: Path) -> str:
    if isinstance(error, SyntaxError):
        return f"{Path(error.filename or '').name}, line {error.lineno}: syntax error: {error.msg}"
    text = f"{type(error).__name__}: {error}"
    frames = traceback.extract_tb(error.__traceback__)[2:]
    if own := [frame for frame in frames if Path(frame.filename).is_relative_to(folder)]:
        text = f"{Path(own[-1].filename).name}, line {own[-1].lineno}: {text}"
    if "no known parent package" in str(error):
        text += " (load a file inside a package as package.module:function)"
    for name in OUR_PACKAGES:
        if name in str(error) and any((folder / f"{name}{end}").exists() for end in ("", ".py")):
            text += f" (the name {name} belongs to contract-games; rename yours to import it)"
    return text
