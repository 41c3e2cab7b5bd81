"""Short rationals near exact numbers, on a known side."""

from gmpy2 import mpq

from oracles.numbers.symbolic import Exact, Symbolic, rough_bounds


def approximate(value: Exact, bits: int = 64) -> mpq:
    """Return a rational within a relative 2**-bits of `value`; a rational is its own."""
    return value.approximate(bits) if isinstance(value, Symbolic) else value


def round_down(value: Exact, bits: int = 64) -> mpq:
    """Return a short rational at most `value`, and within a relative 2**-bits of it.

    Rationals that are short already stay as they are.

    >>> print(round_down(mpq(9, 10)))
    9/10
    """
    if isinstance(value, Symbolic):
        value = value.approximate(bits + 3)
        value -= abs(value) / 2 ** (bits + 2)
    numerator, denominator = value.numerator, value.denominator
    if numerator.bit_length() <= bits + 4:
        return value
    unit = mpq(2) ** (numerator.bit_length() - denominator.bit_length() - bits - 2)
    return value // unit * unit


def round_up(value: Exact, bits: int = 64) -> mpq:
    """The mirror image of `round_down`."""
    return -round_down(-value, bits)


def share_of(part: Exact, whole: Exact) -> mpq:
    """Return part/whole, rounded down if one of them is symbolic. All of nothing is 1."""
    if not whole or part == whole:
        return mpq(1)
    if isinstance(part, Symbolic) or isinstance(whole, Symbolic):
        return round_down(round_down(part, 128) / round_up(whole, 128), 128)
    return part / whole


def fixed_point(value: Exact, bits: int) -> int:
    """Return an integer within 2 of value * 2**bits. Which one may vary from call to call."""
    if isinstance(value, Symbolic):
        low, high = rough_bounds(value)
        value = low if high - low <= mpq(1, 1 << bits) else value.enclose(bits)[0]
    return int((value.numerator << bits) // value.denominator)


def inverse_retained_share(alpha: Exact, cap: int) -> int:
    """Return min(cap, floor(1 / (1 - alpha))) for a contract alpha."""
    if isinstance(alpha, Symbolic):
        low, high = rough_bounds(alpha)
        if (t := inverse_retained_share(low, cap)) == inverse_retained_share(high, cap):
            return t
        # The enclosure is finer than the gaps between 1/t and 1/(t + 1), so it errs by one at most.
        t = inverse_retained_share(min(alpha.enclose(2 * cap.bit_length() + 2)[1], mpq(1)), cap)
        return t if alpha >= mpq(t - 1, t) else t - 1
    top, bottom = alpha.as_integer_ratio()
    t = int(bottom // (bottom - top)) if top < bottom else cap
    return t if t < cap else cap
