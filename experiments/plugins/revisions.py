"""What identifies a built-in algorithm in a store: its name, parameters and revision."""

import inspect
import re
from collections.abc import Mapping
from functools import cache
from numbers import Integral, Rational

from experiments.plugins.loading import ALGORITHMS
from experiments.plugins.references import split_parameters, split_partial, written_call
from oracles import InputError

#: Raise a revision whenever the algorithm's queries or its contract change, on any input. Its
#: stored cells then start anew. tests/experiments/plugins/test_revisions.py pins what each
#: revision asks.
REVISIONS = {
    "best-first": 1,
    "breakpoints": 1,
    "cost-anchored": 1,
    "guess": 1,
    "probe": 1,
    "pruned": 1,
    "reward-anchored": 1,
    "reward-anchored-supply": 1,
    "reward-walk": 1,
    "reward-walk-supply": 1,
    "robust": 1,
    "scan": 1,
    "supply-scan": 1,
    "uniform-grid": 1,
}


def built_in_name(thing: object) -> str | None:
    return next((name for name, function in ALGORITHMS.built_in.items() if function is thing), None)


def built_in_fingerprint(algorithm: object) -> str | None:
    """Return text such as `uniform-grid(points=50)@1`, or None for all but a plain built-in."""
    function, parameters = split_partial(algorithm)
    name = built_in_name(function)
    call = name and _call(name, parameters)
    return f"{call}@{REVISIONS[name]}" if name and call else None


def call_in(fingerprint: str) -> str | None:
    """Return the reference to the built-in that has this fingerprint, if it is a built-in's."""
    return fingerprint.rpartition("@")[0] or None


def name_in(fingerprint: str) -> str:
    """Return the built-in's name in a fingerprint, without its parameters, or else no text."""
    return (call_in(fingerprint) or "").partition("(")[0]


@cache
def standard_call(reference: str) -> str | None:
    """Return the one spelling of a reference to a built-in, or None for any other text.

    >>> standard_call("uniform_grid( points = 0x10 )"), standard_call("uniform-grid(points=None)")
    ('uniform-grid(points=16)', 'uniform-grid')
    """
    try:
        target, parameters = split_parameters(reference)
    except InputError:
        return None
    name = ALGORITHMS.built_in_name(target)
    return name and _call(name, parameters)


def call_named(name: str) -> str | None:
    """Return the call that a name spells. That of a `partial` shows each parameter's `repr`."""
    return standard_call(re.sub(r"(?<==)(?:np\.u?int\d+|mpz)\((-?\d+)\)", r"\1", name))


def _call(name: str, parameters: Mapping[str, object]) -> str | None:
    declared = inspect.signature(ALGORITHMS.built_in[name]).parameters
    given = {}
    for key in sorted(parameters):
        if key not in declared or (text := literal(parameters[key])) is None:
            return None
        if text != literal(declared[key].default):
            given[key] = text
    return written_call(name, given)


def literal(value: object) -> str | None:
    """Write a value as a reference would, if one can."""
    if value is None or type(value) in (bool, float, str):
        return repr(value)
    if isinstance(value, Integral):
        return str(int(value)) if int(value).bit_length() < 10_000 else hex(int(value))
    if isinstance(value, Rational):
        return f"{value.numerator}/{value.denominator}"
    return None
