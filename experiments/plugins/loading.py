"""Finding an algorithm, a family or other code by name, file, module or entry point."""

import importlib
import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial, reduce
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

from adversary import Program
from adversary.signature import check_algorithm
from adversary.typed_values import typed_name
from experiments import algorithms
from experiments.plugins.importing import import_file, importing
from experiments.plugins.references import PROGRAM_PREFIX as PROGRAM_PREFIX
from experiments.plugins.references import relative_to as relative_to
from experiments.plugins.references import split_parameters
from experiments.plugins.references import with_parameters as with_parameters
from oracles.errors import InputError, brief
from oracles.oracle import Algorithm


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
            module = import_file(Path(source).expanduser(), self.noun)
        else:
            with importing(source, Path.cwd()):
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
            with importing(name, Path.cwd()):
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
