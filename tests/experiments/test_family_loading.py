"""Users' families: found, built, packed and fingerprinted as algorithms are."""

import pickle
from fractions import Fraction
from functools import partial

import pytest

from adversary import EqualRevenue, FiniteFamily, Ladder
from adversary.families.catalog import FAMILIES, from_data, make_family, to_data
from experiments import load_family
from experiments.plugins.families import family_maker
from experiments.plugins.prepared_families import prepare_family
from oracles import InputError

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


@pytest.mark.parametrize("zeta", ['"1e-5"', "1e-5", "1/100000"])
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
