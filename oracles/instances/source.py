"""What an oracle needs of the thing that answers it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from gmpy2 import mpq

from oracles.numbers.symbolic import Exact


class Source(ABC):
    """Whatever answers an `Oracle`. Its arguments have been checked already."""

    n: int
    #: The hidden family that this is a member of.
    family: Any = None
    #: The finest feature that a contract may have to hit.
    resolution: mpq | None = None
    #: How far below the agent's best utility a response may be.
    tau: mpq = mpq(0)

    @abstractmethod
    def reward_of(self, s: int) -> mpq: ...

    @abstractmethod
    def cost_of(self, s: int) -> Exact: ...

    @abstractmethod
    def respond(self, alpha: Exact) -> int: ...

    @abstractmethod
    def supply_at(self, prices: Sequence[Exact]) -> int: ...

    @abstractmethod
    def demand_at(self, prices: Sequence[Exact]) -> int: ...

    @property
    def charges_rewards(self) -> bool:
        """Whether reward queries count against the budget."""
        return self.family is not None and bool(self.family.hides_rewards)

    def respond_to_ratio(self, top: int, bottom: int) -> int:
        """Respond to the contract top/bottom. A closed form can do so without building it."""
        return self.respond(mpq(top, bottom))

    def find_deviation(self, sets: Sequence[int]) -> int | None:
        """Return the position of the first set whose cost is not the family's base cost."""
        return None
