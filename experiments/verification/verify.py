"""The list of claims, and their verdicts."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from experiments.verification import families, monotone, paper, searches, verdicts
from experiments.verification.observations import Observation
from oracles import InputError
from oracles.errors import brief
from oracles.progress import progress_bar
from oracles.tabular import Tabular

OURS = "ours"


class Claim(NamedTuple):
    source: str
    statement: str
    observe: Callable[[], Iterator[Observation]]


CLAIMS = {
    "monotonicity": Claim("Lemma 4", "reward rises with α", paper.reward_monotonicity),
    "welfare": Claim("Lemma 5", "OPT ≤ W ≤ n·OPT", paper.welfare_gap),
    "bracket": Claim("Lemma 6", "an anchor brackets 1 − α*", paper.scale_bracket),
    "general": Claim("Theorem 2", "(1−ε)·OPT, with its counts", paper.general_theorem),
    "supply": Claim("Theorem 1", "the same on supply queries", paper.supply_theorem),
    "robustness": Claim("Theorem 7", "(1−ε)·OPT − 3τ/ε", paper.robustness),
    "anatomy": Claim("Prop. 10", "OPT = 1, W = H_N, scales", paper.anatomy),
    "perturbation": Claim("Theorem 8", "supermodular, unique optimum", paper.perturbation),
    "identification": Claim("Theorem 8", "γ forces the hidden set", paper.identification),
    "sparse-supply": Claim("Theorem 8", "few sets near the supply", paper.sparse_supply),
    "simulation": Claim("Theorem 8", "cost queries simulate supply", paper.simulation),
    "tight-bracket": Claim("Prop. 9(i)", "m(1+η+m/2)/(1+η)", paper.bracket_tightness),
    "tight-welfare": Claim("Prop. 9(ii)", "n − (n−1)/r", paper.welfare_tightness),
    "linear-sparsity": Claim(OURS, "at most n + 1 near sets", families.linear_sparsity),
    "ceiling": Claim(OURS, "wins ≤ (mB + 1)/candidates", verdicts.ceiling),
    "identification-floor": Claim(OURS, "finds ≤ (mB + 2)/candidates", verdicts.identification),
    "certificate": Claim(OURS, "a duel bounds the true rate", verdicts.certificate),
    "exposure": Claim(OURS, "a query exposes a clique", verdicts.exposure),
    "ladder": Claim(OURS, "Ω(n/ε) rungs, one a query", families.ladder),
    "supply-scan": Claim(OURS, "n candidates a supply query", families.supply_attack),
    "pruned": Claim(OURS, "(1−ε)·OPT and an upper bound", searches.pruned_guarantee),
    "walk": Claim(OURS, "(1−ε)·OPT, on supply too", searches.walk_guarantee),
    "walk-count": Claim(OURS, "O(n/ε) queries", searches.walk_count),
    "walk-any-reward": Claim(OURS, "gap 2^n − 1 always suffices", searches.walk_on_any_reward),
    "best-first": Claim(OURS, "(1−ε)·OPT for any reward", searches.best_first_guarantee),
    "kinks": Claim(OURS, "supermodular; only k wins", families.kinks),
    "kinks-floor": Claim(OURS, "one block a query", families.kinks_floor),
    "kinks-count": Claim(OURS, "Ω(n/ε) blocks, plain too", families.kinks_count),
    "kinks-supply": Claim(OURS, "the best of three sets", families.kinks_supply),
    "kinks-exposure": Claim(OURS, "O(log 1/ε) blocks a supply", families.kinks_exposure),
    "monotone-loss": Claim(OURS, "φ bounds the agent's loss", monotone.losses),
    "monotone-discount": Claim(OURS, "a discount raises OPT unseen", monotone.one_cheaper_set),
    "monotone-floor": Claim(OURS, "below the floor, a game loses", monotone.adversary),
    "octaves": Claim(OURS, "monotone; only k wins", monotone.octaves),
    "octaves-near": Claim(OURS, "O(εT) near candidates", monotone.near_candidates),
    "submodular": Claim(OURS, "submodular; only k wins", families.submodular),
    "submodular-floor": Claim(OURS, "one a query, n a demand", families.submodular_floor),
    "tower": Claim(OURS, "supermodular; ρ < OPT ≤ 2ρ", families.tower),
    "tower-floor": Claim(OURS, "any factor is exponential", families.tower_floor),
    "tower-supply": Claim(OURS, "n candidates a supply query", families.tower_supply),
    "audit": Claim(OURS, "two methods, true witnesses", verdicts.audit),
}


@dataclass(frozen=True)
class ClaimResult:
    """What `verify` found for one claim.

    Attributes
    ----------
    claim : str
        The name that picks this claim.
    source : str
        The paper's lemma, theorem or proposition, or "ours" for a statement of this project.
    statement : str
        The claim in a few words.
    cases : int
        How many exact comparisons were made. The first that fails is the last.
    tightest : str
        The first case that fails, or else the one closest to failing.
    passed : bool
        Whether every case held.
    """

    __module__ = "experiments"

    claim: str
    source: str
    statement: str
    cases: int
    tightest: str
    passed: bool


@dataclass(frozen=True, repr=False)
class Verification(Tabular):
    """What `verify` found. It is true if every claim held, and prints as a table.

    Attributes
    ----------
    claims : tuple of ClaimResult
        One for each claim, in the order in which they were computed.
    """

    __module__ = "experiments"

    claims: tuple[ClaimResult, ...]

    def __bool__(self) -> bool:
        return all(claim.passed for claim in self.claims)

    def to_json(self) -> dict[str, Any]:
        """Return plain data: `passed`, and `claims` with the attributes of each result."""
        return {"passed": bool(self), "claims": [asdict(claim) for claim in self.claims]}

    def _rows(self) -> list[tuple[str, ...]]:
        rows: list[tuple[str, ...]] = []
        for heading, ours in (("THE PAPER'S CLAIMS", False), ("ADDED HERE", True)):
            if claims := [claim for claim in self.claims if (claim.source == OURS) == ours]:
                rows += [("",) * 5] * bool(rows)
                rows.append((heading, "statement", "cases", "result", "tightest case seen"))
            for c in claims:
                name = c.claim if ours else f"{c.claim} ({c.source})"
                result = "pass" if c.passed else "FAIL"
                rows.append((name, c.statement, f"{c.cases:,}", result, c.tightest))
        return rows


def verify(claims: Iterable[str] = (), *, progress: bool = False) -> Verification:
    """Compute the paper's statements, and this project's, exactly on real instances.

    A claim that passes has met no counterexample. That tests the code and the statement, and is no
    proof.

    Parameters
    ----------
    claims : str or iterable of str, optional
        The names of the claims, which docs/paper.md and docs/proofs.md list. The default is all.
    progress : bool
        Show on standard error how many claims are done.

    Returns
    -------
    Verification
        True if every claim held. Its `claims` give each one's cases and the tightest of them.

    Raises
    ------
    InputError
        If a name is unknown. Nothing is computed then.

    Examples
    --------
    >>> found = verify(["tight-welfare"])
    >>> bool(found), found.claims[0].source, found.claims[0].cases
    (True, 'Prop. 9(ii)', 24)
    """
    names = [claims] if claims and isinstance(claims, str) else list(claims) or list(CLAIMS)
    if unknown := [name for name in names if name not in CLAIMS]:
        raise InputError(f"unknown claim {brief(unknown[0])}; choose from {', '.join(CLAIMS)}")
    return Verification(tuple(map(_compute, progress_bar(progress, names, unit="claim"))))


def _compute(name: str) -> ClaimResult:
    source, statement, observe = CLAIMS[name]
    seen = []
    for observation in observe():
        seen.append(observation)
        if not observation.holds:
            return ClaimResult(name, source, statement, len(seen), str(observation), False)
    tightest = max(seen, key=lambda observation: observation.tightness)
    return ClaimResult(name, source, statement, len(seen), str(tightest), True)
