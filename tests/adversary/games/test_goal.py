"""Naming the set, and charged rewards."""

import json
import random
import shutil
from fractions import Fraction
from itertools import combinations, count

import pytest

from adversary import (
    EqualRevenue,
    Family,
    FiniteFamily,
    Isolated,
    Kinks,
    Ladder,
    Submodular,
    Tower,
    audit,
    duel,
    play,
    replay,
    simulate_supply,
)
from experiments import algorithms
from experiments.algorithms import guess, probe, reward_walk, scan, supply_scan
from experiments.instances import random_instance
from oracles import InputError, Instance, Oracle
from tests.adversary.games.shell import shared_shell
from tests.adversary.transcripts.test_transcripts import rewrite
from tests.brute import Brute
from tests.support import DATA, EXAMPLES

SMALL = Instance.from_tables([0, 4, 6, 10], [0, 1, 3, 6])  # the contract 1/4 induces the set 1
NAMING = {"epsilon": 0, "goal": "response"}
BUILT_IN = [EqualRevenue(4), Ladder(5, "0.03"), Kinks(6, "0.1"), Tower(4, 2), Submodular(4)]


def one_cheap_set():
    """Every member is optimal at the contract 1/2, each with its own set of three actions."""
    sizes = [s.bit_count() for s in range(64)]
    base = Instance.from_tables(sizes, [2 * size for size in sizes])
    triples = map(frozenset, combinations(range(6), 3))
    return FiniteFamily([base.perturbed(costs={s: "-9/2"}) for s in triples], base=base)


def test_one_contract_for_all_members_identifies_none():
    family = one_cheap_set()
    assert duel(guess, family, epsilon=0).misidentified_high == 0
    verdict = duel(guess, family, **NAMING)
    assert verdict.misidentified_low == verdict.failure_high == Fraction(19, 20)
    for budget, rate in [(19, 0), (18, Fraction(1, 20))]:
        verdict = duel(scan, family, budget=budget, exhaustive=True, **NAMING)
        assert verdict.failure_low == verdict.misidentified_high == rate
        assert verdict.queries.cost == verdict.queries.charged == budget
    assert duel(probe, family, budget=1, exhaustive=True, **NAMING).failure_high == 0


@pytest.mark.parametrize(
    ("returned", "by_default", "when_naming", "shown"),
    [
        (("1/4", 1), "won", "won", "named     1\n"),
        (("1/4", {0}), "won", "won", "named     1\n"),
        (("1/4", 0), "won", "lost", "0, which the contract does not induce"),  # it ties with 1
        (("1/4", None), "won", "lost", "no set"),
        ("1/4", "won", "lost", "no set"),
        (("1/2", 1), "lost", "lost", "named     1\n"),
        (("1/4", 4), "illegal_query", "illegal_query", "named with the contract: the set 4 is out"),
        (("1/4", 0.5), "illegal_query", "illegal_query", "a set is a bitmask"),
        ((2, 1), "illegal_query", "illegal_query", "outside [0, 1]"),
        (("1/4", 1, 1), "illegal_query", "illegal_query", "illegal contract"),
    ],
)
def test_what_an_algorithm_may_hand_in(returned, by_default, when_naming, shown):
    def proposing(oracle):
        oracle.propose("1/4", response=1)
        oracle.propose(*returned if len(returned) == 2 else [returned])

    for algorithm in (lambda oracle: returned, proposing):
        plain, named = play(algorithm, SMALL, epsilon=0), play(algorithm, SMALL, **NAMING)
        assert (plain.outcome, plain.named, named.outcome) == (by_default, None, when_naming)
        assert shown in repr(named)
        assert "named" not in plain.to_json()


def test_a_returned_contract_does_not_inherit_the_proposed_set():
    result = play(lambda oracle: oracle.propose("1/4", 1) or "1/4", SMALL, **NAMING)
    assert (result.outcome, result.misnamed, result.to_json()["named"]) == ("lost", True, None)
    assert "no set" in repr(duel(lambda oracle: 0, EqualRevenue(3), **NAMING))


def test_an_inexact_agent_s_own_response_must_be_named():
    terms = {"epsilon": "0.5", "goal": "response", "tau": 1}
    assert play(lambda oracle: ("1/4", oracle.best_response("1/4")), SMALL, **terms).won
    exact = play(lambda oracle: ("1/4", 1), SMALL, **terms)
    assert (exact.outcome, exact.response) == ("lost", 0)
    assert "any contract wins, if its set is named" in repr(exact)


@pytest.mark.parametrize(
    ("rule", "cause"),
    [({"goal": "set"}, "contract or response, not 'set'"), ({"charge_rewards": "no"}, "true or")],
)
def test_an_unknown_rule_is_refused(rule, cause):
    for game in (play, duel, audit):
        with pytest.raises(InputError, match=cause):
            game(guess, EqualRevenue(3), epsilon=0, **rule)


def test_an_oracle_made_by_hand_has_a_goal():
    assert (Oracle(SMALL).goal, Oracle(SMALL, goal="response").goal) == ("contract", "response")
    with pytest.raises(InputError, match="contract or response"):
        Oracle(SMALL, goal="set")


# Duels against brute force.


class Plain(Family):
    """The same members, with no shortcut."""

    def __init__(self, listed):
        self.n, self.base, self.candidates = listed.n, listed.base, listed.candidates
        self._listed = listed

    def instance(self, hidden):
        return self._listed.instance(hidden)


class Stating(Plain):
    """With every shortcut that settles a duel, each found by going through the members."""

    def _those(self, test):
        return [k for k in self.candidates if test(self.instance(k))]

    def exposed_by(self, kind, argument):
        return self._listed.exposed_by(kind, argument)

    def with_optimum_at_most(self, utility):
        return self._those(lambda member: member.optimum().utility <= utility)

    def with_optimal_response(self, s):
        return self._those(lambda member: member.optimum().response == s)


def random_family(rng):
    """Small whole numbers, so that ties are common."""
    rewards, costs = ([0, *(rng.randint(1, top) for _ in range(7))] for top in (8, 4))
    base, changes_rewards = Instance.from_tables(rewards, costs), rng.random() < 0.4
    members = [
        base.perturbed(
            costs={rng.randint(1, 7): rng.choice(["-1", "-1/2", "1"])},
            rewards={rng.randint(1, 7): 1} if changes_rewards else {},
        )
        for _ in range(6)
    ]
    return FiniteFamily(members, base=base)


def rambler(oracle):
    """Asks at random, bets on a member that the answers pick, and often names a wrong set."""
    family, rng, seen = oracle.family, oracle.rng, 0
    for _ in range(rng.integers(1, 5)):
        member = family.member(family.candidates[(seen + int(rng.integers(99))) % family.size])
        alpha, s = member.optimum().alpha, int(rng.integers(2**oracle.n))
        sets = [member.best_response(alpha)] * 2 + [family.base.best_response(alpha), None]
        oracle.propose(alpha, sets[rng.integers(4)])
        match rng.integers(4):
            case 0:
                seen += oracle.reward(s) != family.base.reward(s)
            case 1:
                seen += oracle.cost(s) != family.base.cost(s)
            case 2:
                oracle.propose(alpha, response := oracle.best_response(alpha))
                seen += response


def assert_duel_agrees_with_brute_force(algorithm, family, references, **terms):
    lost, missed, tau, epsilon = set(), 0, terms.get("tau", 0), terms["epsilon"]
    for k, (reference, (_, optimal, optimum)) in references.items():
        game = play(algorithm, family, hidden=k, **terms)
        won = identified = False
        if game.alpha is not None:
            response = game.response if tau else reference.best_response(game.alpha)
            assert response in reference.allowed(game.alpha, tau)
            is_named = terms["goal"] == "contract" or game.named == response
            target = (1 - epsilon) * optimum - (tau and 3 * tau / epsilon)
            won = is_named and (1 - game.alpha) * reference.rewards[response] >= target
            identified = is_named and response == optimal
        assert (game.won, game.identified) == (won, identified)
        if terms["charge_rewards"]:
            assert game.queries.charged == sum(game.queries) <= terms["budget"]
        lost, missed = lost | (set() if won else {k}), missed + (not identified)
    failure, misses = Fraction(len(lost), len(references)), Fraction(missed, len(references))
    open_, closed = (duel(algorithm, family, exhaustive=e, **terms) for e in (False, True))
    assert open_.failure_low <= failure <= open_.failure_high
    assert open_.misidentified_low <= misses <= open_.misidentified_high
    assert open_.failure_high - open_.failure_low == Fraction(open_.exposed, family.size)
    assert closed.failure_low == failure == closed.failure_high
    assert closed.misidentified_low == misses == closed.misidentified_high
    assert open_.counterexample in (lost if open_.failure_low else {None})
    assert closed.counterexample in (lost or {None})


def assert_duels_agree(family, rng, games):
    brutes = {k: Brute.of(family.member(k)) for k in family.candidates}
    references = {k: (brute, brute.optimum()) for k, brute in brutes.items()}
    for _ in range(games):
        terms = {
            "epsilon": rng.choice([Fraction(1, 1000), Fraction(1, 4)]),
            "goal": rng.choice(["contract", "response", "response"]),
            "charge_rewards": rng.random() < 0.5,
            "budget": rng.randrange(4),
            "seed": rng.randrange(1000),
            "tau": rng.choice([0, 0, Fraction(1, 10**6), Fraction(1, 4)]),
            "tau_oracle": rng.choice(["worst", "random"]),
        }
        algorithm = rng.choice([rambler, rambler, rambler, scan, probe, guess, reward_walk])
        assert_duel_agrees_with_brute_force(algorithm, family, references, **terms)


@pytest.mark.parametrize("seed", range(12))
def test_duels_on_random_families_agree_with_brute_force(seed):
    family = random_family(rng := random.Random(seed))
    for form in (family, Plain(family), Stating(family)):
        assert_duels_agree(form, rng, games=6)


@pytest.mark.parametrize("family", BUILT_IN, ids=repr)
def test_duels_on_built_in_families_agree_with_brute_force(family):
    assert_duels_agree(family, random.Random(repr(family)), games=16)


@pytest.mark.parametrize("early", [False, True])
def test_naming_another_set_on_the_same_answers_gets_no_certificate(early):
    sets = count()

    def unsteady(oracle):
        oracle.propose(0, next(sets) if early else 0)
        return 0, 0 if early else next(sets)

    with pytest.warns(UserWarning, match="certifies nothing"):
        duel(unsteady, EqualRevenue(4), **NAMING)


# The built-in algorithms.


@pytest.mark.parametrize("family", BUILT_IN, ids=repr)
def test_the_searches_name_every_hidden_set(family):
    for algorithm in [scan, probe] + [supply_scan] * isinstance(family, EqualRevenue):
        verdict = duel(algorithm, family, exhaustive=True, **NAMING)
        assert verdict.failure_high == verdict.misidentified_high == 0


@pytest.mark.parametrize("name", sorted({*algorithms.__all__} - {"guess"}))
def test_naming_costs_a_built_in_no_query_and_no_win(name):
    for hidden, budget in [(9, None), (15, None), (8, 4)]:
        terms = {"epsilon": "0.3", "hidden": hidden, "budget": budget}
        plain, named = (
            play(getattr(algorithms, name), EqualRevenue(4), goal=goal, **terms)
            for goal in ("contract", "response")
        )
        assert (named.alpha, named.queries) == (plain.alpha, plain.queries)
        assert budget or not named.misnamed


@pytest.mark.parametrize("name", ["robust", "best_first"])
@pytest.mark.parametrize("tau", ["0.01", 10**6])
def test_the_robust_searches_name_what_an_inexact_agent_takes(name, tau):
    for seed in range(4):
        terms = {"epsilon": "0.5", "tau": tau, "tau_oracle": "random", "seed": seed}
        assert play(
            getattr(algorithms, name), random_instance(seed, 4), goal="response", **terms
        ).won


def test_a_simulation_passes_both_rules_on():
    family = EqualRevenue(5)
    result = play(simulate_supply(supply_scan), family, charge_rewards=True, **NAMING)
    assert (result.won, result.named, result.queries.supply) == (True, result.hidden, 0)
    assert result.queries.rewards_are_charged


# Audits.


def test_a_witness_is_charged_the_rewards_that_its_family_hid():
    def spends_all(oracle):
        for _ in range(9):
            oracle.propose(Fraction(oracle.remaining, 100))
            oracle.reward(1)

    for against, rule in [(Submodular(4), False), (EqualRevenue(4).base, True)]:
        found = audit(spends_all, against, epsilon="0.3", budget=3, charge_rewards=rule)
        assert (found.refuted, found.repeated) == (True, True)
        assert found.witness_result.queries.charged == found.witness_result.queries.reward == 3


def test_an_audit_holds_a_game_to_its_goal(tmp_path):
    base, terms = EqualRevenue(4).base, {"epsilon": "0.3", "goal": "response"}
    assert not audit(reward_walk, base, **terms).refuted
    found = audit(lambda oracle: (0, oracle.best_response(0)), base, **terms)
    assert (found.result.won, found.repeated, found.witness_result.named) == (True, True, 1)
    path = tmp_path / "game.jsonl"
    silent = audit(lambda oracle: reward_walk(oracle)[0], base, transcript=path, **terms)
    for found in (silent, audit(path)):
        assert (found.refuted, found.witness.n) == (True, 4)
        assert "does not name the set" in repr(found)
    with pytest.raises(InputError, match="its own rules"):
        audit(path, goal="response")


# Transcripts and other processes.

SAMPLES = {
    "named": (probe, EqualRevenue(4), {"goal": "response", "hidden": 10}),
    "misnamed": (guess, one_cheap_set(), {"goal": "response", "hidden": 7}),
    "unnamed": (lambda oracle: "1/4", SMALL, {"goal": "response"}),
    "charged-rewards": (reward_walk, SMALL, {"charge_rewards": True, "budget": 5}),
}


@pytest.mark.parametrize(
    ("name", "outcome", "charged", "told"),
    [
        ("named", "won", 3, "The algorithm named that set"),
        ("misnamed", "lost", 0, "and the algorithm named the set 7."),
        ("unnamed", "lost", 0, "would win with a margin"),
        ("charged-rewards", "lost", 5, "loses by"),
    ],
)
def test_a_transcript_of_version_3_replays(name, outcome, charged, told, tmp_path):
    algorithm, against, terms = SAMPLES[name]
    path = tmp_path / "game.jsonl"
    result = play(algorithm, against, epsilon="0.001", transcript=path, **terms)
    assert json.loads(path.read_text().splitlines()[0])["version"] == 3
    for file in (path, DATA / "format-3" / f"{name}.jsonl"):
        found = replay(file, explain=True)
        assert found.result.to_json() == result.to_json()
        assert (found.result.outcome, found.result.queries.charged) == (outcome, charged)
        assert told in " ".join(found.story)


@pytest.mark.parametrize(
    ("name", "forge"),
    [
        ("named", lambda lines: lines[-1]["result"].update(named="9")),
        ("named", lambda lines: lines[-1]["result"].update(named=10)),
        ("named", lambda lines: lines[0].update(goal="set")),
        ("named", lambda lines: lines[0].pop("goal")),
        ("named", lambda lines: lines[1].update(response="16")),
        ("unnamed", lambda lines: lines[-1]["result"].update(outcome="won", won=True)),
        ("charged-rewards", lambda lines: lines[0].update(charge_rewards=False)),
    ],
)
def test_a_forged_rule_or_set_is_found(name, forge, tmp_path):
    path = tmp_path / "game.jsonl"
    shutil.copy(DATA / "format-3" / f"{name}.jsonl", path)
    rewrite(path, forge)
    assert not replay(path)


def test_the_default_rules_write_what_release_1_1_wrote(tmp_path):
    path = tmp_path / "game.jsonl"
    play(reward_walk, EqualRevenue(4), epsilon="0.3", budget=5, hidden=13, transcript=path)
    assert path.read_bytes() == (DATA / "format-2" / "default-rules.jsonl").read_bytes()


def test_an_isolated_game_is_the_same_game():
    family = EqualRevenue(4)
    with Isolated(rambler) as player:
        for seed in range(8):
            goal = "response" if seed % 4 else "contract"
            terms = {"epsilon": 0, "goal": goal, "charge_rewards": seed > 3, "budget": 2}
            here, there = (play(a, family, seed=seed, **terms) for a in (rambler, player))
            assert here.to_json() == there.to_json()


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    with shared_shell(tmp_path_factory) as running:
        yield running


@pytest.mark.skipif(not shutil.which("node"), reason="it needs node")
def test_the_client_of_both_releases_plays_on_and_today_s_names_its_set(shell):
    family = EqualRevenue(3)
    released = shell(f"exec node '{DATA}/format-1/client.js'")
    assert play(released, family, epsilon=0, charge_rewards=True).won
    assert "no set" in repr(play(released, family, **NAMING))
    assert play(shell(f"exec node '{EXAMPLES}/client.js'"), family, **NAMING).identified


@pytest.mark.parametrize(
    ("response", "outcome"),
    [("1", "won"), ("0", "lost"), (None, "lost"), ("4", "illegal_query"), (1, "illegal_query")],
)
def test_only_version_2_of_the_protocol_reads_a_named_set(response, outcome, shell, capsys):
    answer = json.dumps({"op": "answer", "alpha": "1/4", "response": response})
    program = shell(f"""read opening; echo "$opening" >&2; echo '{answer}'""")
    assert play(program, SMALL, epsilon=0).won
    assert play(program, SMALL, **NAMING).outcome == outcome
    plain, naming = map(json.loads, capsys.readouterr().out.splitlines())
    assert naming == plain | {"protocol": 2, "goal": "response"}
    assert (plain["protocol"], "goal" in plain) == (1, False)


@pytest.mark.parametrize("command", ["play", "duel", "audit"])
def test_the_commands_take_both_rules(command, cli):
    rules = ("--goal", "Response", "--charge-rewards", "--json")
    shown = json.loads(cli(command, "reward-walk", "--n", 4, "--epsilon", "0.3", *rules)[1])
    shown = shown.get("result", shown)
    assert (shown["goal"], shown["named"].isdigit()) == ("response", True)
    assert shown["queries"].pop("charged") == sum(shown["queries"].values()) > 0
