"""An algorithm made ready for other processes: named, packed and fingerprinted."""

import shlex
from dataclasses import dataclass
from multiprocessing.connection import Connection

from adversary import Program
from adversary.isolation.packing import Packed, pack
from adversary.isolation.spawn import kill_session, spawn
from adversary.signature import check_algorithm
from experiments.plugins.fingerprint import Examined, examine
from experiments.plugins.loading import ALGORITHMS, is_built_in, load_algorithm
from experiments.plugins.references import PROGRAM_PREFIX
from experiments.plugins.unseen import warn_of_unseen
from oracles import InputError
from oracles.oracle import Algorithm

_LOAD_SECONDS = 60


@dataclass(frozen=True)
class Prepared:
    player: Packed | Program
    name: str
    examined: Examined

    @property
    def fingerprint(self) -> str:
        """Whoever relies on it is warned of what it cannot see."""
        warn_of_unseen(self.name, self.examined.unseen)
        return self.examined.fingerprint


def prepare(algorithm: Algorithm | str, *, isolate: bool = False) -> Prepared:
    """With `isolate`, a reference is imported in a child, so that none of its code runs here."""
    name = name_of(algorithm)
    if isinstance(algorithm, str):
        if isolate and not algorithm.startswith(PROGRAM_PREFIX) and not is_built_in(algorithm):
            return _prepare_apart(algorithm)
        algorithm = load_algorithm(algorithm)
    check_algorithm(algorithm)
    player = algorithm if isinstance(algorithm, Program) else pack(algorithm)
    return Prepared(player, name, examine(algorithm))


def name_of(algorithm: Algorithm | str) -> str:
    if isinstance(algorithm, str):
        return ALGORITHMS.built_in_name(algorithm) or algorithm
    if isinstance(algorithm, Program):
        return PROGRAM_PREFIX + shlex.join(algorithm.command)
    if hasattr(algorithm, "func") and hasattr(algorithm, "keywords"):
        parameters = ", ".join(f"{key}={value!r}" for key, value in algorithm.keywords.items())
        return f"{name_of(algorithm.func)}({parameters})"
    name = str(getattr(algorithm, "__name__", type(algorithm).__name__))
    return name.replace("_", "-") if algorithm in ALGORITHMS.built_in.values() else name


def _prepare_apart(reference: str) -> Prepared:
    process, connection = spawn(_load_and_pack)
    try:
        connection.send(reference)
        if not connection.poll(_LOAD_SECONDS):
            raise InputError(f"cannot load {reference}: its import takes over {_LOAD_SECONDS} s")
        answer: Prepared | InputError = connection.recv()
    except EOFError:
        raise InputError(f"cannot load {reference}: its import ended the process") from None
    finally:
        connection.close()
        kill_session(process)
    if isinstance(answer, InputError):
        raise answer
    return answer


def _load_and_pack(parent: Connection) -> None:
    try:
        parent.send(prepare(parent.recv()))
    except InputError as error:
        parent.send(error)
