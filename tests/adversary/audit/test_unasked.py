"""Games that never asked about the contract that they return."""

import random
from functools import partial
from operator import gt

import pytest

from adversary import EqualRevenue, audit, play
from adversary.audit.proof import listen, prove, with_poorer_response
from adversary.referee import run
from adversary.rules import make_rules
from experiments import check
from experiments.algorithms import breakpoints, reward_walk
from oracles import Instance, Oracle, exact

INSTANCE = Instance.from_tables([0, 4, 4, 5], [0, 1, 9, exact("1.9")])


def rounds_down(oracle):
    """A right search, whose contract then loses a little."""
    oracle.epsilon /= 2
    alpha = reward_walk(oracle)
    return max(alpha - (1 - alpha) / 10**12, 0)


def trap_for(algorithm, instance, **terms):
    """Return the instance that `check` would try next, if any."""
    rules = make_rules(None, "0.1", **terms)
    answers = listen(instance, rules)
    result = run(algorithm, instance, rules, answers.observe).judge(instance)
    assert result.won
    short = prove(answers, result, rules).refutation()
    return short and short.witness()


def test_a_contract_that_is_rounded_down_loses_beyond_what_its_ratio_covers():
    found = audit(rounds_down, INSTANCE, epsilon="0.1")
    assert found.ratio >= exact("0.9")
    assert (found.refuted, found.knew_response) == (False, False)
    again = play(rounds_down, trap_for(rounds_down, INSTANCE), epsilon="0.1")
    assert (again.won, again.alpha, again.response) == (False, found.result.alpha, 0)


def test_check_refutes_it_and_says_what_its_audits_cover():
    found = check(rounds_down, epsilon="0.25", n=2, trials=10)
    assert not play(rounds_down, found.counterexample, epsilon="0.25").won
    assert f"in {found.unasked} of them, the same response to the contract" in repr(found)


def test_a_set_that_is_named_by_luck_is_refuted():
    def lucky(oracle):
        for k in range(100):
            oracle.best_response(exact(k) / 100)
        return exact("0.505"), 3

    instance = Instance.from_tables([0, 100, 100, 101], [0, 50, 99, exact("50.502")])
    assert trap_for(lucky, instance) is None
    trap = trap_for(lucky, instance, goal="response")
    assert play(lucky, trap, epsilon="0.1", goal="response").misnamed


def test_a_pass_states_its_condition():
    def unasked(oracle):
        return breakpoints(oracle) + exact("1e-6")

    found = audit(unasked, EqualRevenue(3).base, epsilon="0.1")
    assert "proves 1 − ε = 0.9, if its contract draws the same set" in repr(found)


@pytest.mark.parametrize("seed", range(3))
def test_no_cost_draws_a_poorer_mentioned_set(seed):
    draw, poorer = random.Random(seed), 0
    for _ in range(40):
        rewards = [draw.randint(0, 6) for _ in range(4)]
        instances = [
            Instance.from_tables(rewards, [0, *(exact(draw.randint(0, 6)) / 2 for _ in range(3))])
            for _ in range(15)
        ]
        known, alpha = draw.randrange(4), exact(draw.randint(0, 7)) / 7
        contracts = [exact(draw.randint(0, 4)) / 4 for _ in range(2)]

        def game(oracle, known=known, contracts=contracts):
            return oracle.cost(known), *map(oracle.best_response, contracts)

        true = instances[0]
        answers = listen(true, make_rules(true, epsilon="0.1"))
        heard = game(Oracle(true, observer=answers.observe))
        is_less = partial(gt, rewards[true.respond(alpha)])
        found = with_poorer_response(answers, alpha, is_less) or true
        poorer += found is not true
        assert game(Oracle(found)) == heard
        for other in instances:
            if game(Oracle(other)) == heard and other.respond(alpha) in (0, known, *heard[1:]):
                assert rewards[found.respond(alpha)] <= rewards[other.respond(alpha)]
    assert poorer
