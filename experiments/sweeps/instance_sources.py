"""What `--instances` may name: files, folders, instances, a function or a built-in collection."""

import glob
import inspect
import os
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

from experiments.files import load_instance
from experiments.instances.collections import COLLECTIONS
from experiments.plugins.importing import running
from experiments.plugins.loading import PluginKind
from experiments.plugins.preparation import name_of
from experiments.plugins.references import relative_to, split_parameters
from experiments.sweeps.instance_folders import files_in
from experiments.sweeps.lineup import Lineup, PackedInstance, pack_draw, pack_instance
from oracles import InputError, Instance
from oracles.errors import brief
from oracles.progress import if_long

MAX_INSTANCES = 100_000
#: A function gets the seeds from this multiple of the plan's seed on.
SEED_STRIDE = 1_000_000

COLLECTION_PLUGINS = PluginKind("collection", {name: c.build for name, c in COLLECTIONS.items()})

_FUNCTION = re.compile(r"(.+\.py|[\w.]+):[\w.]+(\(.*\))?", re.DOTALL)


@dataclass(frozen=True)
class Listed:
    """Instances, files, folders and patterns, each with the name that it was given, if any."""

    items: tuple[tuple[str | None, Instance | Path], ...]
    #: What cells call the source. It names no file, so that a list can grow or move.
    name = "listed"

    def words(self) -> list[str]:
        """Return the values of --instances, with a blank to fill in for an instance in memory."""
        words = (_word(item) if isinstance(item, Path) else "YOUR_FILES" for _, item in self.items)
        return list(dict.fromkeys(words))

    def lineup(self, progress: bool) -> Lineup:
        named: list[tuple[str, Instance | Path]] = []
        for place, (name, item) in enumerate(self.items):
            if isinstance(item, Instance):
                named.append((name or f"instance {place}", item))
            else:
                files = _files(item)
                named += [(name if name and files == [item] else str(f), f) for f in files]
        named = _each_file_once(named)
        if len(named) > MAX_INSTANCES:
            raise InputError(f"a plan has at most {MAX_INSTANCES:,} instances, not {len(named):,}")
        packed = [
            pack_instance(name, item if isinstance(item, Instance) else load_instance(item))
            for name, item in if_long(progress, named, desc="reading", unit=" instances")
        ]
        _warn_of_copies(
            one for one, (_, item) in zip(packed, named, strict=True) if isinstance(item, Path)
        )
        _, first = self.items[0]
        if len(self.items) == 1 and isinstance(first, Path):
            return Lineup.of(str(first), packed)
        return Lineup.of(f"{len(packed):,} listed", packed)


@dataclass(frozen=True)
class Drawn:
    """A function of (seed, n), or a reference to one. The reference is not loaded until needed."""

    given: Callable[..., Instance] | str
    #: The built-in collection that it is, if any.
    collection: str | None = None

    @property
    def name(self) -> str:
        if isinstance(self.given, str):
            return self.collection or without_folder(self.given)
        return self.collection or name_of(self.given)

    def words(self) -> list[str]:
        if isinstance(self.given, str):
            return [self.collection or self.given]
        return [self.collection or f"YOUR_FILE.py:{self.name}"]

    def lineups(
        self, sizes: Iterable[int | None], count: int, seed: int, progress: bool
    ) -> dict[int | None, Lineup]:
        seeds = range(seed * SEED_STRIDE, seed * SEED_STRIDE + count)
        draw = self._built_in if self.collection else self._loaded()
        return {
            n: Lineup.of(
                self.name,
                (draw(s, n) for s in if_long(progress, seeds, desc="drawing", unit=" instances")),
            )
            for n in sizes
        }

    def _built_in(self, seed: int, n: int | None) -> PackedInstance:
        collection = COLLECTIONS[self.name]
        size = collection.default_n if n is None else n
        if not 1 <= size <= collection.most_n:
            raise InputError(f"{self.name} needs n from 1 to {collection.most_n}, not {size}")
        return pack_draw(self.name, seed, size)

    def _loaded(self) -> Callable[[int, int | None], PackedInstance]:
        function: Any = self.given
        parameters: dict[str, object] = {}
        if isinstance(function, str):
            target, parameters = split_parameters(function, exactly=True)
            function = COLLECTION_PLUGINS.find(target)
        if not callable(function):
            raise InputError(f"{self.name} is no function of (seed, n): it is {brief(function)}")

        def draw(seed: int, n: int | None) -> PackedInstance:
            arguments = (seed,) if n is None else (seed, n)
            name = f"{self.name}({', '.join(map(str, arguments))})"
            try:
                inspect.signature(function).bind(*arguments, **parameters)
            except TypeError as error:
                remedy = "give --n (n=)" if n is None else "it should be a function of (seed, n)"
                raise InputError(f"cannot call {name}: {error}; {remedy}") from None
            with running(f"cannot build {name}"):
                instance = function(*arguments, **parameters)
            if not isinstance(instance, Instance):
                raise InputError(f"{name} returns {brief(instance)}, which is no Instance")
            return pack_instance(name, instance)

        return draw


def as_source(given: Any, folder: Path = Path()) -> Listed | Drawn:
    """Sort out what was given, without opening anything. Files start from `folder`."""
    if isinstance(given, Listed | Drawn):
        return given
    if isinstance(given, Mapping):
        named: list[tuple[str | None, Any]] = [(str(name), item) for name, item in given.items()]
    elif isinstance(given, Iterable) and not isinstance(given, str):
        named = [(None, item) for item in islice(given, MAX_INSTANCES + 1)]
    else:
        named = [(None, given)]
    if not named:
        raise InputError("the plan needs at least one instance")
    items = []
    for name, item in named:
        if drawn := _as_function(item, folder):
            if len(named) > 1:
                raise InputError(
                    f"{drawn.name} cannot be listed with others: give it its own sweep"
                )
            return drawn
        if isinstance(item, str | PathLike) and os.fspath(item):
            item = folder / Path(item).expanduser()
        elif not isinstance(item, Instance):
            raise InputError(f"expected an instance, a file or a folder, not {brief(item)}")
        items.append((name, item))
    return Listed(tuple(items))


def _warn_of_copies(files: Iterable[PackedInstance]) -> None:
    first: dict[str, PackedInstance] = {}
    if copies := [file for file in files if first.setdefault(file.key, file) is not file]:
        more = f" ({len(copies):,} copies in all)" * (len(copies) > 1)
        warnings.warn(
            f"{copies[0].name} holds the same instance as {first[copies[0].key].name}{more}; "
            "intervals and comparisons count each copy as new evidence",
            stacklevel=2,
        )


def without_folder(reference: str) -> str:
    """Name a user's function alike from every working folder."""
    source = split_parameters(reference)[0].rpartition(":")[0]
    return reference.strip().replace(source, Path(source).name, 1)


def _as_function(item: Any, folder: Path) -> Drawn | None:
    if callable(item):
        return Drawn(item, next((k for k, c in COLLECTIONS.items() if c.build is item), None))
    if not isinstance(item, str):
        return None
    if collection := COLLECTION_PLUGINS.built_in_name(item):
        if (folder / item).is_dir():
            message = f"{item} is taken for the built-in collection; for the folder, write ./{item}"
            warnings.warn(message, stacklevel=2)
        return Drawn(collection, collection)
    if _FUNCTION.fullmatch(item.strip()) and not (folder / item).exists():
        return Drawn(relative_to(folder, item))
    return None


def _word(path: Path) -> str:
    return f"./{path}" if COLLECTION_PLUGINS.built_in_name(str(path)) else str(path)


def _files(path: Path) -> list[Path]:
    if path.is_dir():
        return files_in(path)
    if path.suffix == ".py":
        raise InputError(f"name the function too, as in {path}:mine")
    if path.exists():
        return [path]
    if matches := sorted(glob.glob(str(path), recursive=True)):
        return [file for match in matches for file in _files(Path(match))]
    raise InputError(
        f"there is no file or folder {path}; instances are also given as file.py:function, "
        f"or as one of {', '.join(COLLECTIONS)}"
    )


def _each_file_once(named: list[tuple[str, Any]]) -> list[tuple[str, Any]]:
    """A file may be named both by itself and through its folder."""
    first: dict[object, tuple[str, Any]] = {}
    for place, (name, item) in enumerate(named):
        first.setdefault(item.resolve() if isinstance(item, Path) else place, (name, item))
    return list(first.values())
