from adversary import FiniteFamily
from oracles import Instance


def cheap(n):
    sizes = [s.bit_count() for s in range(2**n)]
    base = Instance.from_tables(sizes, sizes)
    members = [base.perturbed(costs={s: "-1"}) for s in range(2**n) if sizes[s] == 2]
    return FiniteFamily(members, base=base)
