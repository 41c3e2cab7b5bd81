"""What to write instead, when ordinary code fails on an exact number.

These errors are raised inside gmpy2, numpy or the standard library, so only their text tells them
apart. The tests provoke each one, and so notice when a library rewords it.
"""

import re
import traceback
from collections.abc import Iterator

from oracles.numbers.symbolic import Symbolic

_OURS = r"\b(mpq|mpz|mpfr|Symbolic)\b"
_THEIRS = r"\b(fmpq|fmpz|arb|mpf)\b"

_FRACTIONS = (
    "Fraction(x) and the statistics module keep gmpy2's integers inside a Fraction, which gmpy2 "
    "then refuses. Convert each answer with oracles.as_fraction(x) instead."
)
_SYMBOLIC = (
    "This number is symbolic: it holds harmonic numbers. Convert it with "
    "oracles.as_fraction(x, bits=256), which rounds to that many bits, or with float(x)."
)
_FORMAT = 'An exact answer takes no format. Write f"{float(x):.3f}", or f"{x!s:>12}" to align it.'
_JSON = "JSON has no exact numbers. Store str(x), which oracles.exact reads back, or float(x)."
_ARRAYS = (
    "numpy holds exact answers as objects, which most of its functions refuse. Where rounding does "
    "no harm, pass float(x) or numpy.array(answers, dtype=float)."
)
_DECIMAL = (
    "Decimal does not mix with exact answers. Convert the Decimal with oracles.exact(d), or both "
    "numbers with oracles.as_fraction."
)
_LIBRARY = (
    "That library does not know the oracle's numbers. Convert its number with oracles.exact(y), or "
    "build one of its own from the numerator and denominator of oracles.as_fraction(x)."
)
_WHOLE = "An exact answer is no int, even when its value is whole. Write int(x)."
_METHOD = "An exact answer lacks this method of a Fraction. Call it on oracles.as_fraction(x)."
_TOO_LARGE = (
    "This number is past the range of a float. Keep it exact, or take gmpy2.log(x) of a rational "
    "and gmpy2.log(x.approximate()) of a symbolic cost."
)
_TOO_LONG = "An exact answer prints at any length, so leave out int(x), or write gmpy2.mpz(x)."

#: The first pattern that is found in an error's message gives its remedy.
_REMEDIES = (
    (r"Object does not appear to be Fraction", _FRACTIONS),
    (r"format string passed to (gmpy2\.)?mpq", _FORMAT),
    (rf"{_OURS} is not JSON serializable|keys must be str, .*{_OURS}", _JSON),
    (rf"loop of ufunc .*({_OURS}|type (float|int) )", _ARRAYS),
    (r"ufunc '\w+' not supported for the input types|Cannot cast .* from dtype\('O'\)", _ARRAYS),
    (r"Cannot use method '\w+' with dtype object", _ARRAYS),
    (rf"{_OURS}' object cannot be interpreted as an integer|indices must be .*{_OURS}", _WHOLE),
    (rf"for (<<|>>|&|\||\^): .*{_OURS}|multiply sequence by non-int .*{_OURS}", _WHOLE),
    (r"'(gmpy2\.)?mpq' too large to convert to float", _TOO_LARGE),
    (r"digits\) for integer string conversion; use", _TOO_LONG),
    (r"convert type 'Symbolic'|'Symbolic' object has no attribute", _SYMBOLIC),
    (r"from Symbolic to Decimal|(cannot create mpf from|for Fraction:) .*H\(\d", _SYMBOLIC),
    (r"mpq' object has no attribute 'bit_length'", _WHOLE),
    (r"mpq' object has no attribute '(limit_denominator|is_integer)'", _METHOD),
    (rf"{_OURS}.*Decimal|Decimal.*{_OURS}", _DECIMAL),
    (r"^argument must be an integer$", _DECIMAL),  # what Decimal says when compared with an mpq
    (rf"{_OURS}.*{_THEIRS}|{_THEIRS}.*{_OURS}|cannot create mpf from mpq", _LIBRARY),
    (r"cannot create fmpq from .*NotImplementedType", _LIBRARY),  # python-flint 0.6
)
#: These messages name no type, so they count only where a symbolic number is at hand.
_VAGUE = r"should be (a string or a )?Rational|^mp(q|z|fr)\(\) requires|argument type not supported"


def remedy_for(error: BaseException) -> str | None:
    """Say what to write instead, if this error or one behind it came from an exact number.

    >>> from gmpy2 import mpq
    >>> try:
    ...     range(mpq(3))
    ... except TypeError as error:
    ...     print(remedy_for(error))
    An exact answer is no int, even when its value is whole. Write int(x).
    """
    return next(filter(None, map(_own_remedy, _chain(error))), None)


def _own_remedy(error: BaseException) -> str | None:
    if not isinstance(error, (TypeError, SystemError, AttributeError, OverflowError, ValueError)):
        return None
    try:
        message = str(error)[:500]
    except Exception:  # an algorithm's own exception can do anything
        return None
    for pattern, remedy in _REMEDIES:
        if re.search(pattern, message):
            return remedy
    return _SYMBOLIC if re.search(_VAGUE, message) and _symbolic_at_hand(error) else None


def _symbolic_at_hand(error: BaseException) -> bool:
    """Tell whether the function that failed has a symbolic number in a variable."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    return any(type(x) is Symbolic for frame in frames[-1:] for x in frame.f_locals.values())


def _chain(error: BaseException) -> Iterator[BaseException]:
    """Yield the error, and then its causes, contexts and members, each once."""
    pending, seen = [error], set()
    while pending:
        if id(current := pending.pop(0)) not in seen:
            seen.add(id(current))
            yield current
            pending += [e for e in (current.__cause__, current.__context__) if e is not None]
            if isinstance(current, BaseExceptionGroup):
                pending += current.exceptions
