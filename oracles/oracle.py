"""The meter between an algorithm and an instance."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cached_property
from typing import Any, Self, TypeAlias, TypeVar

import numpy as np
from gmpy2 import mpq

from oracles.budget import Budget, as_budget
from oracles.errors import IllegalQuery, InputError, brief
from oracles.instances.source import Source
from oracles.ledger import GOALS, OTHER_PROCESS, Ledger
from oracles.numbers.parsing import as_nonnegative, exact
from oracles.numbers.symbolic import Exact
from oracles.queries import Queries
from oracles.sets import size_of

#: Told the kind, the checked argument and the answer of every answered query, proposal and note.
#: A proposal's argument is its contract, or the pair of that and the set that it names.
Observer: TypeAlias = Callable[[str, Any, Any], None]
Algorithm: TypeAlias = Callable[["Oracle"], object]
Answer = TypeVar("Answer")

_MAX_NOTES = 100
_ZERO, _ONE = mpq(0), mpq(1)
#: A longer Fraction goes the slow way, which holds it to the limit on digits.
_TOO_LONG = 1 << 4096


class Oracle:
    """All that an algorithm may know and ask. It checks, charges and records each query.

    A game builds the oracle for you. Build one yourself only to try queries by hand. A query past
    the budget raises `BudgetExhausted`, and a malformed one raises `IllegalQuery`.

    Parameters
    ----------
    instance : Instance
        What answers the queries.
    budget : int or Budget, optional
        The cap on charged queries, or caps by kind.
    epsilon : number
        The accuracy that the algorithm is asked for.
    seed : int
        The seed of `rng`.
    goal : {"contract", "response"}
        What the algorithm is asked for.
    observer : callable, optional
        Called with the kind, the argument and the answer of every answered query.
    ledger : optional
        The referee's own record of the counts. Leave it out.

    Attributes
    ----------
    n : int
        The number of actions.
    epsilon : mpq
        The accuracy: a contract wins if it earns (1 - epsilon)*OPT.
    budget : Budget
        The caps on the queries.
    seed : int
        The seed of `rng`.
    goal : str
        "contract", or "response" if the algorithm must also name the set that its contract induces.
    tau : mpq
        How far a best response may fall short of the agent's best utility.
    family : Family or None
        The public side of the hidden family. None outside a family.

    Examples
    --------
    >>> from oracles import Instance
    >>> oracle = Oracle(Instance.from_tables([0, 4], [0, 1]), budget=1)
    >>> oracle.best_response("1/2"), oracle.remaining
    (1, 0)
    >>> oracle.cost({0})
    Traceback (most recent call last):
    oracles.BudgetExhausted: the budget of 1 charged queries is used up
    """

    def __init__(
        self,
        instance: Source,
        *,
        budget: Budget | int | None = None,
        epsilon: object = 0,
        seed: int = 0,
        goal: str = "contract",
        observer: Observer | None = None,
        ledger: Ledger | None = None,
    ) -> None:
        if goal not in GOALS:
            raise InputError(f"the goal is {' or '.join(GOALS)}, not {brief(goal)}")
        self.n = instance.n
        if not (ledger and type(epsilon) is mpq):  # a referee has checked its own
            epsilon = as_nonnegative(epsilon, "epsilon")
        self.epsilon: mpq = epsilon
        self.tau: mpq = instance.tau
        self.family: Any = instance.family
        self.seed = seed
        self._ledger = ledger or Ledger(instance, as_budget(budget), goal)
        self.budget, self.goal = self._ledger.budget, self._ledger.goal
        self._source = instance
        self._cost_of, self._respond_to_ratio = instance.cost_of, instance.respond_to_ratio
        self._arguments = self._ledger.arguments
        self._last_set = (1 << instance.n) - 1
        self._observer = observer

    @cached_property
    def rng(self) -> np.random.Generator:
        """The algorithm's only source of randomness, if its games are to be repeatable."""
        return np.random.default_rng(self.seed)

    @property
    def remaining(self) -> int | float:
        """How many more charged queries the total cap allows; `math.inf` if there is none."""
        self._ledger.check_process()
        return math.inf if self._ledger.room is None else self._ledger.room

    @property
    def queries(self) -> Queries:
        """The queries answered so far."""
        return self._ledger.queries

    def reward(self, s: object) -> mpq:
        """Return f(S). It is free, unless the rules charge rewards or the family hides them.

        Parameters
        ----------
        s : int or set of int
            The set S, as a bitmask or as its action numbers, counted from 0.

        Returns
        -------
        mpq
        """
        mask = self._arguments.set(s)
        self._ledger.enter("reward")
        return self._answer("reward", self._source.reward_of, mask)

    # `cost` and `best_response` are called millions of times, so they check and charge in line.

    def cost(self, s: Any) -> Exact:
        """Return c(S).

        Parameters
        ----------
        s : int or set of int
            The set S, as a bitmask or as its action numbers, counted from 0.

        Returns
        -------
        mpq or Symbolic
        """
        if type(s) is not int or not 0 <= s <= self._last_set:
            s = self._arguments.set(s)
        ledger = self._ledger
        if ledger.cost_cap is not None and ledger.cost == ledger.cost_cap:
            ledger.refuse("cost")
        if ledger.room is not None:
            if not ledger.room:
                ledger.refuse("charged")
            ledger.room -= 1
        ledger.cost += 1
        try:
            answer = self._cost_of(s)
            if self._observer is not None:
                self._observer("cost", s, answer)
        except Exception as fault:
            ledger.keep(fault)
            raise
        return answer

    def best_response(self, alpha: Any) -> int:
        """Return the agent's response to the contract alpha.

        Parameters
        ----------
        alpha : number
            The contract: the agent's share of the reward, from 0 to 1.

        Returns
        -------
        int
            The bitmask of the set that maximizes alpha*f(S) - c(S). Ties go to the larger reward,
            and then to the larger bitmask.
        """
        # Turning a Fraction into an mpq takes longer than the answer, so ratios travel as integers.
        top: Any
        bottom: Any
        if type(alpha) is mpq:
            top, bottom, is_plain = alpha.numerator, alpha.denominator, _ZERO <= alpha <= _ONE
        else:
            top, bottom = alpha.as_integer_ratio() if type(alpha) is Fraction else (None, None)
            is_plain = type(top) is type(bottom) is int and 0 <= top <= bottom < _TOO_LONG
        if not is_plain:
            alpha = self._arguments.contract(alpha)
        ledger = self._ledger
        if ledger.response_cap is not None and ledger.best_response == ledger.response_cap:
            ledger.refuse("best_response")
        if ledger.room is not None:
            if not ledger.room:
                ledger.refuse("charged")
            ledger.room -= 1
        ledger.best_response += 1
        if is_plain and self._observer is None:
            try:
                return self._respond_to_ratio(top, bottom)
            except Exception as fault:
                ledger.keep(fault)
                raise
        if type(alpha) is Fraction:
            alpha = mpq(top, bottom)
        return self._answer("best_response", self._source.respond, alpha)

    def supply(self, prices: Iterable[object]) -> int:
        """Return the set that maximizes p(S) - c(S).

        Parameters
        ----------
        prices : sequence of numbers
            One price for each action, in order. p(S) is their sum over S.

        Returns
        -------
        int
            A bitmask. Ties go to the larger cost, and then to the larger bitmask.
        """
        checked = self._arguments.prices(prices)
        self._ledger.enter("supply")
        return self._answer("supply", self._source.supply_at, checked)

    def demand(self, prices: Iterable[object]) -> int:
        """Return the set that maximizes f(S) - p(S).

        It needs an additive or XOS reward, or at most 22 actions.

        Parameters
        ----------
        prices : sequence of numbers
            One price for each action, in order. p(S) is their sum over S.

        Returns
        -------
        int
            A bitmask. Ties go to the larger reward, and then to the larger bitmask.
        """
        checked = self._arguments.prices(prices)
        self._ledger.enter("demand")
        return self._answer("demand", self._source.demand_at, checked)

    def first_deviation(self, sets: Iterable[object]) -> int | None:
        """Return the first set whose cost is not the family's base cost, or None.

        It answers, charges and fails exactly as a loop of `cost` calls that stops there.

        Parameters
        ----------
        sets : iterable of sets
            Ranges and integer arrays are the fast forms.

        Returns
        -------
        int or None
        """
        if self.family is None:
            raise IllegalQuery("first_deviation needs a family's base cost, and there is no family")
        ledger = self._ledger
        ledger.check_process()
        legal, illegal = self._arguments.batch(sets)
        cost_room = None if ledger.cost_cap is None else ledger.cost_cap - ledger.cost
        asked = legal[: ledger.room][:cost_room]
        position = self._watched(self._source.find_deviation, asked)
        answered = asked if position is None else asked[: position + 1]
        ledger.enter_costs(size_of(answered))
        found = None if position is None else int(asked[position])
        self._tell("first_deviation", answered, found)
        if found is None and size_of(asked) < size_of(legal):
            ledger.refuse("charged" if ledger.room == 0 else "cost")
        if found is None and illegal:
            raise illegal
        return found

    def propose(self, alpha: object, response: object = None) -> None:
        """Leave a contract with the referee, to be judged if the budget runs out.

        Parameters
        ----------
        alpha : number
            The contract. It replaces the last proposal, and the set that this named.
        response : int or set of int, optional
            The set that the contract is said to induce. Only the goal "response" judges it.
        """
        ledger = self._ledger
        ledger.check_process()
        contract = self._arguments.contract(alpha)
        named = None if response is None else ledger.named_set(response)
        ledger.proposal = contract, named
        if self._observer is not None:
            self._tell("propose", contract if named is None else (contract, named), None)

    def note(self, name: str, value: object) -> None:
        """Leave a named number for `result.notes`. The referee passes it on unchecked."""
        self._ledger.check_process()
        notes = self._ledger.notes
        if not (isinstance(name, str) and name.isidentifier() and len(name) <= 100):
            raise IllegalQuery(f"a note's name must be a short identifier, not {brief(name)}")
        if len(notes) == _MAX_NOTES and name not in notes:
            raise IllegalQuery(f"a game keeps at most {_MAX_NOTES} notes")
        notes[name] = exact(value)
        self._tell("note", (name, notes[name]), None)

    def _answer(self, kind: str, ask: Callable[[Any], Answer], argument: object) -> Answer:
        try:  # `_watched` in line, as two more calls slow a reward query by a third
            answer = ask(argument)
            if self._observer is not None:
                self._observer(kind, argument, answer)
        except Exception as fault:
            self._ledger.keep(fault)
            raise
        return answer

    def _tell(self, kind: str, argument: object, answer: object) -> None:
        if self._observer is not None:
            self._watched(self._observer, kind, argument, answer)

    def _watched(self, call: Callable[..., Answer], *arguments: object) -> Answer:
        """Keep a fault of the instance or the observer, since the algorithm may catch it."""
        try:
            return call(*arguments)
        except Exception as fault:
            self._ledger.keep(fault)
            raise

    # A game has one meter. So a copy is the oracle itself, and none leaves the process.

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        if self._ledger.is_closed:  # left in a global by an earlier game, and of no more use
            return type(None), ()
        raise IllegalQuery(OTHER_PROCESS)

    def __repr__(self) -> str:
        return f"<Oracle on {self.n} actions: {self.queries}>"
