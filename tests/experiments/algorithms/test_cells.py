import numpy as np
import pytest

from adversary import EqualRevenue, play
from experiments.algorithms import supply_scan
from experiments.algorithms.cells import Cover, split


def plain_next_cell(n, width, covered, rng):
    beam = [[1 << n - 1]]
    for level in reversed(range(n - 1)):
        options = []
        for nodes in beam:
            for position in range(len(nodes)):
                children = split(nodes, position, 1 << level)
                prefixes = {child >> level for child in children}
                options.append(
                    (sum(k >> level in prefixes for k in covered), rng.random(), children)
                )
        beam = [children for _, _, children in sorted(options)[:width]]
    return beam[0]


@pytest.mark.parametrize(
    ("n", "width", "rounds"), [(2, 8, 1), (5, 1, 4), (8, 8, 16), (62, 1, 2), (63, 2, 2), (70, 1, 2)]
)
def test_the_beam_search_agrees_with_a_plain_one_draw_for_draw(n, width, rounds):
    cover, covered = Cover(n, width, np.random.default_rng(n)), set()
    rng = np.random.default_rng(n)
    for _ in range(rounds):
        assert cover.first_missing() == next(
            k for k in range(2 ** (n - 1), 2**n) if k not in covered
        )
        cell = cover.next_cell()
        assert cell == plain_next_cell(n, width, covered, rng)
        assert {type(k) for k in cell} == {int}
        cover.add(cell)
        covered.update(cell)
        assert cover.missing == 2 ** (n - 1) - len(covered)


def test_supply_scan_finds_every_member_under_a_tiny_discount():
    family = EqualRevenue(5, zeta="1e-90")
    assert all(play(supply_scan, family, epsilon=0, hidden=k).won for k in family.candidates)
