"""A digest of the queries that an algorithm makes, and the contracts it gives, on fixed games."""

import json
from hashlib import sha256

from adversary import EqualRevenue, Ladder, play
from oracles import Additive, InputError, Instance, Pairwise

TABLES = Instance.from_tables([0, 4, 6, 9, 7, 10, 12, 14], [0, 1, 3, 5, 2, 4, 7, 11])
TEAM = Instance.from_functions(Additive([40, 30, 18, 12]), Pairwise([6, 9, 2, 5], [(0, 1, 4)]))
GAMES = [
    (EqualRevenue(4), {"epsilon": "gamma", "budget": 5, "seed": 1}),
    (EqualRevenue(6), {"epsilon": "gamma", "budget": 40, "seed": 2}),
    (EqualRevenue(5), {"epsilon": "1/4", "seed": 3}),
    (Ladder(6, "1/10"), {"epsilon": "1/10", "seed": 4}),
    (TABLES, {"epsilon": "1/5"}),
    (TEAM, {"epsilon": "1/10"}),
    (TEAM, {"epsilon": "1/4", "tau": "1/100"}),
]


def query_digest(algorithm, transcript):
    stream = []
    for against, options in GAMES:
        try:
            result = play(algorithm, against, transcript=transcript, **options)
        except InputError:  # some play only on a family
            continue
        for line in map(json.loads, transcript.read_text().splitlines()):
            if line.get("op") not in (None, "note", "propose") and "answer" in line:
                stream.append({key: line[key] for key in line.keys() - {"answer", "seal"}})
        stream.append(str(result.alpha))
    assert stream
    return sha256(json.dumps(stream, sort_keys=True).encode()).hexdigest()[:16]
