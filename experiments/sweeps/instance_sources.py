"""What `--instances` may name: files, folders, instances, a function or a built-in collection."""

import inspect
import os
import random
import re
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from itertools import islice, product
from multiprocessing.connection import Connection
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from adversary.isolation.spawn import die_with_parent, kill_session, spawn
from adversary.seeds import derive, seed_global_generators
from experiments.files import load_instance
from experiments.instances.collections import COLLECTIONS
from experiments.plugins.importing import running
from experiments.plugins.loading import PluginKind
from experiments.plugins.preparation import name_of
from experiments.plugins.references import relative_to, split_parameters
from experiments.sweeps.instance_folders import files_at
from experiments.sweeps.lineup import Lineup, PackedInstance, pack_draw, pack_instance
from oracles import InputError, Instance
from oracles.errors import brief
from oracles.progress import if_long

MAX_INSTANCES = 100_000
#: A function gets the seeds from this multiple of the plan's seed on.
SEED_STRIDE = 1_000_000

COLLECTION_PLUGINS = PluginKind("collection", {name: c.build for name, c in COLLECTIONS.items()})

#: Pairs of n and seed.
_Calls = list[tuple[int | None, int]]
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
                files = files_at(item)
                named += [(name if name and files == [item] else str(f), f) for f in files]
        named = _each_file_once(named)
        if not named:
            raise InputError("the plan's only files are Excel's lock files")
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
        self, sizes: Iterable[int | None], count: int, seed: int, progress: bool, seeded: bool
    ) -> dict[int | None, Lineup]:
        """Without `seeded`, a function draws on this process's global generators as they are."""
        seeds = range(seed * SEED_STRIDE, seed * SEED_STRIDE + count)
        calls = list(product(dict.fromkeys(sizes), seeds))
        if self.collection:
            draws = (_from_collection(self.collection, seed, n) for n, seed in calls)
        elif seeded and isinstance(self.given, str) and not self.given.startswith("__main__:"):
            draws = _drawn_apart(self, calls)
        else:
            draws = self.draws(calls, seeded)
        drawn: dict[int | None, list[PackedInstance]] = {}
        with closing(draws):
            for n, _ in if_long(progress, calls, desc="drawing", unit=" instances"):
                drawn.setdefault(n, []).append(next(draws))
        return {n: Lineup.of(self.name, instances) for n, instances in drawn.items()}

    def draws(self, calls: _Calls, seeded: bool) -> Generator[PackedInstance, None, None]:
        function: Any = self.given
        parameters: dict[str, object] = {}
        if isinstance(function, str):
            target, parameters = split_parameters(function, exactly=True)
            function = COLLECTION_PLUGINS.find(target)
        if not callable(function):
            raise InputError(f"{self.name} is no function of (seed, n): it is {brief(function)}")
        for n, seed in calls:
            arguments = (seed,) if n is None else (seed, n)
            name = f"{self.name}({', '.join(map(str, arguments))})"
            try:
                inspect.signature(function).bind(*arguments, **parameters)
            except TypeError as error:
                remedy = "give --n (n=)" if n is None else "it should be a function of (seed, n)"
                raise InputError(f"cannot call {name}: {error}; {remedy}") from None
            generators = _global_generators(derive("draw", seed, n)) if seeded else nullcontext()
            with running(f"cannot build {name}"), generators:
                instance = function(*arguments, **parameters)
            if not isinstance(instance, Instance):
                raise InputError(f"{name} returns {brief(instance)}, which is no Instance")
            yield pack_instance(name, instance)


def _from_collection(name: str, seed: int, n: int | None) -> PackedInstance:
    collection = COLLECTIONS[name]
    size = collection.default_n if n is None else n
    if not 1 <= size <= collection.most_n:
        raise InputError(f"{name} needs n from 1 to {collection.most_n}, not {size}")
    return pack_draw(name, seed, size)


@contextmanager
def _global_generators(seed: int) -> Iterator[None]:
    """Seed those of `random` and numpy, on which networkx draws too, and then put them back."""
    ours, numpys = random.getstate(), np.random.get_state()
    seed_global_generators(seed)
    try:
        yield
    finally:
        random.setstate(ours)
        np.random.set_state(numpys)


def _drawn_apart(source: Drawn, calls: _Calls) -> Generator[PackedInstance, None, None]:
    """Draw in a new process, whose fixed hash seed gives each set of strings one order."""
    process, connection = spawn(_draw_for_parent, lifeline=True)
    try:
        connection.send((source, calls))
        for _ in calls:
            if isinstance(answer := connection.recv(), InputError):
                raise answer
            yield answer
    except (EOFError, ConnectionError):
        raise InputError(f"{source.name} ended the process that was drawing with it") from None
    finally:
        connection.close()
        kill_session(process)


def _draw_for_parent(parent: Connection) -> None:
    die_with_parent()
    source, calls = parent.recv()
    seed_global_generators(0)  # for what a file draws as it loads
    try:
        for instance in source.draws(calls, seeded=True):
            parent.send(instance)
    except InputError as error:
        parent.send(InputError(str(error)))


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
            item = folder / os.path.expanduser(item)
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
            "a copy counts in the means, but is no new evidence",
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


def _each_file_once(named: list[tuple[str, Any]]) -> list[tuple[str, Any]]:
    """A file may be named both by itself and through its folder."""
    first: dict[object, tuple[str, Any]] = {}
    for place, (name, item) in enumerate(named):
        first.setdefault(item.resolve() if isinstance(item, Path) else place, (name, item))
    return list(first.values())
