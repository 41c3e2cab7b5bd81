"""Independent random streams, derived from names and never from the order of work."""

import random
from hashlib import shake_256

import numpy as np

from adversary.families.family import Family


def derive(*identity: object, bits: int = 128) -> int:
    """Return a number that depends on `identity` alone. The hash cannot be run backwards."""
    digest = shake_256("\0".join(map(str, identity)).encode()).digest((bits + 7) // 8)
    return int.from_bytes(digest) >> -bits % 8


def draw_hidden(family: Family, seed: int) -> int:
    """Draw a candidate, uniformly to within 2**-128."""
    return family.candidates[derive("hidden", seed, bits=family.n + 128) % family.size]


def algorithm_seed(seed: int) -> int:
    return derive("algorithm", seed)


def seed_global_generators(seed: int) -> None:
    """Keep a careless algorithm's draws from depending on the games that ran before it."""
    random.seed(seed)
    np.random.seed(seed % 2**32)
