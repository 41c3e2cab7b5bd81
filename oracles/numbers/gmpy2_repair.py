"""The one place where we patch a library.

From gmpy2 2.3.0 on, `mpq.limit_denominator` may return its own number without counting the new
reference. That number is then freed while in use, and if it is the referee's, a verdict can change.
We test for the fault and not for a version, so a build without it is left alone.
"""

import ctypes
import gc
import operator
import sys
from fractions import Fraction
from typing import Any, SupportsIndex

import gmpy2
from gmpy2 import mpq


def repair_gmpy2() -> None:
    """Replace a faulty `limit_denominator`. Raise `ImportError` if the fault remains."""
    if not loses_a_reference():
        return
    _set_method(mpq, "limit_denominator", limit_denominator)
    if loses_a_reference():
        raise ImportError(
            f"gmpy2 {gmpy2.__version__} frees numbers that are still in use, which can change a "
            "verdict, and it could not be repaired; install another version, such as 2.2.2"
        )


def loses_a_reference() -> bool:
    """Provoke the fault on a number of our own, and make good the loss before anything is freed."""
    if not hasattr(mpq, "limit_denominator"):
        return False
    held: list[Any] = [mpq(1, 10)]
    before = sys.getrefcount(held[0])
    held.append(held[0].limit_denominator(100))
    is_lost = held[1] is held[0] and sys.getrefcount(held[0]) == before
    if is_lost:
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(held[0]))
    return is_lost


def limit_denominator(self: mpq, max_denominator: SupportsIndex = 1_000_000) -> mpq:
    """Return the closest rational whose denominator is at most `max_denominator`."""
    fraction = Fraction(int(self.numerator), int(self.denominator))
    return mpq(fraction.limit_denominator(operator.index(max_denominator)))


def _set_method(kind: type, name: str, method: object) -> None:
    """A type written in C refuses `setattr`, so write to the dictionary behind its `vars`."""
    (attributes,) = gc.get_referents(vars(kind))
    attributes[name] = method
    modified = ctypes.PYFUNCTYPE(None, ctypes.py_object)(("PyType_Modified", ctypes.pythonapi))
    modified(kind)  # or Python's caches would go on finding the old method
