"""What `check_family` found."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gmpy2 import mpq

from adversary.families.checking.counts import Witness
from adversary.families.checking.testing import Check
from adversary.families.floors import COMPUTED, Floors
from adversary.families.limits import PLAIN_KINDS, Limits
from adversary.result import optional_text
from oracles.errors import brief
from oracles.numbers.parsing import as_whole
from oracles.numbers.printing import full, readable, with_decimal
from oracles.queries import KINDS
from oracles.tabular import Tabular

_LISTED_MEMBERS, _WIDTH = 4, 78
_NO_FLOOR = "none: reward queries expose members, but the family does not charge them"


@dataclass(frozen=True, repr=False)
class FamilyFacts(Tabular):
    """What queries reveal about a family at one accuracy. It is false if a statement is refuted.

    Attributes
    ----------
    n, size : int
        The numbers of actions and of members.
    epsilon : mpq
        The accuracy.
    exposure : dict
        By kind of query, the most members that one query exposes. For supply and demand it is what
        the family states for all its members, and None if it states nothing or is refuted.
    wins, identified : int
        The most members on which one contract wins, and induces the optimal response.
    witnesses : dict
        Where these are reached, by kind of query and for "wins" and "identified". Each has the
        `argument` and the `members`. For supply and demand it is the best of the sampled prices.
    limits : Limits or None
        The computed numbers, without any stated one. None if they give no floor, because reward
        queries expose members and are free.
    classes : dict
        For "reward" and "cost", whether all members are "monotone", "subadditive", "submodular"
        and "supermodular". None where that is too much work to tell.
    checks : tuple
        Each has a `statement` of the family, a `result` and a `detail`. The result is "in full" or
        "by sample" if the statement held, and otherwise "refuted" or "not checked".
    violations : list of str
        The refuted statements, each with its witness.
    budget : int or None
        A budget at which the printed floors are worked out.
    """

    n: int
    size: int
    epsilon: mpq
    exposure: dict[str, int | None]
    wins: int
    identified: int
    witnesses: dict[str, Witness]
    limits: Limits | None
    classes: dict[str, dict[str, bool | None]]
    checks: tuple[Check, ...]
    budget: int | None = None

    @property
    def violations(self) -> list[str]:
        """One sentence for each statement that was refuted, with its witness."""
        return [f"{check.statement}: {check.detail}" for check in self._with("refuted")]

    def __bool__(self) -> bool:
        return not self.violations

    def failure_floor(self, budget: int) -> mpq:
        """Return a rate of losing that no algorithm beats on a uniformly drawn member.

        It holds for value queries and exact best responses, not for supply, demand or tau.

        Parameters
        ----------
        budget : int
            The cap on charged queries.

        Returns
        -------
        mpq
            max(0, 1 - (m*budget + wins)/size), where one query exposes at most m members.
        """
        return self._floors.failure(as_whole(budget, "the budget")) or mpq(0)

    def identification_floor(self, budget: int) -> mpq:
        """Return a rate of missing the optimal response that no algorithm beats.

        It holds for the same queries as `failure_floor`.

        Parameters
        ----------
        budget : int
            The cap on charged queries.

        Returns
        -------
        mpq
            max(0, 1 - (m*budget + identified)/size).
        """
        return self._floors.identification(as_whole(budget, "the budget")) or mpq(0)

    def query_floor(self) -> int:
        """Return a budget below which no algorithm wins against every member.

        It holds for the same queries as `failure_floor`.

        Returns
        -------
        int
            (size - wins)/m, rounded up to a whole number of queries.
        """
        return self._floors.queries() or 0

    @property
    def _floors(self) -> Floors:
        # Where reward queries are free, there are limits only if those queries expose nothing.
        limits = (self.limits,) if self.limits else ()
        return Floors(self.size, limits, COMPUTED, rewards_are_charged=True)

    def to_json(self) -> dict[str, Any]:
        """Return the attributes and the floors as plain data, with exact numbers as text."""
        floors = {
            "failure_floor": self.failure_floor,
            "identification_floor": self.identification_floor,
        }
        return {
            "ok": bool(self),
            "n": self.n,
            "size": self.size,
            "epsilon": full(self.epsilon),
            "exposure": self.exposure,
            "wins": self.wins,
            "identified": self.identified,
            "query_floor": self.query_floor(),
            "budget": optional_text(self.budget),
            **{k: None if self.budget is None else full(f(self.budget)) for k, f in floors.items()},
            "witnesses": {what: _as_data(witness) for what, witness in self.witnesses.items()},
            "classes": self.classes,
            "checks": [check._asdict() for check in self.checks],
        }

    def _rows(self) -> list[tuple[str, ...]]:
        family = f"{_members(self.size)}, n = {self.n}, ε = {with_decimal(self.epsilon)}"
        return [
            ("family", family),
            *((f"{kind.replace('_', '-')} query", self._exposes(kind)) for kind in KINDS),
            ("one contract", f"wins on at most {self._reached('wins')}"),
            ("", f"identifies at most {self._reached('identified')}"),
            *self._floor_rows(),
            *((f"all {kind}s", _in_words(found)) for kind, found in self.classes.items()),
            *self._check_rows("in full"),
            *self._check_rows("by sample"),
            *(("not checked", f"{c.statement}: {c.detail}") for c in self._with("not checked")),
            *(("VIOLATION", violation) for violation in self.violations),
        ]

    def _with(self, result: str) -> list[Check]:
        return [check for check in self.checks if check.result == result]

    def _check_rows(self, result: str) -> list[tuple[str, ...]]:
        # A line may break between two statements, but not inside one.
        text = " ".join(f"{check.statement};".replace(" ", "\0") for check in self._with(result))
        lines = textwrap.wrap(text[:-1], _WIDTH, break_long_words=False, break_on_hyphens=False)
        return _labelled(f"checked {result}", (line.replace("\0", " ") for line in lines))

    def _exposes(self, kind: str) -> str:
        if kind in PLAIN_KINDS:
            return (
                f"exposes at most {self._reached(kind)}" if self.exposure[kind] else "exposes none"
            )
        stated, sampled = self.exposure[kind], self.witnesses.get(kind)
        most = len(sampled.members) if sampled else 0
        found = f"; sampled prices expose up to {most:,}" if most else ""
        return ("unknown" if stated is None else f"exposes at most {stated:,}, as stated") + found

    def _reached(self, what: str) -> str:
        argument, members = self.witnesses[what]
        is_set = what in ("reward", "cost")
        where = f"set {brief(argument)}" if is_set else _contract(argument)
        return f"{len(members):,} ({where}: {_listed(members)})"

    def _floor_rows(self) -> list[tuple[str, ...]]:
        if self.limits is None:
            return [("computed floor", _NO_FLOOR)]
        most = self.limits.most_exposed()
        spent = "B" if most == 1 else f"{most}·B"
        lines = [
            f"with B value or best-response queries, failure rate ≥ "
            f"1 − ({spent} + {self.wins})/{self.size}",
            f"to win on every member, B ≥ {self.query_floor():,}",
        ]
        if self.wins == self.size:
            lines = ["none: one contract wins on every member"]
        if self.budget is not None:
            lines.append(
                f"at B = {self.budget:,}: failure rate ≥ "
                f"{readable(self.failure_floor(self.budget), 'down')}, misidentified ≥ "
                f"{readable(self.identification_floor(self.budget), 'down')}"
            )
        return _labelled("computed floor", lines)


def _contract(alpha: Any) -> str:
    """Show a contract exactly if that is short, and otherwise say that it is rounded."""
    return f"α = {text}" if len(text := full(alpha)) <= 30 else f"α ≈ {readable(alpha)}"


def _listed(members: Sequence[int]) -> str:
    shown = ", ".join(brief(hidden, 30) for hidden in members[:_LISTED_MEMBERS])
    more = ", …" if len(members) > _LISTED_MEMBERS else ""
    return f"member{'s' * (len(members) > 1)} {shown}{more}" if members else "no member"


def _members(count: int) -> str:
    return f"{count:,} member{'s' * (count != 1)}"


def _in_words(classes: Mapping[str, bool | None]) -> str:
    words = {True: "yes", False: "no", None: "unknown"}
    return ", ".join(f"{name}: {words[found]}" for name, found in classes.items())


def _labelled(label: str, lines: Iterable[str]) -> list[tuple[str, ...]]:
    return [("" if place else label, line) for place, line in enumerate(lines)]


def _as_data(witness: Witness) -> dict[str, Any]:
    argument = witness.argument
    text = list(map(full, argument)) if isinstance(argument, list) else full(argument)
    return {"argument": text, "members": list(map(full, witness.members))}
