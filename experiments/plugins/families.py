"""Building the family that a reference, a function, a class or a ready family stands for."""

import inspect
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from adversary.families.catalog import FAMILIES, is_built_in, make_family
from adversary.families.family import MAX_ACTIONS, Family
from adversary.families.validation import as_family
from adversary.typed_values import as_epsilon, typed_number
from experiments.plugins.loading import PluginKind, check_call, running
from experiments.plugins.references import split_parameters, split_partial, written_call
from experiments.plugins.revisions import literal
from oracles.errors import InputError, brief
from oracles.numbers.parsing import as_whole

FAMILY_PLUGINS = PluginKind("family", FAMILIES, "contract_games.families")


def load_family(reference: object, n: int | None = None, epsilon: object = None) -> Family:
    """Load a family, as `--family` does.

    Parameters
    ----------
    reference : str, callable or Family
        A built-in's name, an entry point in `contract_games.families`, `file.py:name` or
        `module:name`. It names a function or class of n, or a ready family. Parameters may follow
        in parentheses, and a decimal or 2^-20 arrives as an exact `Fraction`. The function,
        class or family may also be given itself.
    n : int, optional
        The number of actions. A ready family needs none, and must agree with one that is given.
    epsilon : number, optional
        The accuracy, for a function or class that has a parameter `epsilon`.

    Returns
    -------
    Family
        Checked as far as is possible without building its members.

    Examples
    --------
    >>> print(load_family("equal-revenue(zeta=1e-9)", 6).zeta)
    1/1000000000
    """
    return family_maker(reference).make(n, epsilon)


@dataclass(frozen=True)
class FamilyMaker:
    """What gives a family for each n and accuracy."""

    #: For messages and tables. A built-in has one spelling, which says all about it.
    name: str
    #: A function or class of n, or a ready family.
    target: Any
    parameters: Mapping[str, object] = field(default_factory=dict)
    #: The only number of actions that it serves, if there is one.
    n: int | None = None

    @property
    def is_built_in(self) -> bool:
        return any(self.target is family for family in FAMILIES.values())

    @property
    def default_epsilon(self) -> str:
        """The accuracy of a game for which none is given."""
        declared = self._declared.get("epsilon")
        own = self.parameters.get("epsilon", declared and declared.default)
        if own not in (None, inspect.Parameter.empty):
            return str(own)
        return str(getattr(self.target, "default_epsilon", Family.default_epsilon))

    @property
    def default_n(self) -> int | None:
        """Its only number of actions, or else the default of its first parameter."""
        first = next(iter(self._declared.values()), None)
        return self.n or (first.default if first and type(first.default) is int else None)

    def make(
        self, n: int | None = None, epsilon: object = None, usual_n: int | None = None
    ) -> Family:
        """Build and check the family. Whatever goes wrong raises an `InputError` of one line.

        `usual_n` serves if the family needs an n, and neither it nor the caller has one.
        """
        if n is None:
            n = self.default_n or (usual_n if self._declared else None)
        if self.n is not None and n != self.n:
            raise InputError(f"the family {self.name} has n = {self.n}, not {brief(n)}")
        parameters = dict(self.parameters)
        epsilon = parameters.pop("epsilon", self.default_epsilon if epsilon is None else epsilon)
        if n is None and self._declared:
            raise InputError(f"the family {self.name} needs n, the number of actions")
        if self.is_built_in:
            return make_family(self.target.name, as_whole(n, "n"), epsilon, **parameters)
        arguments = [as_whole(n, "n", 1, MAX_ACTIONS)] if self._declared else []
        with running(f"cannot build the family {self.name}"):
            family = as_family(self._build(arguments, epsilon, parameters))
        if n is not None and family.n != n:
            raise InputError(f"the family {self.name} has n = {family.n}, not {n}")
        return family

    def _build(self, arguments: list[int], epsilon: object, parameters: dict[str, object]) -> Any:
        if is_ready(self.target):
            return self.target
        if _has_own_for_game(self.target):
            return self.target.for_game(*arguments, epsilon, **parameters)
        if "epsilon" in self._declared or "epsilon" in self.parameters:
            parameters["epsilon"] = as_epsilon(epsilon)
        if "n" in self._declared and self._declared["n"].kind is inspect.Parameter.KEYWORD_ONLY:
            return self.target(n=arguments[0], **parameters)
        return self.target(*arguments, **parameters)

    @property
    def _declared(self) -> Mapping[str, inspect.Parameter]:
        return {} if is_ready(self.target) else inspect.signature(self.target).parameters


def family_maker(given: Any) -> FamilyMaker:
    """Take a reference, a function or class of n, or a family. A reference is imported here."""
    if isinstance(given, FamilyMaker):
        return given
    name, target = None, given
    parameters: dict[str, Any] = {}
    if isinstance(given, str):
        source, parameters = split_parameters(given, exactly=True)
        name, target = given.strip(), FAMILY_PLUGINS.find(source)
    target, bound = split_partial(target)
    parameters = bound | parameters
    name = name or _written(getattr(target, "__name__", type(target).__name__), parameters)
    n = parameters.pop("n", None)
    if is_ready(target):
        if parameters:
            raise InputError(f"{name} is a ready family, so it takes no parameters")
        with running(f"cannot use the family {name}"):
            family = as_family(target)
        if n not in (None, family.n):
            raise InputError(f"the family {name} has n = {family.n}, not {brief(n)}")
        if not is_built_in(family):
            return FamilyMaker(name, target, n=family.n)
        target, parameters, n = type(family), {**family.parameters()}, family.n
    elif not callable(target):
        raise InputError(f"{name} is no family, nor a function of n: it is {brief(target)}")
    maker = FamilyMaker(name, target, parameters, None if n is None else as_whole(n, "n"))
    return _standard(maker) if maker.is_built_in else maker


def _standard(maker: FamilyMaker) -> FamilyMaker:
    """Give a built-in its one spelling."""
    name, given = maker.target.name, maker.parameters
    parameters = {key: _number(given[key]) for key in sorted(given) if given[key] is not None}
    check_call(name, maker.target, "n", **dict.fromkeys([*maker._declared][1:]) | parameters)
    return FamilyMaker(_written(name, parameters), maker.target, parameters, maker.n)


def _number(value: object) -> object:
    with suppress(InputError):  # the family will say what is wrong with it
        number = typed_number(value, "a parameter")
        return int(number) if number.denominator == 1 else number
    return value


def _written(name: str, parameters: Mapping[str, object]) -> str:
    texts = {key: literal(value) or repr(value) for key, value in parameters.items()}
    return written_call(name, texts)


def is_ready(target: object) -> bool:
    is_family = isinstance(target, Family) or hasattr(target, "candidates")
    return is_family and not isinstance(target, type)


def _has_own_for_game(target: Any) -> bool:
    """Tell whether a class says how to build it, and has not changed its constructor since."""
    for owner in getattr(target, "__mro__", ()):
        if {"for_game", "__init__"} & vars(owner).keys():
            return "for_game" in vars(owner) and owner is not Family
    return False
