"""What a fingerprint sees of our own objects and of libraries' wrappers: no cache, id or address.

tests/experiments/plugins/test_fingerprints.py pins these values, as a change here starts new
cells for every user whose algorithm holds such an object.
"""

from collections.abc import Iterator
from dataclasses import MISSING, fields, is_dataclass
from enum import Enum
from functools import cached_property
from typing import Any

from adversary.families.catalog import REVISIONS
from adversary.families.family import Family
from adversary.families.finite import FiniteFamily
from adversary.families.validation import _PlainFamily
from adversary.isolation.imports import is_our_module
from adversary.isolation.packing import Packed
from oracles import XOS, Additive, Coverage, Cut, Function, Instance, Menu, Pairwise, Table
from oracles.instances.composed import Composed
from oracles.instances.from_oracles import OracleInstance
from oracles.instances.perturbed import Perturbed
from oracles.numbers.symbolic import Symbolic

_SET_FUNCTIONS = {
    Additive: ("values",),
    XOS: ("clauses",),
    Coverage: ("n", "elements"),
    Cut: ("additive", "edges"),
    Pairwise: ("additive", "edges"),
    Menu: ("listed", "otherwise"),
    Function: ("n", "_function"),
}


def public_value(thing: Any) -> list[object] | None:
    """Return the public name and value of an object of one of our classes, or of a subclass."""
    for kind, attributes in _SET_FUNCTIONS.items():
        if isinstance(thing, kind):
            return [kind.__name__, *(getattr(thing, name, None) for name in attributes)]
    if isinstance(thing, Table):
        return ["Table", [thing(s) for s in range(1 << thing.n)]]
    if isinstance(thing, Symbolic):
        return ["Symbolic", thing._rational, thing._terms]
    if isinstance(thing, FiniteFamily):
        members: list[Any] = [thing.base, *thing._members]
        return ["FiniteFamily", *(member.instance for member in members)]
    if isinstance(thing, _PlainFamily):
        return ["Family", thing.given]
    if isinstance(thing, Family):
        revised = [REVISIONS[thing.name]] if thing.name in REVISIONS else []
        stated = sorted(thing.parameters().items())
        # A subclass may state fewer parameters than the built-in that it extends.
        ours: Any = next(kind for kind in type(thing).__mro__ if is_our_module(kind.__module__))
        unstated = sorted(item for item in ours.parameters(thing).items() if item not in stated)
        return ["Family", thing.name, thing.n, stated, *revised, *unstated]
    if isinstance(thing, Composed):
        return ["Instance", thing.reward_function, thing.cost_function, thing.actions]
    if isinstance(thing, OracleInstance):
        return ["Oracles", thing.n, thing.functions.given, thing.actions, thing.rests_on_oracle]
    if isinstance(thing, Instance) and thing.family is not None:
        return ["Instance", thing.family, getattr(thing, "hidden", None)]
    if isinstance(thing, Perturbed):
        original, rewards, costs = thing.as_perturbation()
        return ["Perturbed", original, sorted(rewards.items()), sorted(costs.items())]
    if isinstance(thing, Instance) and not is_our_module(type(thing).__module__):
        return ["Instance"]
    if isinstance(thing, Packed):
        return ["Packed", thing.contents()[0]]
    if not is_our_module(type(thing).__module__):
        return None
    if isinstance(thing, Enum):
        return [type(thing).__name__, thing.value]
    if is_dataclass(thing) or hasattr(thing, "_field_defaults"):
        return [type(thing).__name__, *sorted(_stated_fields(thing))]
    return None


def _stated_fields(record: Any) -> Iterator[tuple[str, object]]:
    """Yield the public fields that are off their defaults, so that a record may gain others."""
    if is_dataclass(record):
        defaults = {field.name: field.default for field in fields(record)}
    else:
        defaults = dict.fromkeys(record._fields, MISSING) | record._field_defaults
    for name, default in defaults.items():
        if not name.startswith("_") and (default is MISSING or getattr(record, name) != default):
            yield name, getattr(record, name)


def wrapped_value(thing: Any) -> list[object] | None:
    """Return the code and options of a library's compiled or caching wrapper.

    The state that these pickle holds an id, a time or machine code, which differs on every run.
    """
    library = type(thing).__module__.partition(".")[0]
    if library == "numba":
        return _numba_value(thing)
    if library == "joblib" and hasattr(thing, "func"):
        return [thing.func, getattr(thing, "ignore", None)]
    if library == "numpy" and type(thing).__name__ == "vectorize":
        return [thing.pyfunc, thing.otypes, thing.excluded, thing.signature]
    return None


def _numba_value(thing: Any) -> list[object] | None:
    if hasattr(thing, "py_func"):  # jit; its signatures count only if they were declared
        declared = [] if thing._can_compile else thing.nopython_signatures or thing.signatures
        options = sorted(thing.targetoptions.items())
        typed = [(name, str(kind)) for name, kind in thing.locals.items()]
        return [thing.py_func, options, typed, list(map(str, declared))]
    if hasattr(thing, "gufunc_builder"):  # guvectorize
        declared = thing.types if thing._frozen else []
        return [thing.gufunc_builder.py_func, thing.signature, declared]
    if hasattr(thing, "_dispatcher"):  # vectorize
        return [thing._dispatcher.py_func, thing.identity, thing.types if thing._frozen else []]
    if type(thing).__module__.startswith("numba.core.types"):  # these carry a serial number
        return [str(thing)]
    return None


def without_caches(thing: object, state: Any) -> Any:
    """Drop from an object's pickled state what its cached properties have computed so far."""
    if type(state) is not dict:
        return state
    return {
        name: value
        for name, value in state.items()
        if not isinstance(getattr(type(thing), str(name), None), cached_property)
        and not str(name).endswith("_cache__")
    } or None
