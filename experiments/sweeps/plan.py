"""What a sweep is to play."""

import shlex
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, fields, replace
from itertools import islice, product
from math import prod
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from adversary.families.catalog import default_epsilon, make_family
from adversary.isolation.player import check_limits
from adversary.result import optional_text
from adversary.rules import make_rules
from adversary.typed_values import as_cap
from experiments.files.documents import Document
from experiments.plugins.loading import PROGRAM_PREFIX, relative_to
from experiments.plugins.preparation import Prepared, name_of, prepare
from experiments.plugins.revisions import built_in_name
from experiments.sweeps.cell import Cell
from oracles import InputError
from oracles.errors import brief
from oracles.formats.reader import DescriptionError, check_keys, check_version
from oracles.numbers.parsing import as_nonnegative, as_whole
from oracles.numbers.printing import decimal, full
from oracles.oracle import Algorithm

VERSION = 1
MAX_CELLS = 100_000


class Entry(NamedTuple):
    """A cell as a plan asks for it."""

    cell: Cell
    epsilon_label: str
    #: What `load_algorithm` takes, or None for a function that was passed in.
    reference: str | None


@dataclass(frozen=True)
class Plan:
    """A grid of algorithms, n, epsilon and budget. Each axis is one value or several.

    `algorithms` are functions or references for `load_algorithm`, or a mapping from names to them.
    Epsilon defaults to gamma, or to 0.1 where there is no gamma.
    A budget is a count, a share of the candidates such as "25%", or None for no cap. With `duel`,
    each trial is a duel under its own seed. The other options are those of `play`.
    """

    algorithms: Algorithm | str | Iterable[Algorithm | str] | Mapping[str, Algorithm | str]
    _: KW_ONLY
    n: int | Iterable[int]
    epsilon: object = None
    budget: object = None
    family: str = "equal-revenue"
    trials: int = 100
    seed: int = 0
    duel: bool = False
    tau: object = 0
    tau_oracle: str = "worst"
    isolate: bool = False
    timeout: float | None = None
    memory: int | None = None

    def __post_init__(self) -> None:
        if self.epsilon is None:
            object.__setattr__(self, "epsilon", default_epsilon(self.family))
        for axis in ("n", "epsilon", "budget"):
            object.__setattr__(self, axis, _as_axis(getattr(self, axis), axis))
        object.__setattr__(self, "algorithms", _by_name(self.algorithms))
        self._check_size()
        object.__setattr__(self, "trials", as_whole(self.trials, "the number of trials", 1, 2**62))
        check_limits(self.timeout, self.memory)
        for switch in ("duel", "isolate"):
            if not isinstance(value := getattr(self, switch), bool):
                raise InputError(f"{switch} is true or false, not {brief(value)}")
        self.entries(dict.fromkeys(self._named, ""))  # finds every bad value before any work

    def _check_size(self) -> None:
        sizes = {
            axis: len(getattr(self, axis)) for axis in ("algorithms", "n", "epsilon", "budget")
        }
        if (cells := prod(sizes.values())) > MAX_CELLS:
            factors = ", ".join(f"{axis}: {size:,}" for axis, size in sizes.items())
            raise InputError(
                f"the plan has {cells:,} cells ({factors}), and the limit is {MAX_CELLS:,}; "
                "list fewer values, or split it into several plans"
            )

    @staticmethod
    def from_file(path: str | PathLike[str]) -> "Plan":
        """Read a plan from TOML. Its keys are the arguments; files are relative to the plan."""
        document = Document(Path(path))
        with document.locating():
            check_version(data := document.data, VERSION)
            check_keys(data, {"version", *(field.name for field in fields(Plan))})
            data.pop("version", None)
            if missing := {"algorithms", "n"} - data.keys():
                raise InputError(f"the plan has no {min(missing)}")
            if isinstance(data.get("timeout"), str):
                data["timeout"] = float(as_nonnegative(data["timeout"], "the timeout"))
            plan = Plan(**data)
            if not all(isinstance(reference, str) for reference in plan._named.values()):
                raise DescriptionError("an algorithm is given as text", ("algorithms",))
        folder = Path(path).parent
        found = {name: relative_to(folder, str(ref)) for name, ref in plan._named.items()}
        return replace(plan, algorithms=found)

    @property
    def _named(self) -> dict[str, Algorithm | str]:
        return self.algorithms  # type: ignore[return-value]

    @property
    def isolated(self) -> bool:
        return self.isolate or self.timeout is not None or self.memory is not None

    def prepared(self) -> dict[str, Prepared]:
        return {name: prepare(found, isolate=self.isolated) for name, found in self._named.items()}

    def entries(self, fingerprints: Mapping[str, str]) -> list[Entry]:
        """Return each distinct cell once, in an order that the plan's own order does not affect."""
        entries = []
        for n, epsilon, budget in product(self.n, self.epsilon, self.budget):  # type: ignore[call-overload]
            family = make_family(self.family, n, epsilon)
            cap = as_cap(budget, family)
            rules = make_rules(family, epsilon, cap, self.seed, self.tau, self.tau_oracle)
            for name, algorithm in self._named.items():
                cell = Cell(
                    algorithm=name,
                    fingerprint=fingerprints[name],
                    family=self.family,
                    n=family.n,
                    epsilon=full(rules.epsilon),
                    budget=optional_text(rules.budget.charged),
                    seed=full(rules.seed),
                    duel=self.duel,
                    tau=full(rules.tau),
                    tau_oracle=self.tau_oracle if rules.tau else "worst",
                    isolate=self.isolated,
                    timeout=self.timeout and float(self.timeout),
                    memory=self.memory and int(self.memory),
                )
                label = decimal(rules.epsilon, 12) if rules.epsilon else "exact"
                if "gamma" in str(epsilon).lower():
                    multiple = decimal(rules.epsilon / family.gamma, 12)  # type: ignore[attr-defined]
                    label = "gamma" if multiple == "1" else f"{multiple}gamma"
                entries.append(
                    Entry(cell, label, algorithm if isinstance(algorithm, str) else None)
                )
        return in_order(entries)

    def command(self, verb: str, out: Path, *extra: str) -> str:
        """Return the shell command that plays this plan."""
        words = ["contract-games", verb]
        references = [a if isinstance(a, str) else _reference_to(a) for a in self._named.values()]
        words += references
        if list(self._named) != list(map(name_of, references)):
            words += [f"--name={name}" for name in self._named]
        words += ["--family", self.family]
        for axis in ("n", "epsilon", "budget"):
            values = ["none" if value is None else str(value) for value in getattr(self, axis)]
            words += [f"--{axis}", ",".join(values)] if values != ["none"] else []
        words += ["--trials", str(self.trials), "--seed", str(self.seed)]
        words += [f"--{switch}" for switch in ("duel", "isolate") if getattr(self, switch)]
        if as_nonnegative(self.tau, "tau"):
            words += ["--tau", str(self.tau), "--tau-oracle", self.tau_oracle]
        for limit in ("timeout", "memory"):
            words += [f"--{limit}", str(getattr(self, limit))] if getattr(self, limit) else []
        return shlex.join([*words, *extra, "--out", str(out)])


def in_order(entries: Iterable[Entry]) -> list[Entry]:
    def position(entry: Entry) -> tuple[Any, ...]:
        cell = entry.cell
        return (
            cell.algorithm,
            cell.n,
            cell.accuracy,
            cell.cap is None,
            cell.cap,
            entry.epsilon_label,
        )

    return list({entry.cell.key: entry for entry in sorted(entries, key=position)}.values())


def _as_axis(values: Any, name: str) -> tuple[Any, ...]:
    is_several = isinstance(values, Iterable) and not isinstance(values, str)
    axis = tuple(islice(values, MAX_CELLS + 1)) if is_several else (values,)
    if len(axis) > MAX_CELLS:
        raise InputError(
            f"the plan has more values of {name} than its limit of {MAX_CELLS:,} cells"
        )
    if not axis:
        raise InputError(f"the plan needs at least one {name}")
    return axis


def _by_name(algorithms: Any) -> dict[str, Algorithm | str]:
    named: dict[str, Algorithm | str] = {}
    listed = [algorithms] if callable(algorithms) else _as_axis(algorithms, "algorithm")
    for item in listed:
        name, algorithm = (
            (item, algorithms[item]) if isinstance(algorithms, Mapping) else (None, item)
        )
        name = name_of(algorithm) if name is None else str(name)
        if not name.isprintable() or not name.strip():
            raise InputError(f"an algorithm's name must be printable text, unlike {brief(name)}")
        if named.setdefault(name, algorithm) != algorithm:
            raise InputError(f"two algorithms are named {name}; pass a mapping that names them")
    return named


def _reference_to(algorithm: Algorithm) -> str:
    """Return how a command would name a function, with a blank to fill in if there is no way."""
    name, inner = name_of(algorithm), getattr(algorithm, "func", algorithm)
    is_ours = built_in_name(inner) is not None
    return name if is_ours or name.startswith(PROGRAM_PREFIX) else f"YOUR_FILE.py:{name}"
