"""The referee: hidden families, games, duels, isolation and transcripts."""

from adversary.families.equal_revenue import EqualRevenue
from adversary.families.ladder import Ladder
from adversary.games.duel import duel
from adversary.games.play import play
from adversary.games.simulation import simulate_supply
from adversary.isolation import Isolated, Program
from adversary.transcripts.replay import replay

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
