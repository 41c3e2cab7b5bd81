"""A plan: its values as they may be typed, its cells, and the command that plays it."""

import shlex
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, fields
from itertools import islice, product
from math import prod
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from gmpy2 import mpq

from adversary.families.family import Family
from adversary.isolation.player import check_limits
from adversary.rules import Rules, as_seed, make_rules
from adversary.typed_values import as_cap, typed_name, typed_number, typed_sizes, typed_whole
from experiments.algorithms.requirements import REQUIREMENTS
from experiments.files.documents import Document
from experiments.output.float_bounds import nearest_float
from experiments.plugins.preparation import Prepared, name_of, prepare
from experiments.plugins.references import PROGRAM_PREFIX, relative_to
from experiments.plugins.revisions import built_in_name, name_in
from experiments.sweeps.plan.cell import Cell, rule_fields
from experiments.sweeps.plan.opponents import PlannedCell, in_order
from experiments.sweeps.plan.sources import Families, Matchup, OpponentSource, Wanted, as_source
from oracles import InputError
from oracles.errors import brief
from oracles.formats.reader import DescriptionError, check_keys
from oracles.numbers.printing import decimal, full
from oracles.oracle import Algorithm
from oracles.queries import KINDS

MAX_CELLS = 100_000
#: The versions of plan files, and the keys that each brought.
_VERSIONS = {"1": (), "2": ("instances", "caps"), "3": ("goal", "charge_rewards", "audit")}
_SWITCHES = ("duel", "isolate", "charge_rewards", "audit")


class Request(NamedTuple):
    """What was asked for, beyond what the cells say. A store keeps it."""

    #: For people to read and run. Nothing parses it.
    command: str
    #: As they were typed, such as "50%". A cell holds only the count.
    budgets: list[str]
    caps: dict[str, str]
    #: The rate and the measure of a search for thresholds.
    success: str | None = None
    measure: str = "win"


@dataclass(frozen=True)
class Plan:
    """A grid of algorithms, n, epsilon and budget, for `sweep` and `threshold`.

    Each axis is one value or several. Values may be text, as on the command line. Files and code of
    your own are loaded only when the plan is played, and anew each time.

    Parameters
    ----------
    algorithms : callable, str, list or dict
        Functions, or references for `load_algorithm`. A dict gives them names.
    n : int, str or list, optional
        The numbers of actions, or a range such as "8-16". Listed instances and ready families bring
        their own, and a built-in collection has a default.
    epsilon : number, str or list, optional
        The accuracies. The default is the family's own: gamma where there is one, else 0.1.
    budget : int, str or list, optional
        The caps on charged queries: a count, a formula such as "n^2", a share of the candidates
        such as "25%", or None for no cap.
    family : str, callable or Family, optional
        What `load_family` takes. The default is "equal-revenue".
    instances : list, dict, path, callable or str, optional
        Play ordinary instances instead of a family: instances, files, a folder, a function of
        (seed, n), a reference to one, or a built-in collection's name. A dict gives them names.
        "equal-revenue" is that family's base, at each n.
    caps : dict, optional
        A cap for each of some kinds of query, such as {"supply": 0}, in the forms of a budget.
    trials : int, optional
        The games in each cell; 100 by default. A function of (seed, n) gives an instance for each.
        For other instances it is the number of games on each one, and 1 by default.
    seed : int
        The seed of all draws. A function of (seed, n) gets 1,000,000 times it, plus 0, 1, 2, ...
    duel : bool
        Make each trial a duel under its own seed. This needs a family.
    audit : bool
        Also store the ratio that each game proves, as `audit` finds it. This needs instances.
    tau, tau_oracle, goal, charge_rewards, isolate, timeout, memory
        As in `play`.

    Examples
    --------
    >>> Plan(["scan", "probe"], n="8-10", budget=[0, "n^2", "25%"]).n
    (8, 9, 10)
    >>> Plan("best-first", instances="graph-coverage", budget=[4, 8]).epsilon
    ('0.1',)
    """

    __module__ = "experiments"

    algorithms: Algorithm | str | Iterable[Algorithm | str] | Mapping[str, Algorithm | str]
    _: KW_ONLY
    n: Any = None
    epsilon: Any = None
    budget: Any = None
    family: Any = None
    instances: Any = None
    caps: Any = None
    trials: Any = None
    seed: Any = 0
    duel: bool = False
    tau: Any = 0
    tau_oracle: str = "worst"
    isolate: bool = False
    timeout: Any = None
    memory: Any = None
    goal: str = "contract"
    charge_rewards: bool = False
    audit: bool = False

    def __post_init__(self) -> None:
        self._set(algorithms=_by_name(self.algorithms), n=_as_sizes(self.n))
        self._set(budget=_as_axis(self.budget, "budget"), caps=_as_caps(self.caps))
        for switch in _SWITCHES:
            if not isinstance(value := getattr(self, switch), bool):
                raise InputError(f"{switch} is true or false, not {brief(value)}")
        self._settle_source()
        terms = self.source.terms(has_n=self.n != (None,))
        epsilon = terms.usual_epsilon if self.epsilon is None else self.epsilon
        self._set(epsilon=_as_axis(epsilon, "epsilon"))
        self._check_size()
        trials = terms.usual_trials if self.trials is None else self.trials
        self._set(trials=typed_whole(trials, "the number of trials", 1, terms.most_trials))
        self._settle_limits()
        if terms.is_built_in:  # this finds every bad value before any work
            self.planned_cells(dict.fromkeys(self.named, ""))

    def _set(self, **values: object) -> None:
        vars(self).update(values)

    def _settle_source(self) -> None:
        if self.instances is None:
            if self.audit:
                raise InputError(
                    "an audit varies the cost of an ordinary instance, so it takes no family; "
                    "give instances, such as --instances equal-revenue for that family's base"
                )
            self._set(family="equal-revenue" if self.family is None else self.family)
        elif self.family is not None or self.duel:
            other = "a duel, which needs a family" if self.duel else "a family"
            raise InputError(f"instances do not go with {other}: give one or the other")
        else:
            self._set(instances=as_source(self.instances))

    def _settle_limits(self) -> None:
        if isinstance(self.timeout, str):
            seconds = typed_number(self.timeout, "the timeout")
            self._set(timeout=nearest_float(min(seconds, mpq(10**300))))
        if isinstance(self.memory, str):
            self._set(memory=typed_whole(self.memory, "the memory limit in megabytes"))
        check_limits(self.timeout, self.memory)

    def _check_size(self) -> None:
        axes = "algorithms", "n", "epsilon", "budget"
        sizes = {axis: len(getattr(self, axis)) for axis in axes}
        if (cells := prod(sizes.values())) > MAX_CELLS:
            factors = ", ".join(f"{axis}: {size:,}" for axis, size in sizes.items())
            raise InputError(
                f"the plan has {cells:,} cells ({factors}), and the limit is {MAX_CELLS:,}; "
                "list fewer values, or split it into several plans"
            )

    @staticmethod
    def from_file(path: str | PathLike[str], **changes: Any) -> "Plan":
        """Read a plan from a TOML file.

        Parameters
        ----------
        path : str or path
            The file. Its keys are the arguments of `Plan`, and `version`. The files that it names
            start from its own folder.
        **changes
            Arguments that take the place of the file's.

        Returns
        -------
        Plan
        """
        document, folder = Document(Path(path)), Path(path).parent
        with document.locating():
            data = _checked(document.data)
            if "algorithms" in data:
                named = _by_name(data["algorithms"])
                if not all(isinstance(reference, str) for reference in named.values()):
                    raise DescriptionError("an algorithm is given as text", ("algorithms",))
                data["algorithms"] = {k: relative_to(folder, str(v)) for k, v in named.items()}
            elif "algorithms" not in changes:
                raise InputError("the plan has no algorithms")
            if isinstance(data.get("family"), str):
                data["family"] = relative_to(folder, data["family"])
            if "instances" in data:
                data["instances"] = as_source(data["instances"], folder)
            if changes.keys() & {"family", "instances"}:
                data |= {"family": None, "instances": None}
            if "caps" in changes:
                changes["caps"] = _as_caps(data.get("caps")) | _as_caps(changes["caps"])
            if not changes:
                return Plan(**data)
        return Plan(**data | changes)  # a fault may lie in the changes, so the file is not blamed

    @property
    def named(self) -> dict[str, Algorithm | str]:
        """The algorithms by name."""
        return self.algorithms  # type: ignore[return-value]

    @property
    def isolated(self) -> bool:
        """Whether the games run in a child process."""
        return self.isolate or self.timeout is not None or self.memory is not None

    def prepared(self) -> dict[str, Prepared]:
        """Load the algorithms, ready to be sent to workers."""
        return {name: prepare(found, isolate=self.isolated) for name, found in self.named.items()}

    def planned_cells(
        self, fingerprints: Mapping[str, str], progress: bool = False, seeded: bool = True
    ) -> list[PlannedCell]:
        """Load the family or the instances, and return each distinct cell once."""
        source = self.source
        if not source.hides_members:  # a bad epsilon is refused before the instances are read
            for epsilon in self.epsilon:
                self._rules(None, epsilon)
        wanted = Wanted(self.n, self.trials, as_seed(self.seed), progress, seeded)
        built_ins = set(map(name_in, fingerprints.values()))
        found = []
        for matchup in source.matchups(wanted, self.epsilon):
            for built_in in sorted(built_ins.intersection(REQUIREMENTS)):
                source.check_fit(built_in, matchup)
            rules = self._rules(matchup.family, matchup.epsilon)
            if self.audit:
                self.instances.check_audit(rules, matchup)
            label = _epsilon_label(rules.epsilon, matchup)
            for shared, (name, given) in product(self._fields(matchup, rules), self.named.items()):
                cell = Cell(algorithm=name, fingerprint=fingerprints[name], **shared)
                reference = given if isinstance(given, str) else None
                found.append(PlannedCell(cell, label, reference, matchup.lineup))
        return in_order(found)

    @property
    def source(self) -> OpponentSource:
        """The family or the instances, behind one interface."""
        return self.instances or Families(self.family)

    def _rules(self, family: Family | None, epsilon: object) -> Rules:
        terms = family, epsilon, None, self.seed, self.tau, self.tau_oracle
        return make_rules(*terms, goal=self.goal, charge_rewards=self.charge_rewards)

    def _fields(self, matchup: Matchup, rules: Rules) -> Iterator[dict[str, Any]]:
        """Yield, for each budget, the fields that the cells of all algorithms share."""
        shared = {
            **matchup.naming,
            **rule_fields(rules),
            "duel": self.duel,
            "audit": self.audit,
            "isolate": self.isolated,
            "timeout": self.timeout and float(self.timeout),
            "memory": self.memory and int(self.memory),
        }
        caps = {
            kind: _cap_text(cap, matchup, f"the {kind} cap")
            for kind, cap in sorted(self.caps.items())
        }
        for budget in self.budget:
            count, stated = _cap_text(budget, matchup, "the budget"), caps
            if count is not None and not count.isdigit():
                count, stated = None, {"charged": count} | caps
            listed = " ".join(f"{kind}={text}" for kind, text in stated.items() if text is not None)
            yield shared | {"budget": count, "caps": listed}

    def request(self, verb: str, out: Path, *extra: str) -> Request:
        """Return what a store keeps of this plan, beside its cells."""
        caps = {kind: _text(cap) for kind, cap in self.caps.items()}
        return Request(self.command(verb, out, *extra), list(map(_text, self.budget)), caps)

    def command(self, verb: str, out: Path, *extra: str) -> str:
        """Return the shell command that plays this plan, with blanks such as YOUR_FILE.py."""
        references = [a if isinstance(a, str) else _reference_to(a) for a in self.named.values()]
        words = ["contract-games", verb, *references]
        if list(self.named) != list(map(name_of, references)):
            words += [f"--name={name}" for name in self.named]
        words += self.source.words(has_n=self.n != (None,))
        for axis in ("n", "epsilon", "budget"):
            values = list(map(_text, getattr(self, axis)))
            words += [f"--{axis}", ",".join(values)] if values != ["none"] else []
        for kind, cap in self.caps.items():
            words += ["--cap", f"{kind}={_text(cap)}"]
        words += ["--trials", str(self.trials), "--seed", str(self.seed)]
        words += [f"--{name.replace('_', '-')}" for name in _SWITCHES if getattr(self, name)]
        if self.goal != "contract":
            words += ["--goal", self.goal]
        if typed_number(self.tau, "tau"):
            words += ["--tau", str(self.tau), "--tau-oracle", self.tau_oracle]
        for limit in ("timeout", "memory"):
            words += [f"--{limit}", str(getattr(self, limit))] if getattr(self, limit) else []
        return shlex.join([*words, *extra, "--out", str(out)])

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**{"caps": {}} | state)  # the first release had none


def _cap_text(cap: object, matchup: Matchup, what: str) -> str | None:
    """Return the count that a cap comes to, or its formula if the instances disagree on it."""
    count, *others = {as_cap(cap, matchup.family, n, what) for n in matchup.lineup.sizes}
    if others:
        return "".join(str(cap).split())
    return None if count is None else full(count)


def _epsilon_label(epsilon: mpq, matchup: Matchup) -> str:
    typed = matchup.epsilon
    if isinstance(typed, str) and "gamma" in typed.lower().replace("γ", "gamma"):
        multiple = decimal(epsilon / make_rules(matchup.family, "gamma").epsilon, 12)
        return "gamma" if multiple == "1" else f"{multiple}gamma"
    return decimal(epsilon, 12) if epsilon else "exact"


def _text(value: object) -> str:
    return "none" if value is None else str(value)


def _reference_to(algorithm: Algorithm) -> str:
    name, inner = name_of(algorithm), getattr(algorithm, "func", algorithm)
    is_ours = built_in_name(inner) is not None
    return name if is_ours or name.startswith(PROGRAM_PREFIX) else f"YOUR_FILE.py:{name}"


def _checked(data: dict[str, Any]) -> dict[str, Any]:
    """Check a file's version and keys. A file without a version has the latest."""
    if (version := str(data.pop("version", max(_VERSIONS)))) not in _VERSIONS:
        cause = f"this release reads versions 1 to {max(_VERSIONS)}, not {brief(version)}"
        raise DescriptionError(cause, ("version",))
    check_keys(data, {"version", *(field.name for field in fields(Plan))})
    for later, keys in _VERSIONS.items():
        if later > version and (used := data.keys() & keys):
            raise DescriptionError(f"this key needs version = {later}", (min(used),))
    return data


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


def _as_sizes(values: Any) -> tuple[int | None, ...]:
    axis = _as_axis(values, "n")
    if len(axis) == 1 and axis[0] is None:
        return axis
    return _as_axis((n for value in axis for n in typed_sizes(value)), "n")


def _as_caps(caps: Any) -> dict[str, object]:
    if not isinstance(caps, Mapping | None):
        raise InputError(f"caps maps kinds of query to caps, unlike {brief(caps)}")
    found: dict[str, object] = {}
    for name, cap in (caps or {}).items():
        if (kind := typed_name(name, KINDS)) is None:
            raise InputError(f"{brief(name)} is no kind of query: use {', '.join(KINDS)}")
        if kind in found:
            raise InputError(f"the cap on {kind} queries is given twice")
        found[kind] = cap
    return found


def _by_name(algorithms: Any) -> dict[str, Algorithm | str]:
    named: dict[str, Algorithm | str] = {}
    listed = [algorithms] if callable(algorithms) else _as_axis(algorithms, "algorithm")
    for item in listed:
        given, algorithm = (
            (item, algorithms[item]) if isinstance(algorithms, Mapping) else (None, item)
        )
        name = name_of(algorithm) if given is None else str(given)
        if not name.isprintable() or not name.strip():
            raise InputError(f"an algorithm's name must be printable text, unlike {brief(name)}")
        if named.setdefault(name, algorithm) != algorithm:
            raise InputError(f"two algorithms are named {name}; pass a mapping that names them")
    return named
