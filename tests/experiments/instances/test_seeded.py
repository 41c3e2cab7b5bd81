from hashlib import sha256

from experiments.instances import random_instance


def test_a_seed_gives_the_instance_that_it_gave_in_release_1_1():
    drawn = map(random_instance, range(60))
    values = [(str(one.reward(s)), str(one.cost(s))) for one in drawn for s in range(1 << one.n)]
    assert sha256(repr(values).encode()).hexdigest()[:16] == "48c6eee8e4786102"
