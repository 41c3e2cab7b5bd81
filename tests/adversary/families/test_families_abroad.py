"""Users' families in other processes, in transcripts and in stories."""

import json
import random
import re
import sys

import pytest

from adversary import EqualRevenue, FiniteFamily, Isolated, Ladder, Program, duel, play, replay
from adversary.families.catalog import FAMILIES, make_family
from adversary.families.validation import as_family
from adversary.isolation.packing import pack_family
from experiments.algorithms import probe, scan
from oracles import Additive, Budget, Cut, InputError, Instance
from tests.adversary.families import users_families as mine
from tests.adversary.families.test_own_families import some_family, some_query
from tests.adversary.games.shell import shared_shell
from tests.adversary.transcripts.test_transcripts import rewrite
from tests.support import DATA

HIDING = {
    "costs": mine.hiding(rewards=False),
    "rewards": mine.hiding(costs=False),
    "both": mine.hiding(),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "game.jsonl"


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    with shared_shell(tmp_path_factory) as running:
        yield running


@pytest.fixture(scope="module")
def stand_ins():
    program = Program([sys.executable, "-IS", "-c", mine.MIXED_PROGRAM])
    with Isolated(mine.mixed) as child, Isolated(program) as other:
        yield child, other


@pytest.mark.parametrize(
    ("family", "terms"),
    [
        (HIDING["costs"], {"budget": 3}),
        (HIDING["rewards"], {"budget": 3}),
        (HIDING["both"], {"budget": Budget(demand=0)}),
        (HIDING["both"], {"tau": "1/100", "tau_oracle": "random"}),
        (mine.Coded(), {}),
    ],
)
def test_games_agree_in_process_isolated_and_as_a_program(family, terms, stand_ins, path):
    terms = terms | {"epsilon": "0.05"}
    verdict = duel(mine.mixed, family, exhaustive=True, **terms)
    result = play(mine.mixed, family, transcript=path, **terms)
    recorded = path.read_text()
    assert result.queries.rewards_are_charged == family.hides_rewards
    assert replay(path, family=family).result.to_json() == result.to_json()
    assert duel(stand_ins[0], family, exhaustive=True, **terms).to_json() == verdict.to_json()
    assert duel(stand_ins[1], family, **terms).exposed == verdict.exposed
    for player in stand_ins:
        play(player, family, transcript=path, **terms)
        assert path.read_text() == recorded


def test_a_child_gets_the_family_from_before_any_member_was_built():
    family = mine.Remembering(4)
    with Isolated(lambda oracle: oracle.note("seen", len(oracle.family.built)) or 0) as player:
        seen = [play(player, family, epsilon=0, hidden=k).notes["seen"] for k in (9, 10)]
    assert (seen, list(family.built)) == ([0, 0], [9, 10])


def cuts():
    reward = Additive([3, 4, 5])
    costs = (Cut([1, 1, 2], [(0, 1, k), (1, 2, 1)]) for k in (1, 2))
    return FiniteFamily(Instance.from_functions(reward, cost) for cost in costs)


def tables():
    return FiniteFamily(mine.Scaled(k)._table for k in (1, 2, 3))


@pytest.mark.parametrize(
    "make",
    [
        mine.hiding,
        tables,
        cuts,
        *(lambda name=name: make_family(name, 8, "0.1") for name in FAMILIES),
    ],
)
def test_a_game_leaves_no_trace_on_the_packed_family(make):
    def asks_all(oracle):
        prices = [1] * oracle.n
        oracle.reward(3), oracle.cost(3), oracle.supply(prices), oracle.demand(prices)
        return oracle.best_response("0.9") % 2

    family = make()
    before = pack_family(family).payload
    for tau in (0, "0.001"):
        play(asks_all, family, epsilon="0.1", tau=tau, hidden=family.candidates[-1])
    assert pack_family(family).payload == before


def test_a_packed_family_keeps_what_was_stated():
    reward = Instance.from_tables(mine.REWARDS, mine.COSTS).reward_function
    named = Instance.from_functions(reward, reward, actions="abc")
    copy = pack_family(FiniteFamily([named])).contents()[0]
    assert (copy.base.actions, copy.base.reward(7)) == (("a", "b", "c"), 18)


def test_a_family_that_cannot_travel_is_no_fault_of_the_algorithm(stand_ins):
    family = mine.Remembering(3)
    family.source = (line for line in "ab")
    with pytest.raises(InputError, match="the family cannot be sent"):
        duel(stand_ins[0], family, epsilon=0)


def test_the_opening_lends_no_built_in_s_name_to_another_family(shell):
    class Impostor(mine.Remembering):
        name = "ladder"

    echo = shell('read opening; echo "$opening" >&2')
    opening = json.loads(play(echo, Impostor(3), epsilon=0).error.splitlines()[0])
    expected = {"name": "custom", "n": 3, "candidates": {"range": ["4", "8", "1"]}, "size": "4"}
    assert (opening["family"], opening["charges_rewards"]) == (expected, False)


def test_a_bad_look_up_is_an_illegal_query(shell):
    requests = [
        {"member": "10", "ask": "optimum"},
        {"ask": "optimum"},
        {"member": None, "ask": "hidden"},
        {"member": None, "ask": "cost", "set": "8"},
    ]
    lines = (json.dumps({"op": "look_up", **request}) for request in requests)
    players = (shell(f"read opening; echo '{line}'; read reply") for line in lines)
    games = [play(player, HIDING["both"], epsilon=0) for player in players]
    assert [game.outcome for game in games] == ["illegal_query"] * 4
    assert len({game.error for game in games}) == 4


@pytest.mark.parametrize("seed", range(40))
def test_a_story_agrees_with_asking_every_member(seed, path):
    rng = random.Random(seed)
    family = as_family(some_family(rng)[0])
    queries = [some_query(rng, family) for _ in range(5)]

    def answers(instance):
        return [getattr(instance, kind)(argument) for kind, argument in queries]

    def asks(oracle):
        return answers(oracle) and 1

    result = play(asks, family, epsilon=0, seed=seed, transcript=path)
    assert replay(path).result.to_json() == result.to_json()
    usual, given = answers(family.base), answers(family.member(result.hidden))
    alone = "\n".join(replay(path, explain=True).story)
    story = "\n".join(replay(path, explain=True, family=family).story)
    fitting = list(family.candidates)
    answered = {k: answers(family.member(k)) for k in fitting}
    for i in range(len(queries)):
        before = fitting
        fitting = [k for k in before if answered[k][i] == given[i]]
        exposed = [k for k in before if answered[k][i] != usual[i]]
        line = "".join(re.findall(rf"^{i + 1}\. .*", story, re.MULTILINE))
        if given[:i] == usual[:i] and exposed:
            assert f": exposed {', '.join(map(str, exposed))};" in line
        elif fitting == before:
            assert not line
        if line and given[: i + 1] == usual[: i + 1]:
            assert line.endswith(f"; {len(fitting)} left.")
        elif line:
            listing = ", ".join(map(str, fitting))
            assert line.endswith(" away." if len(fitting) == 1 else f" {listing}.")
        told = "the base's answer" if given[i] == usual[i] else "not the base's answer"
        assert re.search(rf"^{i + 1}\. .*: {told}\.$", alone, re.MULTILINE)


def test_a_story_does_not_repeat_what_a_shortcut_overstates(path):
    class Cautious(mine.Remembering):
        def exposed_by(self, kind, argument):
            return self.candidates

    play(
        lambda oracle: oracle.cost(5) * 0,
        family := Cautious(3),
        epsilon=0,
        hidden=6,
        transcript=path,
    )
    assert replay(path, explain=True, family=family).story[1].endswith("exposed 5; 3 left.")


def test_a_family_too_large_to_enumerate_is_replayed_and_told(path):
    class Huge(mine.Remembering):
        def __init__(self):
            self.n, self.base, self.candidates = 64, Ladder(64, "0.1").base, range(1, 2**64)
            self.hides_rewards, self.built = False, {}

    def sweeps(oracle):
        return oracle.first_deviation(range(2**64)) * 0

    play(sweeps, family := Huge(), epsilon=0, hidden=2**63, transcript=path)
    for given in (None, family):
        assert "not the base's answer" in "".join(replay(path, explain=True, family=given).story)


@pytest.mark.parametrize("name", FAMILIES)
def test_every_built_in_is_replayed_and_told(name, path):
    family = make_family(name, 8, "0.1")
    for algorithm in (scan, probe):
        result = play(
            algorithm, family, epsilon="0.1", hidden=family.candidates[1], transcript=path
        )
        found = replay(path, explain=True)
        assert found.result.to_json() == result.to_json()
        assert "is among them" in "".join(found.story)


def test_a_perturbed_instance_is_recorded(path):
    instance = EqualRevenue(3).instance(5).perturbed(rewards={6: "1/3"})
    result = play(lambda o: o.demand([1, 2, 3]) / o.reward(7), instance, epsilon=0, transcript=path)
    assert replay(path).result.to_json() == result.to_json()


def test_a_family_of_code_must_be_named_and_be_the_same(path):
    play(mine.mixed, mine.Coded(), epsilon=0, transcript=path)
    with pytest.raises(InputError, match="name the family with --family"):
        replay(path)
    play(mine.mixed, HIDING["both"], epsilon=0, transcript=path)
    other_costs = FiniteFamily(
        [m.perturbed(costs={1: "0.1"}) for m in HIDING["both"]._members], HIDING["both"].base
    )
    for other in (mine.Coded(), HIDING["costs"], other_costs, EqualRevenue(4)):
        with pytest.raises(InputError, match="another family"):
            replay(path, family=other)


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        (lambda header: header["family"].update(charges_rewards=False), "queries is"),
        (lambda header: header["family"].update(charges_rewards="no"), "true or false"),
        (lambda header: header["family"].update(n=4), "does not fit"),
        (lambda header: header["instance"]["changes"]["rewards"].update({"5": "7"}), "the answer"),
        (
            lambda header: header["instance"].update(original={"family": {"name": "os:abort"}}),
            "unknown",
        ),
    ],
)
def test_a_forged_family_is_found(path, change, problem):
    play(mine.mixed, HIDING["both"], epsilon=0, hidden=4, transcript=path)
    rewrite(path, lambda lines: change(lines[0]))
    assert problem in replay(path).problem


@pytest.mark.parametrize(
    ("name", "family", "charged"),
    [("own-family", None, 5), ("coded-family", mine.Coded(), 4), ("perturbed", None, 1)],
)
def test_transcripts_of_format_2_stay_sound(name, family, charged):
    queries = replay(DATA / "format-2" / f"{name}.jsonl", family=family).result.queries
    assert (queries.demand, queries.charged) == (1, charged)


def test_a_fault_of_a_member_is_no_outcome_of_the_algorithm(stand_ins):
    class Broken(mine.Scaled):
        def supply_at(self, prices):
            return {}["oops"]

    family = FiniteFamily([mine.Scaled(1), Broken(2)])
    for player in (mine.mixed, *stand_ins):
        with pytest.raises(InputError, match=r"member 1 cannot answer: .*line \d+: KeyError"):
            play(player, family, epsilon=0, hidden=1)
