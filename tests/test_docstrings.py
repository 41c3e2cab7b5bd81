"""Every public name explains itself, its parameters and what it returns."""

import dataclasses
import doctest
import enum
import importlib
import inspect
import pkgutil
import re
from functools import cached_property

import pytest

from tests.support import ROOT

REFERENCE = (ROOT / "docs" / "api.md").read_text()


def public_objects():
    modules = map(importlib.import_module, re.findall(r"automodule:: (\S+)", REFERENCE))
    return {name: getattr(module, name) for module in modules for name in module.__all__}


def returned_classes():
    return [pkgutil.resolve_name(path) for path in re.findall(r"autoclass:: ([\w.]+)", REFERENCE)]


def explained_names(text):
    """Return the names that head an entry with an indented explanation below it."""
    entries = re.findall(r"^([\w*, ]+)(?: :.*)?\n {4}\S", text, re.MULTILINE)
    return {name.strip("* ") for entry in entries for name in entry.split(",")}


def parameters_of(thing):
    if isinstance(thing, type) and issubclass(thing, (BaseException, enum.Enum)):
        return set()
    return {name for name in inspect.signature(thing).parameters if not name.startswith("_")}


def members_of(cls):
    kinds = (property, cached_property, classmethod, staticmethod)
    for name, member in vars(cls).items():
        if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, kinds)):
            yield name, getattr(cls, name)


def gaps_in(thing):
    text = inspect.cleandoc(thing.__doc__ or "")
    if not text or text.startswith(f"{thing.__name__}("):  # what a dataclass generates
        return ["a docstring"]
    gaps = sorted(parameters_of(thing) - explained_names(text))
    if isinstance(thing, type):
        return gaps + [name for name, member in members_of(thing) if not inspect.getdoc(member)]
    returns = inspect.signature(thing).return_annotation not in (None, "None")
    return gaps + ["Returns"] * (returns and "\nReturns\n-------\n" not in text)


@pytest.mark.parametrize("name", public_objects())
def test_a_public_name_is_explained(name):
    assert gaps_in(public_objects()[name]) == []


def test_every_result_is_in_the_reference_with_its_attributes():
    listed = {*public_objects().values(), *returned_classes()}
    for function in filter(inspect.isfunction, public_objects().values()):
        result = inspect.signature(function).return_annotation
        if isinstance(result, type) and (ROOT / result.__module__.partition(".")[0]).is_dir():
            assert result in listed, function
    for result in returned_classes():
        documented = "\n".join(inspect.cleandoc(c.__doc__ or "") for c in result.__mro__)
        assert parameters_of(result) <= explained_names(documented), result


def test_missing_explanations_are_noticed():
    @dataclasses.dataclass
    class Generated:
        size: int

    @dataclasses.dataclass
    class Partial:
        """A thing with a size and a weight.

        Attributes
        ----------
        size : int
            How large it is.
        weight : int
        """

        size: int
        weight: int

        def double(self):
            pass

    def terse(size) -> int:
        """Return twice the size."""

    assert gaps_in(Generated) == ["a docstring"]
    assert gaps_in(Partial) == ["weight", "double"]
    assert gaps_in(terse) == ["size", "Returns"]


@pytest.mark.parametrize(
    "cls",
    [c for c in (*public_objects().values(), *returned_classes()) if isinstance(c, type)],
    ids=lambda cls: cls.__name__,
)
def test_the_examples_of_a_public_class(cls):
    """Such a class carries its package's name, so its own module's doctests leave it out."""
    package = importlib.import_module(cls.__module__)
    names = vars(package) | {cls.__name__: cls}
    for example in doctest.DocTestFinder().find(cls, module=False, globs=names):
        runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
        assert not runner.run(example).failed, example.name
