"""The referee: hidden families, games, duels, isolation and transcripts."""

from adversary.audit import replay
from adversary.certificate import duel
from adversary.equal_revenue import EqualRevenue
from adversary.game import play
from adversary.isolation import Isolated, Program
from adversary.ladder import Ladder
from adversary.simulation import simulate_supply

__all__ = [
    "EqualRevenue",
    "Isolated",
    "Ladder",
    "Program",
    "duel",
    "play",
    "replay",
    "simulate_supply",
]
