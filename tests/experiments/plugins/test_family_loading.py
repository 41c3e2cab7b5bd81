"""Users' families: found, built, packed and fingerprinted as algorithms are."""

import json
import pickle
from fractions import Fraction
from functools import partial

import pytest

from adversary import EqualRevenue, FiniteFamily, Ladder
from adversary.families.catalog import FAMILIES, from_data, make_family, to_data
from experiments import check, load_family, load_instance
from experiments.algorithms import scan
from experiments.plugins.families import family_maker
from experiments.plugins.preparation import prepare_family
from oracles import InputError
from tests.support import DATA

SOURCE = """
from adversary import EqualRevenue, Family, FiniteFamily, Ladder
from oracles import exact

def pairs(n, zeta="1e-4"):
    base, cut = EqualRevenue(n).base, -exact(zeta)
    members = [base.perturbed(costs={k: cut, k + 1: cut}) for k in range(2 ** (n - 1), 2**n, 2)]
    return FiniteFamily(members, base=base)

def steep(n, epsilon):
    return Ladder(n, epsilon / 2)

class Richer(Family):
    def __init__(self, n):
        self.n, self.base, self.candidates = n, EqualRevenue(n).base, range(2 ** (n - 1), 2**n)

    def instance(self, hidden):
        return self.base.perturbed(rewards={hidden: "0.01"})

ready = pairs(3)

def fixed():
    return ready

def raises(n):
    return 1 / 0

def forgets(n):
    pairs(n)

def uneven(n):
    return FiniteFamily([EqualRevenue(n).base, EqualRevenue(n + 1).base])

def empty(n):
    return FiniteFamily([])

def stubborn(n):
    return pairs(3)
"""


@pytest.fixture
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (path := tmp_path / "mine.py").write_text(SOURCE)
    return path


def test_a_file_gives_a_function_a_class_or_a_ready_family(mine):
    assert load_family("mine.py:pairs", 5).size == 8
    assert load_family("mine.py:Richer", 5).hides_rewards
    assert load_family("mine.py:ready").n == 3
    assert load_family("mine.py:steep", 8, "0.1").epsilon == Fraction(1, 20)


@pytest.mark.parametrize("zeta", ['"1e-5"', "1e-5", "1/100000", "10^-5", "10**-5"])
def test_parameters_are_exact(mine, zeta):
    family = load_family(f"mine.py:pairs(zeta={zeta})", 4)
    assert family.base.cost_of(8) - family.instance(0).cost_of(8) == Fraction(1, 10**5)


@pytest.mark.parametrize(
    "given",
    [
        "Equal_Revenue( zeta = 1e-9 )",
        'equal-revenue(zeta="0.000000001")',
        partial(EqualRevenue, zeta="1e-9"),
        EqualRevenue(6, "1e-9"),
    ],
)
def test_a_built_in_has_one_spelling(given):
    assert family_maker(given).name == "equal-revenue(zeta=1/1000000000)"
    assert load_family(given, 6).zeta == Fraction(1, 10**9)


@pytest.mark.parametrize("name", FAMILIES)
def test_every_built_in_is_written_and_read_by_its_parameters(name):
    family = make_family(name, 8, "0.1")
    data = to_data(family.instance(family.candidates[0]))
    assert to_data(from_data(data)) == data
    assert load_family(family).parameters() == family.parameters()


@pytest.mark.parametrize(
    ("reference", "complaint"),
    [
        ("mine.py:raises", r"mine.py, line \d+: ZeroDivisionError"),
        ("mine.py:forgets", "expected a family.* not None"),
        ("mine.py:uneven", "member 1 has n = 5, but member 0 has n = 4"),
        ("mine.py:empty", "the family is empty"),
        ("mine.py:stubborn", "has n = 3, not 4"),
        ("mine.py:ready", "has n = 3, not 4"),
        ("mine.py:pairs(eta=1)", "eta"),
        ("mine.py:absent", "it defines pairs"),
        ("ladder(zeta=1)", "does not take these parameters"),
        ("stairs", "unknown family 'stairs'"),
    ],
)
def test_a_fault_gets_one_line(mine, reference, complaint):
    with pytest.raises(InputError, match=complaint) as caught:
        load_family(reference, 4)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("name", ["pairs", "Richer"])
def test_a_prepared_family_needs_no_file_and_follows_edits(mine, name):
    first = prepare_family(f"mine.py:{name}", 4)
    mine.write_text("# a comment\n" + SOURCE)
    assert prepare_family(f"mine.py:{name}", 4).fingerprint == first.fingerprint
    mine.write_text(SOURCE.replace("1e-4", "2e-4").replace("0.01", "0.02"))
    assert prepare_family(f"mine.py:{name}", 4).fingerprint != first.fingerprint
    mine.unlink()
    family = pickle.loads(pickle.dumps(first)).family()
    assert family.member(family.candidates[0]).optimum().utility > 1


def test_use_leaves_a_fingerprint_alone():
    base = Ladder(6, "0.1").base
    family = FiniteFamily([base.perturbed(costs={k: "-0.01"}) for k in (5, 6)], base=base)
    before = prepare_family(family).fingerprint
    family.instance(1).optimum(), family.exposed_by("cost", 5)
    assert prepare_family(family).fingerprint == before


def test_a_game_on_a_file_s_family_is_played_told_and_replayed(cli, mine):
    family = ["--family", "mine.py:pairs(zeta=1e-3)"]
    game = ["play", "probe", *family, "--n=2^2", "--hidden=2", "--epsilon=exact", "--explain"]
    status, told, _ = cli(*game, "--transcript=game.jsonl")
    assert (status, "gives it away" in told) == (0, True)
    assert cli(*game, "--isolate")[1] == told
    assert cli("replay", "game.jsonl", "--explain", *family)[1].startswith(told.split("\n\n")[0])
    assert cli("replay", "game.jsonl", "--family=mine.py:pairs")[0] == 2
    mine.unlink()
    assert cli("replay", "game.jsonl")[0] == 0


def test_check_saves_a_member_of_a_user_s_family_as_an_instance(cli, mine):
    terms = ["--family=mine.py:Richer", "--n=4", "--epsilon=1e-3", "--budget=0", "--json"]
    status, out, _ = cli("check", "guess", *terms)
    found = json.loads(out)
    saved, hidden = load_instance(found["file"]), int(found["result"]["hidden"])
    assert (status, saved.reward(hidden)) == (1, hidden + Fraction(1, 100))
    assert check(scan, epsilon="1e-3", family="mine.py:Richer", n=4)


def test_a_sample_of_a_perturbed_instance_stays_readable():
    instance = load_instance(DATA / "format-2" / "perturbed.json")
    assert (instance.reward(6), instance.cost(5)) == (
        Fraction(19, 3),
        EqualRevenue(3).instance(5).cost(5),
    )


def test_check_gives_each_n_its_budget():
    def asks_n(oracle):
        return sum(oracle.cost(0) for _ in range(oracle.n))

    for budget, outcome in (("n", "lost"), ("n - 1", "out_of_budget"), (lambda n: n, "lost")):
        found = check(asks_n, epsilon="0.5", budget=budget, n=3, trials=0, costs="Additive")
        assert found.result.outcome == outcome


def test_check_plays_an_inexact_agent_on_a_family_only():
    terms = {"epsilon": "0.01", "tau": "0.5", "trials": 2}
    assert check(lambda oracle: 1, family="ladder", **terms)
    with pytest.raises(InputError, match="needs a family"):
        check(lambda oracle: 1, **terms)


def test_caps_and_typed_values_reach_the_game(cli):
    terms = ["--family=Equal_Revenue", "--n=1e1", "--hidden=2^10-1", "--seed=1_000", "--json"]
    terms += ["--tau-oracle=Random", "--cap=Best_Response=n/2", "--cap=cost=1%"]
    assert json.loads(cli("play", "PROBE", *terms)[1])["queries"]["best_response"] == 5
    assert json.loads(cli("play", "Scan", *terms)[1])["queries"]["cost"] == 5


@pytest.mark.parametrize(
    ("option", "complaint"),
    [
        ("--cap=costs=3", "one of reward, cost, best-response, supply, demand"),
        ("--cap=cost=1 --cap=Cost=2", "given twice"),
        ("--cap=demand=-1", "the demand cap"),
        ("--seed=10,000", "no comma"),
        ("--timeout=soon", "the timeout"),
    ],
)
def test_a_bad_option_gets_one_line(cli, option, complaint):
    status, _, errors = cli("duel", "scan", *option.split())
    assert (status, errors.count("\n"), complaint in errors) == (2, 1, True)


@pytest.mark.parametrize("name", ["fixed", "ready", "pairs(n=3)"])
def test_a_family_of_one_size_needs_no_n(cli, mine, name):
    assert json.loads(cli("duel", "guess", f"--family=mine.py:{name}", "--json")[1])["size"] == "2"


def test_an_installed_family_is_listed_and_played(cli, mine, monkeypatch):
    (about := mine.parent / "theirs-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: theirs\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[contract_games.families]\nmy-pairs = theirs:pairs\n")
    mine.rename(mine.with_name("theirs.py"))
    monkeypatch.syspath_prepend(mine.parent)
    assert json.loads(cli("list", "--json")[1])["families"]["my-pairs"] == "Installed: theirs:pairs"
    for reference in ("My_Pairs(zeta=1e-3)", "theirs:pairs"):
        assert cli("play", "scan", "--n=4", f"--family={reference}")[1].startswith(
            "outcome     won"
        )


def test_a_family_s_fingerprint_holds_only_public_values():
    base = EqualRevenue(3).base
    members = [base.perturbed(costs={5: "-0.01"}), base.perturbed(rewards={6: "0.01"})]
    # If this changes, so do the cells of every user who has swept a FiniteFamily.
    assert (
        prepare_family(FiniteFamily(members, base=base)).fingerprint
        == "bf3a9138f6c4604b57fb46cb3e2bf8db"
    )


def test_a_file_may_spell_a_family_as_an_option_does():
    instance = from_data({"family": {"name": "Equal_Revenue", "n": "2^2", "hidden": "9"}})
    assert repr(instance) == "EqualRevenue(4).instance(9)"
