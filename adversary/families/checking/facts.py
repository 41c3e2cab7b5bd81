"""What `check_family` found."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import chain, repeat
from typing import Any

from gmpy2 import mpq

from adversary.families.checking.counts import Witness
from adversary.families.checking.testing import Check
from adversary.families.floors import COMPUTED, Floors
from adversary.families.limits import PLAIN_KINDS, Limits
from adversary.result import optional_text
from adversary.typed_values import typed_name
from oracles.budget import Budget
from oracles.errors import InputError, brief
from oracles.numbers.parsing import as_whole
from oracles.numbers.printing import full, readable, with_decimal
from oracles.queries import KINDS
from oracles.tabular import Tabular, html_table, text_table

_LISTED_MEMBERS, _WIDTH = 4, 78
_VALUES = ("reward", "cost")
#: The query models that papers use, for which the floors are printed.
_MODELS = (_VALUES, PLAIN_KINDS, (*_VALUES, "demand"), (*_VALUES, "supply"), tuple(KINDS))
_NO_CAPS = Budget()
_ONE_ANSWER = {"contract": "one contract", "response": "one contract and set"}
_RESTS_ON_ORACLE = "the optima, the counts and the floors rest on your oracle's best responses"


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
        By kind of query, the most members that one query exposes. For supply and demand it is a
        proved upper bound, which is exact if its witness has as many members.
    wins, identified : int
        The most members on which one contract wins, and induces the optimal response. Under the
        goal "response" they must also share the response, as only one set is named.
    witnesses : dict
        Where these are reached, by kind of query and for "wins" and "identified". Each has the
        `argument` and the `members`. For supply and demand it has the best prices found.
    limits : Limits or None
        The computed numbers, without any stated one. None if reward queries expose members and
        are free.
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
    caps : Budget
        The caps on single kinds of query, which every floor obeys.
    goal : str
        "contract" or "response".
    rewards_are_charged : bool
        Whether a budget counts reward queries.
    rests_on_oracle : bool
        Whether the counts and floors take the best responses of a user's oracle on trust.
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
    # A pickle that lacks these fields reads their defaults.
    _: KW_ONLY
    caps: Budget = _NO_CAPS
    goal: str = "contract"
    rewards_are_charged: bool = True
    rests_on_oracle: bool = False
    _proved: Limits | None = None

    @property
    def violations(self) -> list[str]:
        """One sentence for each statement that was refuted, with its witness."""
        return [f"{check.statement}: {check.detail}" for check in self._with("refuted")]

    def __bool__(self) -> bool:
        return not self.violations

    def failure_floor(self, budget: int, queries: Iterable[str] = PLAIN_KINDS) -> mpq:
        """Return a rate of losing that no algorithm beats on a uniformly drawn member.

        Parameters
        ----------
        budget : int
            The cap on charged queries.
        queries : iterable of str
            The kinds of query that an algorithm may make. Responses are exact.

        Returns
        -------
        mpq
            max(0, 1 - (m*budget + wins)/size), where one query exposes at most m members. Caps
            can raise it.
        """
        return self._floors(queries).failure(as_whole(budget, "the budget")) or mpq(0)

    def identification_floor(self, budget: int, queries: Iterable[str] = PLAIN_KINDS) -> mpq:
        """Return a rate of missing the optimal response that no algorithm beats.

        Parameters
        ----------
        budget : int
            The cap on charged queries.
        queries : iterable of str
            The kinds of query that an algorithm may make. Responses are exact.

        Returns
        -------
        mpq
            As `failure_floor`, with `identified` in place of `wins`.
        """
        return self._floors(queries).identification(as_whole(budget, "the budget")) or mpq(0)

    def query_floor(self, queries: Iterable[str] = PLAIN_KINDS) -> int | None:
        """Return a budget below which no algorithm wins against every member.

        Parameters
        ----------
        queries : iterable of str
            The kinds of query that an algorithm may make. Responses are exact.

        Returns
        -------
        int or None
            The least budget at which the failure floor is 0. None if no budget is enough, as
            these queries expose too few members within their caps.
        """
        floors = self._floors(queries)
        return 0 if floors.failure(0) is None else floors.queries()

    def _floors(self, queries: Iterable[str]) -> Floors:
        kinds = frozenset(map(_kind, [queries] if isinstance(queries, str) else queries))
        limits = (proved,) if (proved := self._proved or self.limits) else ()
        is_charged = self.rewards_are_charged
        return Floors(self.size, limits, COMPUTED, is_charged, self.caps, kinds, self.goal)

    def _models(self) -> list[tuple[str, ...]]:
        """Return what the caps leave of each usual model, once."""
        return list(dict.fromkeys(tuple(self._floors(kinds).covered) for kinds in _MODELS))

    def to_json(self) -> dict[str, Any]:
        """Return the attributes and the floors as plain data, with exact numbers as text."""
        return {
            "ok": bool(self),
            "n": self.n,
            "size": self.size,
            "epsilon": full(self.epsilon),
            "exposure": self.exposure,
            "wins": self.wins,
            "identified": self.identified,
            "budget": optional_text(self.budget),
            **self._floors_as_data(PLAIN_KINDS),
            "caps": {k: full(cap) for k in KINDS if (cap := getattr(self.caps, k)) is not None},
            "goal": self.goal,
            "rewards_are_charged": self.rewards_are_charged,
            **({"rests_on_oracle": True} if self.rests_on_oracle else {}),
            "floors": [{"queries": list(m), **self._floors_as_data(m)} for m in self._models()],
            "witnesses": {what: _as_data(witness) for what, witness in self.witnesses.items()},
            "classes": self.classes,
            "checks": [check._asdict() for check in self.checks],
        }

    def _floors_as_data(self, kinds: Sequence[str]) -> dict[str, Any]:
        rates = {
            rate.__name__: None if self.budget is None else full(rate(self.budget, kinds))
            for rate in (self.failure_floor, self.identification_floor)
        }
        return {"query_floor": self.query_floor(kinds), **rates}

    def __repr__(self) -> str:
        return "\n\n".join(map(text_table, self._tables()))

    def _repr_html_(self) -> str:
        return "".join(map(html_table, self._tables()))

    def _tables(self) -> list[list[tuple[str, ...]]]:
        return [self._count_rows(), self._floor_rows(), self._statement_rows()]

    def _count_rows(self) -> list[tuple[str, ...]]:
        members = f"{self.size:,} member{'s' * (self.size != 1)}"
        caps = [f"{_spelt(k)}={cap}" for k in KINDS if (cap := getattr(self.caps, k)) is not None]
        return [
            ("family", f"{members}, n = {self.n}, ε = {with_decimal(self.epsilon)}"),
            *[("caps", ", ".join(caps))] * bool(caps),
            *((f"{_spelt(kind)} query", self._exposes(kind)) for kind in KINDS),
            (_ONE_ANSWER[self.goal], f"wins on at most {self._reached('wins')}"),
            ("", f"identifies at most {self._reached('identified')}"),
        ]

    def _statement_rows(self) -> list[tuple[str, ...]]:
        return [
            *((f"all {kind}s", _in_words(found)) for kind, found in self.classes.items()),
            *self._check_rows("in full"),
            *self._check_rows("by sample"),
            *(("not checked", f"{c.statement}: {c.detail}") for c in self._with("not checked")),
            *[("unchecked", _RESTS_ON_ORACLE)] * self.rests_on_oracle,
            *(("VIOLATION", violation) for violation in self.violations),
        ]

    def _with(self, result: str) -> list[Check]:
        return [check for check in self.checks if check.result == result]

    def _check_rows(self, result: str) -> list[tuple[str, ...]]:
        # A line may break between two statements, but not inside one.
        text = " ".join(f"{check.statement};".replace(" ", "\0") for check in self._with(result))
        lines = textwrap.wrap(text[:-1], _WIDTH, break_long_words=False, break_on_hyphens=False)
        labels = chain([f"checked {result}"], repeat(""))
        return [(next(labels), line.replace("\0", " ")) for line in lines]

    def _exposes(self, kind: str) -> str:
        if (most := self.exposure[kind]) is None:
            return "unknown"
        if not most:
            return "exposes none"
        if kind in PLAIN_KINDS:
            is_free = kind == "reward" and not self.rewards_are_charged
            return f"exposes at most {self._reached(kind)}" + ", and is free" * is_free
        if self._proved is None:  # from a release that proved no bound
            return f"exposes at most {most:,}, as stated"
        is_proven = self.limits is not None and self.limits.exposure[kind] != most
        found = len(self.witnesses[kind].members) if kind in self.witnesses else 0
        reached = f"prices found expose {found:,}" + ": exact" * (found == most)
        return f"exposes at most {most:,}{', by its proof' * is_proven} ({reached})"

    def _reached(self, what: str) -> str:
        argument, members = self.witnesses[what]
        is_set = what in ("reward", "cost")
        where = f"set {brief(argument)}" if is_set else _contract(argument)
        return f"{len(members):,} ({where}: {_listed(members)})"

    def _floor_rows(self) -> list[tuple[str, ...]]:
        if self.wins == self.size and self.budget is None:
            named = self._proved and self._proved.wins_named
            hint = "; with the goal response there are some" * bool(named and named < self.size)
            answer = _ONE_ANSWER[self.goal]
            return [("computed floors", f"none: {answer} wins on every member{hint}")]
        heading = ["computed floors", "to win always", "failure rate ≥"]
        if self.budget is not None:
            heading += [f"at B = {self.budget:,}", "misidentified ≥"]
        return [tuple(heading), *map(self._floor_row, self._models())]

    def _floor_row(self, kinds: tuple[str, ...]) -> tuple[str, ...]:
        least = self.query_floor(kinds)
        needed = {None: "no B is enough", 0: "no floor"}.get(least) or f"B ≥ {least:,}"
        row = [_model_name(kinds), needed, self._formula(kinds)]
        if self.budget is not None:
            rates = (self.failure_floor, self.identification_floor)
            row += [readable(rate(self.budget, kinds), "down") for rate in rates]
        return tuple(row)

    def _formula(self, kinds: tuple[str, ...]) -> str:
        """Write the failure floor in B. Caps make it too long to write."""
        if self._floors(kinds).failure(0) is None:
            return "0"
        reach = {kind: most for kind in kinds if (most := self.exposure[kind])}
        if any(getattr(self.caps, kind) for kind in reach):
            return "depends on the caps" + "; give a budget" * (self.budget is None)
        if not reach:
            return f"1 − {self.wins}/{self.size}"
        spent = "B" if (most := max(reach.values())) == 1 else f"{most}·B"
        return f"1 − ({spent} + {self.wins})/{self.size}"


def _kind(name: object) -> str:
    if (kind := typed_name(name, KINDS)) is None:
        raise InputError(f"{brief(name)} is no kind of query: use {', '.join(KINDS)}")
    return kind


def _spelt(kind: str) -> str:
    return kind.replace("_", "-")


def _model_name(kinds: tuple[str, ...]) -> str:
    if len(kinds) == len(KINDS):
        return "all queries"
    if kinds == _VALUES:
        return "value alone"
    names = ["value", *kinds[2:]] if kinds[:2] == _VALUES else kinds
    return " + ".join(map(_spelt, names)) or "no queries"


def _contract(alpha: Any) -> str:
    """Show a contract exactly if that is short, and otherwise say that it is rounded."""
    return f"α = {text}" if len(text := full(alpha)) <= 30 else f"α ≈ {readable(alpha)}"


def _listed(members: Sequence[int]) -> str:
    shown = ", ".join(brief(hidden, 30) for hidden in members[:_LISTED_MEMBERS])
    more = ", …" if len(members) > _LISTED_MEMBERS else ""
    return f"member{'s' * (len(members) > 1)} {shown}{more}" if members else "no member"


def _in_words(classes: Mapping[str, bool | None]) -> str:
    words = {True: "yes", False: "no", None: "unknown"}
    return ", ".join(f"{name}: {words[found]}" for name, found in classes.items())


def _as_data(witness: Witness) -> dict[str, Any]:
    argument = witness.argument
    text = list(map(full, argument)) if isinstance(argument, list) else full(argument)
    return {"argument": text, "members": list(map(full, witness.members))}
