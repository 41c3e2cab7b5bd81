"""The paper's simulation of supply queries by cost queries (Appendix B)."""

from collections.abc import Iterable
from functools import wraps
from typing import Any, Self, cast

from adversary.result import RefereeError
from oracles.arguments import Arguments
from oracles.errors import IllegalQuery
from oracles.instances.prices import best_supplied
from oracles.oracle import Algorithm, Oracle


def simulate_supply(algorithm: Algorithm) -> Algorithm:
    """Wrap an algorithm so that real cost queries answer its supply queries, with the same answers.

    On the equal-revenue family each takes at most n + 1.

    Parameters
    ----------
    algorithm : callable
        A function of the oracle, for a family that has `near_supply`.

    Returns
    -------
    callable
        An algorithm that makes no supply query. The `notes` of its games hold both counts, as
        `simulated_supply` and `simulation_cost`.

    Examples
    --------
    >>> from adversary import EqualRevenue, play
    >>> def ask_once(oracle):
    ...     oracle.supply(["2/3", "7/6"])
    ...     return 0
    >>> result = play(simulate_supply(ask_once), EqualRevenue(2), epsilon="gamma")
    >>> print(result.notes["simulated_supply"], result.notes["simulation_cost"])
    1 3
    """

    @wraps(algorithm)
    def simulated(oracle: Oracle) -> object:
        return algorithm(cast(Oracle, _SimulatingOracle(oracle)))

    return simulated


class _SimulatingOracle:
    def __init__(self, oracle: Oracle) -> None:
        self._oracle = oracle
        self._arguments = Arguments(oracle.n, oracle.family and oracle.family.resolution)
        self._simulated = self._spent = 0
        self._report()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._oracle, name)

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return self._oracle.__reduce__()

    def supply(self, prices: Iterable[object]) -> int:
        if self.family is None:
            raise IllegalQuery("simulating a supply query needs a family's public base cost")
        if not hasattr(self.family, "near_supply"):
            raise RefereeError("simulating a supply query needs a family that has near_supply")
        checked = self._arguments.prices(prices)
        costs = {}
        try:
            for s in self.family.near_supply(checked):
                costs[s] = self._oracle.cost(s)
            self._simulated += 1
        finally:
            self._spent += len(costs)
            self._report()
        return best_supplied(checked, costs.__getitem__, costs)

    def _report(self) -> None:
        self._oracle.note("simulated_supply", self._simulated)
        self._oracle.note("simulation_cost", self._spent)
