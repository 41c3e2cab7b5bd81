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
    def reward_of(self, s: int) -> mpq:
        """Return the reward of a bitmask."""

    @abstractmethod
    def cost_of(self, s: int) -> Exact:
        """Return the cost of a bitmask."""

    @abstractmethod
    def respond(self, alpha: Exact) -> int:
        """Return the best response to an exact contract."""

    @abstractmethod
    def supply_at(self, prices: Sequence[Exact]) -> int:
        """Answer a supply query at exact prices."""

    @abstractmethod
    def demand_at(self, prices: Sequence[Exact]) -> int:
        """Answer a demand query at exact prices."""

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
