"""What docs/proofs/ proves about our verdicts: floors, duels and audits."""

import random
from collections.abc import Iterator
from functools import partial
from itertools import product

from gmpy2 import mpq

from adversary import EqualRevenue, FiniteFamily, Ladder, Submodular, check_family, duel, play
from adversary.audit.chain import chain_peak
from adversary.audit.proof import listen, prove
from adversary.audit.shortest_paths import general_peak
from adversary.families.floors import Floors
from adversary.referee import run
from adversary.rules import make_rules
from experiments.algorithms import guess, probe, pruned, reward_anchored, scan, supply_scan
from experiments.instances import random_instance
from experiments.verification.observations import Observation, at_most, equal, true
from experiments.verification.sample_instances import (
    failure_rate,
    most_identified,
    on_members,
    solved_members,
)
from oracles import Oracle


def ceiling() -> Iterator[Observation]:
    family = EqualRevenue(6)
    players = (scan, probe, supply_scan, reward_anchored)
    for algorithm, budget in product(players, (2, 0, 1, 5, 12)):
        kinds = ["supply"] if algorithm is supply_scan else []
        most = 1 - (Floors.of(family, family.gamma).allowing(kinds).failure(budget) or mpq(0))
        wins = 1 - failure_rate(algorithm, family, family.gamma, budget)
        yield at_most(f"{algorithm.__name__}, budget {budget}", wins, most)


def identification() -> Iterator[Observation]:
    for family in (EqualRevenue(5), Ladder(8, "0.1")):
        solved = solved_members(family)
        yield equal(f"members that one contract identifies, {family!r}", most_identified(solved), 2)
        for algorithm, budget in product((scan, probe, reward_anchored), (2, 0, 5)):
            games = on_members(algorithm, family, mpq(1, 10), budget)
            missed = mpq(sum(not game.identified for game in games), family.size)
            least = Floors.of(family, mpq(1, 10)).identification(budget) or mpq(0)
            yield at_most(f"{algorithm.__name__} on {family!r}, budget {budget}", least, missed)


def certificate() -> Iterator[Observation]:
    revenue = EqualRevenue(5)
    games = [(revenue, epsilon * revenue.gamma) for epsilon in (mpq(1, 99), 1, 3, 99)]
    for (family, epsilon), algorithm, budget in product(
        [*games, (Ladder(8, "0.1"), mpq(1, 10))], (scan, probe, guess, pruned), (4, 0, 9)
    ):
        name = f"{algorithm.__name__} on {family!r}, budget {budget}"
        rate = failure_rate(algorithm, family, epsilon, budget)
        verdict = duel(algorithm, family, epsilon=epsilon, budget=budget)
        yield at_most(name, verdict.failure_low, rate)
        yield true(f"upper end, {name}", rate <= verdict.failure_high)
        if (hidden := verdict.counterexample) is not None:
            game = play(algorithm, family, epsilon=epsilon, budget=budget, hidden=hidden)
            yield true(f"the counterexample loses, {name}", not game.won)


def exposure() -> Iterator[Observation]:
    kinds = ((EqualRevenue, "supply"), (Submodular, "demand"))
    for n, (built, kind) in product((3, 4, 5), kinds):
        family = built(n)
        facts = check_family(FiniteFamily(map(family.instance, family.candidates), family.base))
        bound, found = facts.exposure[kind] or 0, len(facts.witnesses[kind].members)
        yield at_most(f"the best {kind} query found, {family!r}", found, bound)
        yield equal(f"the largest clique, {family!r}", bound, n)


def audit() -> Iterator[Observation]:
    rules = make_rules(None, mpq(1, 100))
    for seed in range(60):
        # On equal revenue every gap may hold the peak. Random instances bring ties and zeros.
        instance = (
            EqualRevenue(4).base if seed % 2 else random_instance(seed, 2 + seed % 3, scale=1)
        )
        case = f"random game {seed}"
        heard: list[object] = []
        answers = listen(instance, rules)
        game = run(partial(_ask_at_random, seed, heard), instance, rules, answers.observe)
        result = game.judge(instance)
        proof = prove(answers, result, rules)
        peak = proof.peak.utility
        yield true(f"OPT ≤ the supremum, {case}", result.optimum <= peak)
        if answers.is_chain:
            chain, general = chain_peak(proof.answers), general_peak(proof.answers)
            yield equal(f"the two methods, {case}", chain.utility, general.utility)
        if proof.falls_short:
            repeated: list[object] = []
            algorithm = partial(_ask_at_random, seed, repeated)
            again = play(algorithm, proof.witness(), epsilon=rules.epsilon)
            is_same = (repeated, again.response) == (heard, result.response)
            yield true(f"the witness gives the answers, {case}", is_same)
            yield true(f"the game is lost on the witness, {case}", not again.won)
            yield at_most(f"the witness's OPT ≤ the supremum, {case}", again.optimum, peak)


def _ask_at_random(seed: int, heard: list[object], oracle: Oracle) -> mpq:
    rng = random.Random(seed)

    def contract() -> mpq:
        return 1 - mpq(rng.randint(0, 12), 12) ** 2

    for _ in range(rng.randrange(8)):
        heard.append(response := oracle.best_response(contract()))
        for s in (response, rng.randrange(2**oracle.n)):
            if rng.randrange(3):
                heard.append(oracle.cost(s))
    if seed % 5 == 0:
        heard.append(oracle.supply([contract() * oracle.reward({i}) for i in range(oracle.n)]))
    return contract()
