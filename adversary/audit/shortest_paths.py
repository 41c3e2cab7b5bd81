"""The peak behind any queries, for small n (docs/proofs/audit.md).

Each answer bounds differences of costs, so shortest paths give the range of every difference. Each
set is then tried as the optimal response.
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from gmpy2 import mpq

from adversary.audit.answers import Answers, NotAuditable, Peak
from oracles.functions.tabulation import Array, subset_sums
from oracles.numbers.symbolic import Exact, Symbolic

#: The most operations on exact numbers: about a minute's worth.
MAX_STEPS = 10**8
#: An operation on a symbolic number counts as this many.
_SYMBOLIC_STEP = 20


def general_peak(answers: Answers) -> Peak:
    chosen = sorted({0, *answers.spans, *(s for _, s in answers.supplies)})
    mentioned = [*chosen, *sorted(answers.costs.keys() - set(chosen))]
    _check_work(answers, len(chosen), len(mentioned))
    table = answers.reward.function.table
    rewards = table.values.astype(object) * table.unit
    premiums = _premiums(answers, rewards, chosen)
    most = _largest_differences(answers, mentioned, premiums)
    best: tuple[Exact, Exact, int, Array] | None = None
    for s in answers.reward.sets_by_reward[::-1].tolist():
        if best is not None and rewards[s] <= best[0]:
            break
        # The least that c(s) - c(Y) can be, for each mentioned Y.
        if s in answers.costs or s in chosen:
            least = -most[:, mentioned.index(s)]
        else:
            least = (premiums[:, s] - most[:, : len(chosen)]).max(axis=1)
        alpha = _least_contract(rewards[s] - rewards[mentioned], least)
        if alpha is not None and (best is None or (1 - alpha) * rewards[s] > best[0]):
            best = (1 - alpha) * rewards[s], alpha, s, least
    assert best is not None  # the true cost fits, and has a response
    utility, alpha, s, least = best
    costs = dict(zip(mentioned, least[0] - least, strict=True)) | {s: least[0]}
    return Peak(utility, alpha, s, lambda: [costs])


def _check_work(answers: Answers, chosen: int, mentioned: int) -> None:
    queries = 2 * len(answers.spans) + len(answers.supplies)
    steps = ((chosen * mentioned + queries) << answers.instance.n) + mentioned**3
    prices = (prices for prices, _ in answers.supplies)
    numbers = chain(answers.costs.values(), *answers.spans.values(), *prices)
    if any(isinstance(number, Symbolic) for number in numbers):
        steps *= _SYMBOLIC_STEP
    if steps > MAX_STEPS:
        raise NotAuditable(
            "this game has supply queries that are no best responses, and auditing those takes "
            f"about 2^n * (sets answered) * (sets mentioned) steps: with n = {answers.instance.n} "
            f"and {mentioned:,} sets that is past the limit of {MAX_STEPS:,}; choose a smaller n "
            "or budget"
        )


def _premiums(answers: Answers, rewards: Array, chosen: list[int]) -> Array:
    """Return the least c(X) - c(S) that single answers allow, for each chosen S and every X."""

    def payments() -> Iterator[tuple[Array, int]]:
        yield rewards * 0, 0  # no cost is negative
        for s, span in answers.spans.items():
            for alpha in span:
                yield np.array([alpha * reward for reward in rewards], dtype=object), s
        for prices, s in answers.supplies:
            yield subset_sums(np.array(prices, dtype=object)), s

    found: dict[int, Array] = {}
    for paid, s in payments():
        premium = paid - paid[s : s + 1]
        found[s] = np.maximum(found.get(s, premium), premium)
    return np.array([found[s] for s in chosen])


def _largest_differences(answers: Answers, mentioned: list[int], premiums: Array) -> Array:
    """Return the most that c(Y) - c(S) can be, for all mentioned Y and S, of which ∅ is first."""
    ceilings = [
        answers.costs[s] if s in answers.costs else -premiums[row, 0]
        for row, s in enumerate(mentioned)
    ]
    floors = [answers.costs.get(s, mpq(0)) for s in mentioned]
    most: Array = np.subtract.outer(np.array(ceilings, object), np.array(floors, object))
    np.fill_diagonal(most, mpq(0))
    most[: len(premiums)] = np.minimum(most[: len(premiums)], -premiums[:, mentioned])
    for via in range(len(mentioned)):  # Floyd and Warshall
        most = np.minimum(most, np.add.outer(most[:, via], most[via]))
    return most


def _least_contract(gains: Array, extra_costs: Array) -> Exact | None:
    """Return the least contract, if any, under which every gain makes up for its extra cost."""
    pairs = list(zip(gains, extra_costs, strict=True))
    alpha: Exact = max([mpq(0), *(cost / gain for gain, cost in pairs if gain > 0)])
    is_enough = all(alpha * gain >= cost for gain, cost in pairs if gain <= 0)
    return alpha if alpha <= 1 and is_enough else None
