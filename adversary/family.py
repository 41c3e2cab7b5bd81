"""The classes that a family written for version 1.0 extends. New ones use `adversary.Family`."""

from adversary.families import discounted
from oracles.instances.instance import Instance
from oracles.pickling import moved_names

__getattr__ = moved_names(__name__)


class BaseInstance(discounted.BaseInstance):
    """The public instance of such a family. Its reward need not be f(t) = t."""

    demand_at = Instance.demand_at


class Family(discounted.DiscountedFamily):
    """A base instance with one response made cheaper. Sweeps compute its floors."""
