from adversary import EqualRevenue, FiniteFamily


def pairs(n):
    base = EqualRevenue(n).base
    cuts = [{k: "-1e-4", k + 1: "-1e-4"} for k in range(2 ** (n - 1), 2**n, 2)]
    return FiniteFamily([base.perturbed(costs=cut) for cut in cuts], base=base)
