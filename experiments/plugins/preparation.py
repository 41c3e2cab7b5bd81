"""An algorithm or a family made ready for other processes: named, packed and fingerprinted."""

import shlex
from dataclasses import dataclass
from functools import lru_cache
from multiprocessing.connection import Connection

from gmpy2 import mpq

from adversary import Program
from adversary.families.catalog import REVISIONS
from adversary.families.family import Family
from adversary.isolation.imports import home_module
from adversary.isolation.packing import Packed, pack, pack_family, unpack_family
from adversary.isolation.spawn import kill_session, spawn
from adversary.rules import check_algorithm
from adversary.typed_values import as_epsilon
from experiments.plugins.families import family_maker
from experiments.plugins.fingerprint import Examined, examine, fingerprint
from experiments.plugins.loading import ALGORITHMS, is_built_in, load_algorithm
from experiments.plugins.references import PROGRAM_PREFIX
from experiments.plugins.unseen import warn_of_unseen
from oracles import InputError
from oracles.oracle import Algorithm

_LOAD_SECONDS = 60
_shared_copy = lru_cache(maxsize=8)(unpack_family)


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


@dataclass(frozen=True)
class PreparedFamily:
    """One family at one n and accuracy. It can be pickled, and then needs no file of the user's."""

    name: str
    n: int
    epsilon: mpq
    #: Of the family as it was built, so a data file that it read counts. A built-in's is its
    #: revision, and empty for the first.
    fingerprint: str
    packed: Packed | None

    def family(self) -> Family:
        """Return a built-in anew, or this process's one copy of a user's family."""
        if self.packed is None:
            return family_maker(self.name).make(self.n, self.epsilon)
        return _shared_copy(self.packed)


def prepare_family(given: object, n: int | None = None, epsilon: object = None) -> PreparedFamily:
    """Build a family once, so that every process plays the same one, even if it is random."""
    maker = family_maker(given)
    epsilon = maker.default_epsilon if epsilon is None else epsilon
    family = maker.make(n, epsilon)
    accuracy = as_epsilon(epsilon, family)
    if maker.is_built_in:
        revision = f"@{REVISIONS[family.name]}" if family.name in REVISIONS else ""
        return PreparedFamily(maker.name, family.n, accuracy, revision, None)
    home = home_module(maker.target)
    content, unseen = examine(family, home, maker.target)
    warn_of_unseen(f"the family {maker.name}", unseen)
    identity = fingerprint([content, bool(family.hides_rewards)])
    return PreparedFamily(maker.name, family.n, accuracy, identity, pack_family(family, home))
