"""How many queries an algorithm may make."""

from dataclasses import KW_ONLY, dataclass

from oracles.numbers.parsing import as_whole
from oracles.pickling import moved_names
from oracles.queries import KINDS

__getattr__ = moved_names(__name__)


@dataclass(frozen=True)
class Budget:
    """Caps on the queries of a game. None is no cap.

    Parameters
    ----------
    charged : int, optional
        The cap on all charged queries together. Reward queries are charged only under
        `charge_rewards`, or in a family that hides rewards.
    reward, cost, best_response, supply, demand : int, optional
        The cap on one kind of query.

    Examples
    --------
    >>> Budget(100, supply=0)
    Budget(charged=100, reward=None, cost=None, best_response=None, supply=0, demand=None)
    """

    charged: int | None = None
    _: KW_ONLY
    reward: int | None = None
    cost: int | None = None
    best_response: int | None = None
    supply: int | None = None
    demand: int | None = None

    def __post_init__(self) -> None:
        for kind in ("charged", *KINDS):
            if (cap := getattr(self, kind)) is not None:
                what = "the budget" if kind == "charged" else f"the {kind} budget"
                object.__setattr__(self, kind, as_whole(cap, what))


def as_budget(budget: Budget | int | None) -> Budget:
    return budget if isinstance(budget, Budget) else Budget(budget)
