import random

from experiments.instances import xos

random.seed(1)


def draw(seed, n):
    return xos(random.randrange(1000), n)
