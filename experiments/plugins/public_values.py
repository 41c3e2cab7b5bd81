"""What a fingerprint sees of an object: its value and the user's data, but no cache, id or address.

tests/experiments/plugins/test_fingerprints.py pins these values, as a change here starts new
cells for every user whose algorithm holds such an object.
"""

import dis
import inspect
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import MISSING, fields, is_dataclass
from enum import Enum
from functools import cached_property, lru_cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

from adversary.families.catalog import REVISIONS
from adversary.families.family import Family
from adversary.families.finite import FiniteFamily
from adversary.families.validation import _PlainFamily
from adversary.isolation.imports import is_our_module, names_used
from adversary.isolation.packing import CACHED_FUNCTION, Packed, cached_properties, our_caches
from oracles import XOS, Additive, Coverage, Cut, Function, Instance, Menu, Pairwise, Table
from oracles.instances.composed import Composed
from oracles.instances.from_oracles import OracleInstance
from oracles.instances.perturbed import Perturbed
from oracles.numbers.symbolic import Symbolic

CONSTRUCTORS = {"__init__", "__new__", "__post_init__", "__attrs_post_init__", "for_game"}
#: What is read of every family as it is loaded.
PROTOCOL = {"n", "base", "candidates"}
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


def own_attributes(thing: object) -> dict[str, Any]:
    """Return the attributes that a user's subclass of one of our classes has added or uses."""
    hidden = _kept_by_us(type(thing)) - added_attributes(thing).keys()
    state = object.__getstate__(thing)
    slots = state[1] if isinstance(state, tuple) else {}
    return {name: value for name, value in (vars(thing) | slots).items() if name not in hidden}


def added_attributes(thing: object) -> dict[str, Any]:
    """Return the public attributes that a user has set on an object of one of our classes."""
    ours = _set_by_us(type(thing))  # type: ignore[arg-type]
    held = getattr(thing, "__dict__", {})
    return {name: held[name] for name in held.keys() - ours if not name.startswith("_")}


def _kept_by_us(kind: type) -> set[str]:
    ours: set[str] = set()
    theirs: set[str] = set()
    for owner in kind.__mro__:
        for name, member in vars(owner).items():
            used = names_used(member.__code__) if isinstance(member, FunctionType) else ()
            (ours if is_our_module(owner.__module__) else theirs).update([name, *used])
    # Under a bare protocol such as `Family`, every attribute is the user's own.
    is_filled = any(is_our_module(k.__module__) and "__init__" in vars(k) for k in kind.__mro__)
    return set(our_caches(kind)) | (ours - theirs if is_filled else set())


@lru_cache
def _set_by_us(kind: type) -> set[str]:
    names = set(our_caches(kind))
    for owner in kind.__mro__:
        names.update(inspect.get_annotations(owner))
        for member in vars(owner).values():
            names.update(*(_attributes(code, "STORE_ATTR") for code in _code_of(member)))
    return names


def filled_by_use(kind: type, builder: object) -> list[str]:
    """Return the user's cached properties of a class that building its objects does not read.

    Building is the work of its constructors, of its file's top level, and of `builder`.
    """
    cached = cached_properties(kind, ours=False)
    read = CONSTRUCTORS | PROTOCOL
    read.update(*map(names_used, _code_of(builder)))
    for file in {code.co_filename for member in cached.values() for code in _code_of(member)}:
        with suppress(OSError, SyntaxError, ValueError):  # a notebook's cell has no file
            read |= _attributes(compile(Path(file).read_bytes(), file, "exec"), "LOAD_")
    followed: set[str] = set()
    while new := read - followed:
        followed |= new
        for owner in kind.__mro__:
            for name in new & vars(owner).keys():
                read.update(*map(names_used, _code_of(vars(owner)[name])))
    return [name for name in cached if name not in read]


def _attributes(code: CodeType, operation: str) -> set[str]:
    steps = (step for step in dis.get_instructions(code) if step.opname.startswith(operation))
    return {step.argval for step in steps if step.opname.endswith(("_ATTR", "_METHOD"))}


def _code_of(member: Any) -> Iterator[CodeType]:
    """Yield the code of a function, a property, or a wrapper of a function."""
    if isinstance(member, FunctionType):
        yield member.__code__
    if isinstance(member, (property, cached_property)):
        yield from _code_of(member.fget if isinstance(member, property) else member.func)
    elif isinstance(member, (FunctionType, CACHED_FUNCTION, classmethod, staticmethod)):
        yield from _code_of(getattr(member, "__wrapped__", None))
