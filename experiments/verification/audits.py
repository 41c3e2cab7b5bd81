"""What docs/proofs/audit.md proves about the audit of a game."""

import random
from collections.abc import Iterator
from functools import partial

from gmpy2 import mpq

from adversary import EqualRevenue, play
from adversary.audit.chain import chain_peak
from adversary.audit.proof import listen, prove
from adversary.audit.shortest_paths import general_peak
from adversary.referee import run
from adversary.rules import make_rules
from experiments.instances import random_instance
from experiments.verification.observations import Observation, at_most, equal, true
from oracles import Oracle


def peaks() -> Iterator[Observation]:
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
