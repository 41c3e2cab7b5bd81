"""What the checks of a family's statements share."""

from collections.abc import Callable, Sequence
from random import Random
from typing import Any, NamedTuple, TypeVar

from gmpy2 import mpq

from adversary.families.member import MemberFault
from oracles.errors import InputError, Undecided
from oracles.instances.users_functions import InstanceFault
from oracles.numbers.printing import full
from oracles.numbers.symbolic import Exact

Item = TypeVar("Item")


class Check(NamedTuple):
    """One statement of a family, held against brute force."""

    statement: str
    #: "in full" or "by sample" if it held, and otherwise "refuted" or "not checked".
    result: str
    #: What was tried, or the witness in exact numbers, or the obstacle.
    detail: str


#: The `result` and `detail` of a statement that held.
Extent = tuple[str, str]


class Refuted(Exception):
    """A statement is false. The message has the witness."""


def checked(statement: str, test: Callable[..., Extent | None], *arguments: object) -> list[Check]:
    """Run a test, which returns its extent, or None if the family makes no such statement."""
    try:
        extent = test(*arguments)
    except (Refuted, MemberFault) as witness:
        return [Check(statement, "refuted", str(witness))]
    except (InputError, Undecided) as refusal:
        if isinstance(refusal, InstanceFault) or isinstance(refusal.__cause__, InstanceFault):
            raise  # the counts may rest on that oracle, so no floor must be shown
        return [Check(statement, "not checked", str(refusal))]
    return [] if extent is None else [Check(statement, *extent)]


def ask(method: Callable[..., Any], *arguments: object) -> Any:
    """Call a family's own code. A crash there refutes it, while a crash of ours must not."""
    try:
        return method(*arguments)
    except (InputError, Undecided, MemoryError):
        raise
    except Exception as error:
        shown = ", ".join(map(written, arguments))
        raise Refuted(f"it raises {error!r:.200} on ({shown})") from error


def some(rng: Random, items: Sequence[Item], most: int) -> Sequence[Item]:
    """Return all the items if they are few, and otherwise a sample in their order."""
    if len(items) <= most:
        return items
    return [items[place] for place in sorted(rng.sample(range(len(items)), most))]


def coverage(tried: int, total: int, what: str) -> Extent:
    return "by sample" if tried < total else "in full", f"{tried:,} of {total:,} {what}"


def contracts_from(start: Exact, stop: Exact) -> list[Exact]:
    """Return the first, the middle and a very late contract with start <= alpha < stop."""
    if stop > 1:
        return [start, (start + 1) / 2, mpq(1)]
    return [start, (start + stop) / 2, stop - (stop - start) / 2**64]


def written(argument: Any) -> str:
    """Write a query's argument in full, so that it can be asked again."""
    if isinstance(argument, list):
        return f"[{', '.join(map(written, argument))}]"
    return full(argument) if isinstance(argument, int) else " ".join(str(argument).split())
