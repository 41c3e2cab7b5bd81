"""Calling an algorithm, and turning whatever happens into an ending."""

import dis
import os
import sys
import traceback
from collections.abc import Iterator
from itertools import takewhile
from types import FrameType
from typing import Any, NamedTuple, NoReturn

from adversary.faults import cause_of
from adversary.result import Forfeit, Outcome, RefereeError
from oracles.errors import (
    BudgetExhausted,
    FloatWarning,
    GameOver,
    IllegalQuery,
    Undecided,
    with_short_numbers,
)
from oracles.instances.users_functions import InstanceFault
from oracles.ledger import OTHER_PROCESS, Ledger
from oracles.numbers.remedies import remedy_for
from oracles.numbers.symbolic import Exact
from oracles.oracle import Algorithm, Oracle

_MAX_ERROR = 8000
_RAISE = dis.opmap["RAISE_VARARGS"]
#: None of these is the algorithm's failure.
_BLAMELESS = (KeyboardInterrupt, Undecided, RefereeError, FloatWarning)


class Ending(NamedTuple):
    """Either a contract to judge, or the failure that left none."""

    alpha: Exact | None = None
    #: The set that the contract is said to induce. Only the goal "response" keeps one.
    named: int | None = None
    failure: Outcome | None = None
    error: str | None = None


def conclude(algorithm: Algorithm, oracle: Oracle, ledger: Ledger) -> Ending:
    process = os.getpid()
    ledger.on_game_over = ejector = _Ejector(id(sys._getframe()))
    try:
        try:
            returned = algorithm(oracle)
        finally:
            ledger.close()
            ejector.restore()
        if returned is None:
            ending = _on_proposal(ledger, "the algorithm returned nothing")
        elif isinstance(returned, tuple) and len(returned) == 2:
            alpha, response = returned
            contract = ledger.arguments.contract(alpha)
            ending = Ending(contract, None if response is None else ledger.named_set(response))
        else:
            ending = Ending(ledger.arguments.contract(returned))
    except BaseException as error:
        if os.getpid() != process:
            _leave_fork(error)
        ending = _after_error(error, ledger, oracle.family)
    if os.getpid() != process:
        _leave_fork(None)
    if ledger.was_used_by_a_fork:
        return Ending(failure=Outcome.ILLEGAL_QUERY, error=OTHER_PROCESS)
    return ending


def _after_error(error: BaseException, ledger: Ledger, family: Any) -> Ending:
    for inner in _unwrapped(error):
        if isinstance(inner, _BLAMELESS):
            raise inner
        if isinstance(inner, (BudgetExhausted, GameOver)):
            return _on_proposal(ledger, str(inner))
        if isinstance(inner, Forfeit):
            return Ending(failure=inner.outcome, error=str(inner)[-_MAX_ERROR:])
        if isinstance(inner, IllegalQuery):
            return Ending(failure=Outcome.ILLEGAL_QUERY, error=_traceback(inner))
        if isinstance(inner, InstanceFault) and family is not None:  # met in `oracle.family`
            raise RefereeError(str(inner)) from inner
        if inner is ledger.suspect:
            raise RefereeError(f"the instance cannot answer: {cause_of(inner)}") from inner
        if method := _failed_on_a_candidate(family, inner):
            raise RefereeError(f"the family's {method} failed: {cause_of(inner)}") from inner
    report = _traceback(error)
    if remedy := remedy_for(error):  # on the last line, which is the one that summaries show
        report = f"{report.rstrip()}. {remedy}\n"[-_MAX_ERROR:]
    return Ending(failure=Outcome.CRASHED, error=report)


def _failed_on_a_candidate(family: Any, error: BaseException) -> str | None:
    """Return the method of the family that raised an error, though it was rightly called."""
    if family is None or isinstance(error, RecursionError | MemoryError):
        return None
    for frame, _ in traceback.walk_tb(error.__traceback__):
        code = frame.f_code
        if code.co_name in ("contract", "instance") and code.co_argcount == 2:
            owner, hidden = (frame.f_locals.get(name, ...) for name in code.co_varnames[:2])
            if owner is family:
                return code.co_name if type(hidden) is int and hidden in family else None
    return None


def _on_proposal(ledger: Ledger, cause: str) -> Ending:
    if ledger.proposal is None:
        return Ending(failure=Outcome.OUT_OF_BUDGET, error=f"{cause}, and no contract was proposed")
    return Ending(*ledger.proposal)


def _unwrapped(error: BaseException, depth: int = 20) -> Iterator[BaseException]:
    """Yield an error and those that it wraps. A bug in a handler wraps nothing."""
    yield error
    wrapped = [error.__cause__, *error.args]
    if isinstance(error, BaseExceptionGroup):
        wrapped = list(error.exceptions)
    elif error.__cause__ is None and _was_raised_by_handler(error):
        wrapped.append(error.__context__)
    for inner in wrapped:
        if isinstance(inner, BaseException) and depth:
            yield from _unwrapped(inner, depth - 1)


def _was_raised_by_handler(error: BaseException) -> bool:
    handled = error.__context__ and error.__context__.__traceback__
    origin = error.__traceback__
    while origin and origin.tb_next:
        origin = origin.tb_next
    if not (handled and origin) or origin.tb_frame is not handled.tb_frame:
        return False
    return origin.tb_frame.f_code.co_code[origin.tb_lasti] == _RAISE


def _traceback(error: BaseException) -> str:
    frames = error.__traceback__
    if frames and frames.tb_frame.f_code is conclude.__code__:
        frames = frames.tb_next
    text = with_short_numbers("".join(traceback.format_exception(type(error), error, frames)))
    return text[-_MAX_ERROR:].encode(errors="backslashreplace").decode()


def _leave_fork(error: BaseException | None) -> NoReturn:
    """A process that the algorithm forked must not go on as a second referee."""
    if error is not None and not isinstance(error, SystemExit):
        print(_traceback(error), file=sys.stderr, flush=True)
        os._exit(1)
    os._exit(error.code if error is not None and isinstance(error.code, int) else 0)


class _Ejector:
    """Gets `GameOver` past a bare `except:`, by raising it again from inside the handler."""

    def __init__(self, referee_frame: int) -> None:
        self._referee_frame = referee_frame
        self._attempts = 0
        self._tracer: Any = None

    def __call__(self) -> None:
        self._attempts += 1
        stack = [frame for frame, _ in traceback.walk_stack(sys._getframe(2))]
        frames = list(takewhile(lambda frame: id(frame) != self._referee_frame, stack))
        if self._attempts == 1:  # the plain exception is enough for most
            self._tracer = sys.gettrace()
        elif len(frames) < len(stack):
            # Any of the frames may hold the endless loop, so they take turns.
            frames[self._attempts % len(frames)].f_trace = self._raise_on_next_line
            sys.settrace(lambda *_: None)

    def restore(self) -> None:
        if self._attempts > 1:
            sys.settrace(self._tracer)

    def _raise_on_next_line(self, frame: FrameType, event: str, _: object) -> Any:
        if event == "line":
            raise GameOver("the algorithm kept asking past its budget")
        return self._raise_on_next_line
