"""Each claim passes, and fails once its subject is broken on purpose."""

import pytest

from adversary import EqualRevenue, Kinks, Ladder, Submodular, Tower
from adversary.audit.answers import _TableSearch
from adversary.audit.chain import chain_peak
from adversary.audit.proof import Proof
from adversary.families.built_in.equal_revenue import SparseSupply
from adversary.families.built_in.kinks import blocks as kinks_blocks
from adversary.families.built_in.kinks import family as kinks
from adversary.families.built_in.kinks import supply as kinks_supply
from adversary.families.candidate_set import CandidateSet
from adversary.families.checking import exposure
from experiments import verify
from experiments.algorithms import anchored, pruning, supply_attack, walk
from experiments.algorithms.share_intervals import Partition
from experiments.instances import tight_bracket, tight_welfare
from experiments.studies.monotone_floor import Margins
from experiments.verification import monotone, paper, verdicts
from experiments.verification.verify import CLAIMS
from oracles import InputError, Instance
from oracles.instances.composed import Composed


def scaled(owner, name, factor):
    original = getattr(owner, name)
    return owner, name, lambda *arguments: original(*arguments) * factor


def with_times(owner, name, factor):
    original = owner.__init__

    def build(family, n):
        original(family, n)
        vars(family)[name] *= factor

    return owner, "__init__", build


def with_every_set_a_candidate():
    original = Tower.__init__

    def build(family, n, factor):
        original(family, n, factor)
        vars(family)["candidates"] = range(2 ** (n - 1), 2**n)

    return Tower, "__init__", build


def near_sets(change):
    original = SparseSupply.near
    return SparseSupply, "near", lambda supply: change(original(supply))


def first_anchor(module):
    original = anchored.anchors
    return module, "anchors", lambda *arguments: original(*arguments)[:1]


def cut_for(factor):
    return kinks, "blocks_for", lambda n, epsilon: kinks_blocks.Blocks(n, epsilon * factor)


def with_margin(name, factor):
    original = Margins.of

    def build(epsilon, start):
        margins = original(epsilon, start)
        return margins._replace(**{name: getattr(margins, name) * factor})

    return Margins, "of", build


def with_known_sets_alone(answers):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_TableSearch, "beside", lambda *_: iter(()))
        return chain_peak(answers)


def peeks(oracle):
    return oracle._source.optimum().alpha


BREAKAGES = {
    "monotonicity": (Composed, "respond", lambda self, alpha: self._curve[-(alpha < 1)][1]),
    "welfare": scaled(Instance, "welfare", 2),
    "bracket": scaled(Instance, "welfare", 99),
    "general": first_anchor(anchored),
    "supply": (anchored, "steps_to_shrink", lambda epsilon, width: 1),
    "robustness": first_anchor(anchored),
    "anatomy": (type(EqualRevenue(2).base), "reward_of", lambda _, s: anchored.mpq(s + s // 6)),
    "perturbation": scaled(EqualRevenue, "discount", 16),
    "identification": with_times(EqualRevenue, "gamma", 4),
    "sparse-supply": near_sets(lambda near: near[1:] or near),
    "simulation": near_sets(lambda near: near[:1]),
    "tight-bracket": (paper, "tight_bracket", lambda m, eta: tight_bracket(m, eta / 2)),
    "tight-welfare": (paper, "tight_welfare", lambda n, r: tight_welfare(n, r + 1)),
    "linear-sparsity": near_sets(lambda near: [*near, 0]),
    "ceiling": (verdicts, "probe", peeks),
    "identification-floor": (verdicts, "probe", peeks),
    "exposure": (exposure, "_WIDENING", -(2**59)),
    "certificate": (CandidateSet, "add", lambda *_: None),
    "ladder": scaled(Ladder, "discount", 3),
    "supply-scan": (supply_attack, "tying_prices", lambda cell, zeta: [0] * (len(cell) - 1)),
    "pruned": first_anchor(pruning),
    "walk": (walk, "as_gap", lambda gap, n: 1),
    "walk-count": scaled(walk, "round_down", anchored.mpq(24, 25)),
    "walk-any-reward": (walk, "as_gap", lambda gap, n: n),
    "best-first": scaled(Partition, "highest_bound", anchored.mpq(19, 20)),
    "kinks": cut_for(anchored.mpq(1, 2)),
    "kinks-floor": cut_for(anchored.mpq(1, 2)),
    "kinks-count": cut_for(anchored.mpq(3, 2)),
    "kinks-supply": (kinks_supply, "best_between", lambda gains, first, last: first),
    "kinks-exposure": (Kinks, "_supply", 3),
    "monotone-loss": (type(EqualRevenue(2).base), "respond", lambda _, alpha: 1),
    "monotone-discount": with_margin("discount", anchored.mpq(1, 2)),
    "monotone-floor": scaled(Margins, "floor", 2),
    "octaves": scaled(monotone, "octave_discount", anchored.mpq(1, 2)),
    "octaves-near": scaled(monotone, "octave_discount", 8),
    "audit": (verdicts, "chain_peak", with_known_sets_alone),
    "submodular": with_times(Submodular, "gamma", 8),
    "submodular-floor": with_times(Submodular, "zeta", 16),
    "tower": scaled(Tower, "discount", anchored.mpq(1, 4)),
    "tower-floor": with_every_set_a_candidate(),
    "tower-supply": (Tower, "near_supply", lambda family, prices: []),
}


@pytest.mark.filterwarnings("ignore:the algorithm did not repeat")
@pytest.mark.parametrize("name", CLAIMS)
def test_a_claim_holds_until_its_subject_is_broken(name, monkeypatch):
    (claim,) = verify([name]).claims
    assert claim.passed
    assert claim.cases >= 9
    monkeypatch.setattr(*BREAKAGES[name])
    assert not (broken := verify([name]))
    assert "FAIL" in repr(broken)


@pytest.mark.parametrize(
    ("name", "breakage"),
    [
        ("monotone-discount", with_margin("above", anchored.mpq(9, 10))),
        ("monotone-discount", with_margin("below", anchored.mpq(9, 10))),
        ("monotone-floor", with_margin("discount", 4)),
        ("audit", (Proof, "witness", lambda proof: proof.answers.instance)),
    ],
)
def test_a_claim_notices_other_faults_too(name, breakage, monkeypatch):
    monkeypatch.setattr(*breakage)
    assert not verify([name])


def test_a_failure_sets_the_exit_status(cli, monkeypatch):
    monkeypatch.setattr(*BREAKAGES["tight-welfare"])
    assert cli("verify", "tight-welfare")[0] == 1


def test_an_unknown_claim_is_refused():
    with pytest.raises(InputError, match="unknown claim"):
        verify(["riemann"])
