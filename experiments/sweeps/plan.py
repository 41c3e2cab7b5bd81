"""What a sweep is to play."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, fields
from math import prod
from os import PathLike
from pathlib import Path
from typing import Any

from gmpy2 import mpq

from adversary.isolation.player import check_limits
from adversary.typed_values import typed_number, typed_whole
from experiments.files.documents import Document
from experiments.output.float_bounds import nearest_float
from experiments.plugins.families import FAMILY_PLUGINS, family_maker
from experiments.plugins.preparation import Prepared, prepare
from experiments.plugins.references import relative_to, split_parameters
from experiments.sweeps import grid
from experiments.sweeps.commands import command_for
from experiments.sweeps.entry import Entry
from experiments.sweeps.instance_sources import MAX_INSTANCES, Drawn, Listed, as_source
from experiments.sweeps.plan_values import MAX_CELLS, as_axis, as_caps, as_sizes, by_name
from oracles import InputError
from oracles.errors import brief
from oracles.formats.reader import DescriptionError, check_keys
from oracles.oracle import Algorithm

#: The versions of plan files, and the keys that each brought.
_VERSIONS = {"1": (), "2": ("instances", "caps")}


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
    caps : dict, optional
        A cap for each of some kinds of query, such as {"supply": 0}, in the forms of a budget.
    trials : int, optional
        The games in each cell; 100 by default. A function of (seed, n) gives an instance for each.
        For listed instances it is the number of games on each one, and 1 by default.
    seed : int
        The seed of all draws. A function of (seed, n) gets 1,000,000 times it, plus 0, 1, 2, ...
    duel : bool
        Make each trial a duel under its own seed. This needs a family.
    tau, tau_oracle, isolate, timeout, memory
        As in `play`.

    Examples
    --------
    >>> Plan(["scan", "probe"], n="8-10", budget=[0, "n^2", "25%"]).n
    (8, 9, 10)
    >>> Plan("best-first", instances="graph-coverage", budget=[4, 8]).epsilon
    ('0.1',)
    """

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

    def __post_init__(self) -> None:
        self._set(algorithms=by_name(self.algorithms), n=as_sizes(self.n))
        self._set(budget=as_axis(self.budget, "budget"), caps=as_caps(self.caps))
        for switch in ("duel", "isolate"):
            if not isinstance(value := getattr(self, switch), bool):
                raise InputError(f"{switch} is true or false, not {brief(value)}")
        is_built_in = self._settle_family() if self.instances is None else self._settle_instances()
        self._set(epsilon=as_axis(self.epsilon, "epsilon"))
        self._check_size()
        self._settle_numbers()
        if is_built_in:
            self.entries(dict.fromkeys(self.named, ""))  # finds every bad value before any work

    def _set(self, **values: object) -> None:
        vars(self).update(values)

    def _settle_family(self) -> bool:
        """Return whether the family is a built-in, so that building it runs no code of a user's."""
        self._set(family="equal-revenue" if self.family is None else self.family)
        if isinstance(self.family, str):
            target = split_parameters(self.family)[0]
            is_ours = FAMILY_PLUGINS.built_in_name(target) is not None
            if not is_ours and (":" in target or target in FAMILY_PLUGINS.installed()):
                return False
        maker = family_maker(self.family)
        if self.n == (None,) and maker.is_built_in and maker.default_n is None:
            raise InputError("the plan has no n")
        self._set(epsilon=maker.default_epsilon if self.epsilon is None else self.epsilon)
        return maker.is_built_in

    def _settle_instances(self) -> bool:
        if self.family is not None or self.duel:
            other = "a duel, which needs a family" if self.duel else "a family"
            raise InputError(f"instances do not go with {other}: give one or the other")
        self._set(instances=as_source(self.instances))
        self._set(epsilon="0.1" if self.epsilon is None else self.epsilon)
        if isinstance(self.instances, Listed) and self.n != (None,):
            raise InputError("listed instances bring their own n: leave it out")
        return isinstance(self.instances, Drawn) and self.instances.collection is not None

    def _settle_numbers(self) -> None:
        usual = 1 if isinstance(self.instances, Listed) else 100
        most = 2**62 if self.instances is None else MAX_INSTANCES
        trials = usual if self.trials is None else self.trials
        self._set(trials=typed_whole(trials, "the number of trials", 1, most))
        if isinstance(self.timeout, str):
            seconds = typed_number(self.timeout, "the timeout")
            self._set(timeout=nearest_float(min(seconds, mpq(10**300))))
        if isinstance(self.memory, str):
            self._set(memory=typed_whole(self.memory, "the memory limit in megabytes"))
        check_limits(self.timeout, self.memory)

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
                named = by_name(data["algorithms"])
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
                changes["caps"] = as_caps(data.get("caps")) | as_caps(changes["caps"])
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

    def entries(
        self, fingerprints: Mapping[str, str], progress: bool = False, seeded: bool = True
    ) -> list[Entry]:
        """Load the family or the instances, and return each distinct cell once."""
        return grid.entries(self, fingerprints, progress, seeded)

    def command(self, verb: str, out: Path, *extra: str) -> str:
        """Return the shell command that plays this plan."""
        return command_for(self, verb, out, *extra)


def _checked(data: dict[str, Any]) -> dict[str, Any]:
    """Check a file's version and keys. A file without a version has the latest."""
    if (version := str(data.pop("version", max(_VERSIONS)))) not in _VERSIONS:
        cause = f"this release reads version {' or '.join(_VERSIONS)}, not {brief(version)}"
        raise DescriptionError(cause, ("version",))
    check_keys(data, {"version", *(field.name for field in fields(Plan))})
    for later, keys in _VERSIONS.items():
        if later > version and (used := data.keys() & keys):
            raise DescriptionError(f"this key needs version = {later}", (min(used),))
    return data
