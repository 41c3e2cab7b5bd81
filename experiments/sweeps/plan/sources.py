"""What `--family` and `--instances` may name, and the lineups that each gives a plan."""

import glob
import inspect
import os
import random
import re
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, product
from multiprocessing.connection import Connection
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from adversary import EqualRevenue
from adversary.audit.answers import NotAuditable
from adversary.audit.proof import listen
from adversary.families.family import Family
from adversary.isolation.spawn import die_with_parent, kill_session, spawn
from adversary.rules import Rules
from adversary.seeds import derive, seed_global_generators
from adversary.typed_values import typed_name
from experiments.algorithms.requirements import check_instances, require_additive_reward
from experiments.files import load_instance
from experiments.files.documents import Document
from experiments.files.grids import WORKBOOKS
from experiments.instances.collections import COLLECTIONS
from experiments.plugins.families import FAMILY_PLUGINS, FamilyMaker, family_maker
from experiments.plugins.loading import PluginKind, running
from experiments.plugins.preparation import name_of, prepare_family
from experiments.plugins.references import relative_to, split_parameters
from experiments.sweeps.plan.opponents import (
    Lineup,
    PackedFamily,
    PackedInstance,
    pack_draw,
    pack_instance,
)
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
_DOCUMENTS = (".toml", ".json")
INSTANCE_SUFFIXES = (*_DOCUMENTS, ".csv", ".tsv", *WORKBOOKS)
_RESULTS = ("summary.csv", "trials.csv", "threshold.csv")


class Wanted(NamedTuple):
    """What a plan asks of its source."""

    sizes: Sequence[int | None]
    trials: int
    seed: int
    progress: bool
    #: If not, a function draws on this process's global generators as they are.
    seeded: bool = True


class Matchup(NamedTuple):
    """What is played at one n and epsilon."""

    epsilon: object
    lineup: Lineup
    #: The fields that name it in a cell.
    naming: dict[str, Any]
    #: What gives "gamma" and "25%" their meaning.
    family: Family | None = None


class Terms(NamedTuple):
    """What a plan may know of its source before any file or code of a user's is loaded."""

    usual_epsilon: object = "0.1"
    usual_trials: int = 100
    most_trials: int = MAX_INSTANCES
    #: If so, building it runs no code of a user's.
    is_built_in: bool = False


class OpponentSource(ABC):
    """Where a plan's opponents come from."""

    #: Whether each trial of a cell meets a new draw.
    is_sample = True
    hides_members = False

    @abstractmethod
    def terms(self, has_n: bool) -> Terms:
        """Refuse an n that is missing or out of place."""

    @abstractmethod
    def words(self, has_n: bool) -> list[str]:
        """Return the options that name this source, with a blank for what is only in memory."""

    @abstractmethod
    def matchups(self, wanted: Wanted, accuracies: Sequence[object]) -> Iterator[Matchup]: ...

    @abstractmethod
    def check_fit(self, built_in: str, matchup: Matchup) -> None:
        """Refuse a built-in algorithm that is not made for this."""


@dataclass(frozen=True)
class Families(OpponentSource):
    """A family for each n and epsilon, from what `load_family` takes."""

    given: object
    hides_members = True

    @cached_property
    def _maker(self) -> FamilyMaker:
        return family_maker(self.given)

    def terms(self, has_n: bool) -> Terms:
        unloaded = Terms(None, most_trials=2**62)
        if isinstance(self.given, str):
            target = split_parameters(self.given)[0]
            is_ours = FAMILY_PLUGINS.built_in_name(target) is not None
            if not is_ours and (":" in target or target in FAMILY_PLUGINS.installed()):
                return unloaded
        maker = self._maker
        if not has_n and maker.is_built_in and maker.default_n is None:
            raise InputError("the plan has no n")
        return unloaded._replace(usual_epsilon=maker.default_epsilon, is_built_in=maker.is_built_in)

    def words(self, has_n: bool) -> list[str]:
        if isinstance(self.given, str):
            return ["--family", self.given]
        maker = self._maker
        words = ["--family", maker.name if maker.is_built_in else f"YOUR_FILE.py:{maker.name}"]
        return [*words, "--n", str(maker.n)] if maker.n and not has_n else words

    def matchups(self, wanted: Wanted, accuracies: Sequence[object]) -> Iterator[Matchup]:
        accuracies = [self._maker.default_epsilon if e is None else e for e in accuracies]
        pairs = list(product(dict.fromkeys(wanted.sizes), accuracies))
        for n, epsilon in if_long(wanted.progress, pairs, desc="building", unit=" families"):
            prepared = prepare_family(self._maker, n, epsilon)
            name = _without_folder(prepared.name)
            naming = {"n": prepared.n, "family": name, "family_fingerprint": prepared.fingerprint}
            opponent = PackedFamily(prepared.n, prepared if prepared.packed else None)
            yield Matchup(epsilon, Lineup((opponent,), wanted.trials), naming, prepared.family())

    def check_fit(self, built_in: str, matchup: Matchup) -> None:
        assert matchup.family is not None
        require_additive_reward(built_in, matchup.family.base, f"the family {self._maker.name}")


class Instances(OpponentSource):
    """Ordinary instances, which are the same at every epsilon."""

    @property
    @abstractmethod
    def name(self) -> str:
        """What cells call them."""

    @abstractmethod
    def lineups(self, wanted: Wanted) -> dict[int, Lineup]:
        """Return one for each n, or under 0 one of instances that bring their own."""

    def matchups(self, wanted: Wanted, accuracies: Sequence[object]) -> Iterator[Matchup]:
        for (n, lineup), epsilon in product(self.lineups(wanted).items(), accuracies):
            yield Matchup(epsilon, lineup, {"n": n, "family": "", "instances": self.name})

    def check_fit(self, built_in: str, matchup: Matchup) -> None:
        check_instances(built_in, ((one.name, one.unpack()) for one in self._samples(matchup)))

    def check_audit(self, rules: Rules, matchup: Matchup) -> None:
        """Refuse the audits of which it is clear before any game that they cannot be done."""
        for one in self._samples(matchup):
            try:
                listen(one.unpack(), rules)
            except NotAuditable as refusal:
                raise InputError(f"cannot audit the games on {one.name}: {refusal}") from None

    def _samples(self, matchup: Matchup) -> Sequence[PackedInstance]:
        return matchup.lineup.instances


@dataclass(frozen=True)
class Listed(Instances):
    """Instances, files, folders and patterns, each with the name that it was given, if any."""

    items: tuple[tuple[str | None, Instance | Path], ...]
    #: Cells name no file, so that a list can grow or move.
    name = "listed"
    is_sample = False

    def terms(self, has_n: bool) -> Terms:
        if has_n:
            raise InputError("listed instances bring their own n: leave it out")
        return Terms(usual_trials=1)

    def words(self, has_n: bool) -> list[str]:
        values = (_word(item) if isinstance(item, Path) else "YOUR_FILES" for _, item in self.items)
        return [word for value in dict.fromkeys(values) for word in ("--instances", value)]

    def lineups(self, wanted: Wanted) -> dict[int, Lineup]:
        named: dict[object, tuple[str, Instance | Path]] = {}
        for place, (name, item) in enumerate(self.items):
            if isinstance(item, Instance):
                named[place] = name or f"instance {place}", item
                continue
            for file in _files_at(item):  # one may be named both by itself and through its folder
                own = name if name and file == item else str(file)
                named.setdefault(file.resolve(), (own, file))
        if not named:
            raise InputError("the plan's only files are Excel's lock files")
        if len(named) > MAX_INSTANCES:
            raise InputError(f"a plan has at most {MAX_INSTANCES:,} instances, not {len(named):,}")
        packed, files = [], []
        to_read = if_long(wanted.progress, named.values(), desc="reading", unit=" instances")
        for name, item in to_read:
            if isinstance(item, Instance):
                packed.append(pack_instance(name, item))
            else:
                packed.append(pack_instance(name, load_instance(item)))
                files.append(packed[-1])
        _warn_of_copies(files)
        (_, first), *others = self.items
        label = str(first) if isinstance(first, Path) and not others else f"{len(packed):,} listed"
        return {0: Lineup.of(label, packed, wanted.trials)}


@dataclass(frozen=True)
class Drawn(Instances):
    """A function of (seed, n), or a reference to one. The reference is not loaded until needed."""

    given: Callable[..., Instance] | str
    #: The built-in collection that it is, if any.
    collection: str | None = None

    @property
    def name(self) -> str:
        if self.collection:
            return self.collection
        return _without_folder(self.given) if isinstance(self.given, str) else name_of(self.given)

    def terms(self, has_n: bool) -> Terms:
        return Terms(is_built_in=self.collection is not None)

    def words(self, has_n: bool) -> list[str]:
        own = self.given if isinstance(self.given, str) else f"YOUR_FILE.py:{self.name}"
        return ["--instances", self.collection or own]

    def lineups(self, wanted: Wanted) -> dict[int, Lineup]:
        sizes, first = wanted.sizes, wanted.seed * SEED_STRIDE
        if self.collection:  # stating the default must not start other cells
            sizes = [COLLECTIONS[self.collection].default_n if n is None else n for n in sizes]
        calls = list(product(dict.fromkeys(sizes), range(first, first + wanted.trials)))
        if self.collection:
            draws = (_from_collection(self.name, seed, n or 0) for n, seed in calls)
        elif wanted.seeded and isinstance(self.given, str) and "__main__:" not in self.given:
            draws = _drawn_apart(self, calls)
        else:
            draws = self.draws(calls, wanted.seeded)
        drawn: dict[int | None, list[PackedInstance]] = {}
        with closing(draws):
            for n, _ in if_long(wanted.progress, calls, desc="drawing", unit=" instances"):
                drawn.setdefault(n, []).append(next(draws))
        return {n or 0: Lineup.of(self.name, instances) for n, instances in drawn.items()}

    def _samples(self, matchup: Matchup) -> Sequence[PackedInstance]:
        """Those of a built-in collection are all of one kind."""
        return matchup.lineup.instances[: 1 if self.collection else None]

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


@dataclass(frozen=True)
class Bases(Instances):
    """The base of the equal-revenue family, at each n."""

    name = EqualRevenue.name
    is_sample = False

    def terms(self, has_n: bool) -> Terms:
        return Terms(usual_trials=1, is_built_in=True)

    def words(self, has_n: bool) -> list[str]:
        return ["--instances", self.name]

    def lineups(self, wanted: Wanted) -> dict[int, Lineup]:
        lineups = {}
        for n in dict.fromkeys(wanted.sizes):
            if n is None:
                raise InputError(f"the {self.name} base needs --n (n=)")
            base = pack_instance(f"{self.name}({n})", EqualRevenue(n).base)
            lineups[n] = Lineup.of(f"the {self.name} base", [base], wanted.trials)
        return lineups


def _from_collection(name: str, seed: int, n: int) -> PackedInstance:
    if not 1 <= n <= (most := COLLECTIONS[name].most_n):
        raise InputError(f"{name} needs n from 1 to {most}, not {n}")
    return pack_draw(name, seed, n)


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


def as_source(given: Any, folder: Path = Path()) -> Instances:
    """Sort out what was given, without opening anything. Files start from `folder`."""
    if isinstance(given, Instances):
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
        more = f" ({len(copies):,} copies in all)" if len(copies) > 1 else ""
        warnings.warn(
            f"{copies[0].name} holds the same instance as {first[copies[0].key].name}{more}; "
            "a copy counts in the means, but is no new evidence",
            stacklevel=2,
        )


def _without_folder(reference: str) -> str:
    """Name a user's function alike from every working folder."""
    source = split_parameters(reference)[0].rpartition(":")[0]
    return reference.strip().replace(source, Path(source).name, 1)


def _as_function(item: Any, folder: Path) -> Drawn | Bases | None:
    if callable(item):
        return Drawn(item, next((k for k, c in COLLECTIONS.items() if c.build is item), None))
    if not isinstance(item, str):
        return None
    if collection := COLLECTION_PLUGINS.built_in_name(item):
        if (folder / item).is_dir():
            message = f"{item} is taken for the built-in collection; for the folder, write ./{item}"
            warnings.warn(message, stacklevel=2)
        return Drawn(collection, collection)
    if typed_name(item, [Bases.name]) and not (folder / item).exists():
        return Bases()
    if _FUNCTION.fullmatch(item.strip()) and not (folder / item).exists():
        return Drawn(relative_to(folder, item))
    return None


def _word(path: Path) -> str:
    return f"./{path}" if COLLECTION_PLUGINS.built_in_name(str(path)) else str(path)


def _files_at(path: Path) -> list[Path]:
    """List the instance files of a file, a folder or a pattern."""
    if path.is_dir():
        return _files_in(path)
    if path.suffix == ".py":
        raise InputError(f"name the function too, as in {path}:mine")
    if path.exists():
        return [] if path.name.startswith("~$") else [path]  # Excel's lock on an open workbook
    folder = next(filter(Path.is_dir, path.parents), Path())  # its own name is no pattern
    matches = glob.glob(str(path.relative_to(folder)), root_dir=folder, recursive=True)
    if not matches:
        raise InputError(
            f"there is no file or folder {path}; instances are also given as file.py:function, "
            f"or as one of {', '.join([*COLLECTIONS, Bases.name])}"
        )
    return [file for match in sorted(matches) for file in _files_at(folder / match)]


def _files_in(folder: Path) -> list[Path]:
    """Leave out plans, results, and the graphs that instance files name."""
    files = sorted(p for p in folder.iterdir() if p.is_file() and p.name[0] not in ".~")
    left_out = [folder / name for name in _RESULTS] if (folder / "sweep.sqlite").exists() else []
    for path in files:
        if path.suffix.lower() in _DOCUMENTS and isinstance(data := Document(path).data, dict):
            parts = (part for part in data.values() if isinstance(part, dict) and "graph" in part)
            graphs = [folder / str(part["graph"]) for part in parts]
            left_out += [path] if "algorithms" in data else graphs
    unwanted = {path.resolve() for path in left_out}
    files = [path for path in files if path.resolve() not in unwanted]
    if not (found := [path for path in files if path.suffix.lower() in INSTANCE_SUFFIXES]):
        raise InputError(
            f"{folder} holds no instance file ({', '.join(INSTANCE_SUFFIXES)}); a graph needs an "
            "instance file that names it, or a function of (seed, n) that reads it"
        )
    if texts := [path for path in files if path.suffix.lower() == ".txt"]:
        warnings.warn(
            f"{texts[0]} is left out, like every .txt file of a folder; list it by name if it "
            "is a table of sets",
            stacklevel=2,
        )
    return found
