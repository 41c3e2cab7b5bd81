"""The kinds of query, in one table, and counts of them."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, Self


class QueryKind(NamedTuple):
    """`argument` and `answer` are also the keys that carry them in the protocol."""

    argument: Literal["set", "alpha", "prices"]
    answer: Literal["value", "set"]
    #: The method of a `Source` that answers it.
    method: str


#: By the name that the oracle's method, the budget's cap and the count all have.
KINDS = {
    "reward": QueryKind("set", "value", "reward_of"),
    "cost": QueryKind("set", "value", "cost_of"),
    "best_response": QueryKind("alpha", "set", "respond"),
    "supply": QueryKind("prices", "set", "supply_at"),
    "demand": QueryKind("prices", "set", "demand_at"),
}


def answer_of(source: object, kind: str, argument: object) -> Any:
    """Put a query with a checked argument to an instance, without a meter."""
    return getattr(source, KINDS[kind].method)(argument)


class _FirstKinds(NamedTuple):
    reward: int = 0
    cost: int = 0
    best_response: int = 0
    supply: int = 0


class Queries(_FirstKinds):
    """Answered queries, by kind.

    It unpacks as (reward, cost, best_response, supply). Other kinds are attributes only.

    Attributes
    ----------
    reward, cost, best_response, supply, demand : int
        The count of each kind.
    charged : int
        The count that the budget caps.
    rewards_are_charged : bool
        Whether that includes reward queries: under `charge_rewards`, or if the family hides them.
    """

    demand: int = 0
    rewards_are_charged: bool = False

    @classmethod
    def of(cls, counts: Mapping[str, int], rewards_are_charged: bool = False) -> Self:
        queries = cls._make([counts.get(kind, 0) for kind in cls._fields])
        for kind in _LATER_KINDS:
            setattr(queries, kind, counts.get(kind, 0))
        queries.rewards_are_charged = rewards_are_charged
        return queries

    @property
    def by_kind(self) -> dict[str, int]:
        return {kind: getattr(self, kind) for kind in KINDS}

    @property
    def charged(self) -> int:
        return sum(self.by_kind.values()) - (0 if self.rewards_are_charged else self.reward)

    def to_json(self) -> dict[str, int]:
        return {**self.by_kind, "charged": self.charged}

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Queries):
            return self.by_kind == other.by_kind
        return tuple(self) == other

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __repr__(self) -> str:
        return f"Queries({', '.join(f'{kind}={count}' for kind, count in self._shown().items())})"

    def __str__(self) -> str:
        parts = {k: f"{count:,} {k.replace('_', '-')}" for k, count in self._shown().items()}
        free = "" if self.rewards_are_charged else f" and {parts.pop('reward')}"
        return f"{self.charged:,} charged ({', '.join(parts.values())}){free}"

    def _shown(self) -> dict[str, int]:
        return {kind: n for kind, n in self.by_kind.items() if n or kind in self._fields}


_LATER_KINDS = [kind for kind in KINDS if kind not in Queries._fields]
