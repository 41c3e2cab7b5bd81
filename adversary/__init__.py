"""The referee: hidden families, games, duels, isolation and transcripts."""

from adversary.audit.audit import Audit, audit
from adversary.families.built_in.equal_revenue import EqualRevenue
from adversary.families.built_in.kinks.family import Kinks
from adversary.families.built_in.ladder import Ladder
from adversary.families.built_in.submodular import Submodular
from adversary.families.built_in.tower import Tower
from adversary.families.checking.check_family import check_family
from adversary.families.checking.facts import FamilyFacts
from adversary.families.family import Family
from adversary.families.finite import FiniteFamily
from adversary.families.limits import Limits
from adversary.games.duel import Verdict, duel
from adversary.games.play import play
from adversary.games.simulation import simulate_supply
from adversary.isolation import Isolated, Program
from adversary.result import Outcome as Outcome
from adversary.result import Result
from adversary.transcripts.replay import Replay as Replay
from adversary.transcripts.replay import replay
from oracles.pickling import name_by_package

__all__ = [
    "Audit",
    "EqualRevenue",
    "Family",
    "FamilyFacts",
    "FiniteFamily",
    "Isolated",
    "Kinks",
    "Ladder",
    "Limits",
    "Program",
    "Result",
    "Submodular",
    "Tower",
    "Verdict",
    "audit",
    "check_family",
    "duel",
    "play",
    "replay",
    "simulate_supply",
]

# The classes imported "as" themselves are only ever returned. Pickles find them here.
name_by_package(__name__)
