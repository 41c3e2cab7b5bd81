"""Whatever users' code holds counts in its fingerprint, or a sweep says that it cannot see it."""

import re
import sys
from pathlib import Path

import pytest

from adversary import EqualRevenue, Family, FiniteFamily, play
from experiments import Plan, load_algorithm, load_family, sweep
from experiments.plugins.fingerprint import examine, fingerprint
from experiments.plugins.preparation import prepare, prepare_family
from experiments.plugins.unseen import FingerprintWarning
from oracles import Additive, Budget, Instance

pytestmark = pytest.mark.filterwarnings("error::experiments.plugins.unseen.FingerprintWarning")

SOURCE = """
import collections, dataclasses, enum, functools, json, os, pathlib, sys, types, weakref
from adversary import EqualRevenue, Family
from oracles import exact

Z = "1/1000"

def holding(held):
    return lambda oracle: held and 0

def build(kind):
    return lambda n: kind(n, EqualRevenue(n).base, range(2 ** (n - 1), 2**n), Z)

def cheaper(self, hidden):
    return self.base.perturbed(costs={hidden: -exact(self.z)})

def record(*bases):
    fields = {"n": int, "base": object, "candidates": range, "z": str}
    body = {"__annotations__": fields, "instance": cheaper, "__module__": __name__}
    return type(Family)("Record", bases, body)

Fields = collections.namedtuple("Fields", "n base candidates z")

class Lazy:
    def __init__(self, z):
        self.z = z

    @functools.cached_property
    def table(self):
        return [self.z]

class Wrapper:
    def __init__(self, inner):
        self.inner = inner

    def __getattr__(self, name):
        return getattr(object.__getattribute__(self, "inner"), name)

class Bare(Family):
    def __init__(self, n):
        self.n, self.base, self.candidates = n, EqualRevenue(n).base, range(2 ** (n - 1), 2**n)

    instance = cheaper
"""

#: Each defines `mine` or `family`, and release 1.1.0 saw all of it.
SOUND = {
    "namedtuple": "mine = holding(Fields(1, 2, 3, Z))",
    "slots": "class S:\n __slots__ = 'z', 'unset'\nheld = S(); held.z = Z; mine = holding(held)",
    "enum": "class E(enum.Enum): a = Z\nmine = holding(E.a)",
    "cache": "@functools.cache\ndef z(): return Z\nmine = holding(z)",
    "getstate": "class G(Lazy):\n def __getstate__(self): return {'z': self.z}\n"
    "held = G(Z); held.unsent = (x for x in ()); mine = holding(held)",
    "unfilled": "mine = holding(Lazy(Z))",
    "filled on import": "held = Lazy(Z); held.table; mine = holding(held)",
    "assigned": "held = Lazy(0); held.table = Z; mine = holding(held)",
    "weak set": "mine = holding([weakref.WeakSet(), Z])",
    "read on import": "pathlib.Path('z.txt').write_text(Z); mine = holding(open('z.txt').read())",
    "dataclass family": "family = build(dataclasses.dataclass(record(Family)))",
    "plain slots family": "family = build(dataclasses.dataclass(slots=True)(record()))",
    "wrapped family": "def family(n): return Wrapper(EqualRevenue(n, Z))",
    "subclass": "class S(EqualRevenue): pass\ndef family(n): return S(n, Z)",
    "read to build": "pathlib.Path('z.txt').write_text(Z)\ndef z(): return open('z.txt').read()\n"
    "class family(Bare):\n def __init__(self, n): Bare.__init__(self, n); self.z = z()",
    "cached base": "class family(Family):\n n, candidates, z, instance = 3, [4], 0, cheaper\n"
    " @functools.cached_property\n def inner(self): return EqualRevenue(3, Z)\n"
    " @functools.cached_property\n def base(self): return self.inner.base",
}
#: What release 1.1.0 gave them under Python 3.11. Never change one: its stores must resume.
RELEASED = {
    "namedtuple": "acd551a95c1847c2",
    "slots": "7f268cf7c3b89b12",
    "cache": "afc222bd63a1058b",
    "getstate": "9f53e1e9e71e2bb3",
    "unfilled": "54947abf64663801",
    "filled on import": "7b58739b57ba59c9",
    "assigned": "339ccc534ac1b718",
    "read on import": "a60f6e7f9a9fc800",
    "dataclass family": "df19ea9a9aa9d491",
    "plain slots family": "fd5f80211ea77479",
    "wrapped family": "62e1ca9ad814308d",
    "subclass": "3fb9706fe8de1cdc",
    "read to build": "c714eaf9501f97b8",
    "cached base": "7c732ba57b15f9c3",
}
#: Release 1.1.0 gave these the same fingerprint for every Z.
MISSED = {
    "slots family": "family = build(dataclasses.dataclass(slots=True)(record(Family)))",
    "frozen family": "family = build(dataclasses.dataclass(record(Family), slots=True, frozen=1))",
    "attrs family": "import attrs\nfamily = build(attrs.define(record(Family)))",
    "tuple family": "class T(Family, Fields): instance = cheaper\nfamily = build(T)",
    "no parameters": "class S(EqualRevenue):\n def parameters(self): return {}\n"
    "def family(n): return S(n, Z)",
    "set on ours": "held = EqualRevenue(3); held.z = Z; mine = holding(held)",
    "metaclass": "class M(type):\n def z(cls): return Z\nmine = holding(M('K', (), {}))",
    "set subclass": "class S(set): pass\nheld = S(); held.z = Z; mine = holding(held)",
    "view": "mine = holding({1: Z}.values())",
    "memoryview": "mine = holding(memoryview(Z.encode()))",
    "bound by hand": "mine = holding(types.MethodType(lambda self: Z, Lazy(0)))",
}


def fingerprint_of(case, z="1/1000"):
    if "import attrs" in case:
        pytest.importorskip("attrs")
    Path("mine.py").write_text(SOURCE.replace("1/1000", z) + case)
    if "mine =" in case:
        return prepare("mine.py:mine").fingerprint
    return prepare_family("mine.py:family", 3).fingerprint


@pytest.mark.parametrize("name", SOUND | MISSED)
def test_what_is_held_counts(cli, name):
    case = (SOUND | MISSED)[name]
    assert fingerprint_of(case) == fingerprint_of(case) != fingerprint_of(case, "1/2000")


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the pins cover bytecode")
@pytest.mark.parametrize("name", RELEASED)
def test_a_sound_fingerprint_is_still_the_released_one(cli, name):
    assert fingerprint_of(SOUND[name]).startswith(RELEASED[name])


def test_the_salt_of_a_frozen_attrs_class_does_not_count(cli, monkeypatch):
    monkeypatch.delenv("PYTHONHASHSEED", raising=False)
    case = "import attrs\nfamily = build(attrs.frozen(record()))"
    before = fingerprint_of(case)
    monkeypatch.setattr("attr._make.hash", lambda text: 7, raising=False)  # as on another run
    assert fingerprint_of(case) == before


def test_an_edited_slots_family_starts_a_new_cell(cli):
    plan = Plan("guess", family="mine.py:family", n=3, epsilon=0, trials=20)
    fingerprint_of(MISSED["slots family"])
    assert sweep(plan, "out", workers=1).rows[0]["lost"] > 0
    fingerprint_of(MISSED["slots family"], "0")
    with pytest.warns(FingerprintWarning, match="the family mine.py:family has changed"):
        assert sweep(plan, "out", workers=1).rows[0]["lost"] == 0


USED = """
LAZY = Lazy(Z)

@functools.lru_cache
def z(): return LAZY.table[0]

class family(Bare):
    z = property(lambda self: self.cuts[0])

    @functools.cached_property
    def cuts(self): return [z()]

def mine(oracle): return z()
"""


def test_what_caches_remember_does_not_count(cli):
    Path("mine.py").write_text(SOURCE + USED)
    algorithm, family = load_algorithm("mine.py:mine"), load_family("mine.py:family", 3)
    before = fingerprint([algorithm, family])
    play(algorithm, family, epsilon=0)
    assert "cuts" in vars(family)
    assert fingerprint([algorithm, family]) == before
    family.cuts = ["1/7"]
    assert fingerprint([algorithm, family]) != before


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("return open(PATH).read()", "z uses open"),
        ("return pathlib.Path(PATH).read_text()", "z uses read_text"),
        ("return library_reader(PATH)", "it uses load"),
        ("return sys.some_library('z.txt')", "z uses z.txt"),
        ("return os.environ['Z']", "z uses environ"),
        ("return Reader().z", "Reader.__init__ uses open"),
        ("return HANDLE.readline()", "it holds a TextIOWrapper"),
    ],
)
def test_what_is_read_during_a_game_is_named(cli, body, cause):
    Path("z.txt").write_text("1/1000")
    case = f"""
PATH, library_reader, HANDLE = "z.txt", json.load, open("z.txt")
class Reader:
    def __init__(self): self.z = open(PATH).read()
@functools.cache
def z(): {body}
def mine(oracle): return z()
"""
    Path("mine.py").write_text(SOURCE + case)
    algorithm = load_algorithm("mine.py:mine")
    unseen = examine(algorithm).unseen
    algorithm.__globals__["HANDLE"].close()
    assert unseen == (cause,)


def test_code_that_no_game_reaches_is_not_named(cli):
    Path("tools.py").write_text("def pick(): return 0\ndef main(): return open('z.txt')")
    Path("mine.py").write_text("import tools\ndef mine(oracle): return tools.pick()")
    assert examine(load_algorithm("mine.py:mine")).unseen == ()


def test_every_sweep_says_what_it_cannot_see_and_a_game_does_not(cli):
    case = "@functools.cache\ndef z(): return pathlib.Path('z.txt').read_text()\n"
    case += "class family(Bare): z = property(lambda self: z())\ndef mine(oracle): return z()"
    Path("mine.py").write_text(SOURCE + case)
    Path("z.txt").write_text("1/1000")
    plan = Plan("mine.py:mine", family="mine.py:family", n=3, trials=1)
    for _ in range(2):  # the second has nothing left to play
        with pytest.warns(FingerprintWarning, match="cannot see") as caught:
            sweep(plan, "out", workers=1)
        subjects = {re.search("of (.*) cannot", str(one.message))[1] for one in caught}
        assert subjects == {"mine.py:mine", "the family mine.py:family"}
    assert prepare("mine.py:mine").player(None) == "1/1000"  # all that `play --isolate` takes


def test_the_module_that_our_classes_claim_does_not_count(cli, monkeypatch):
    def fingerprints():
        held = [EqualRevenue(3), Budget(5), Additive([1]), Instance, FiniteFamily]
        return [fingerprint(held), *map(fingerprint_of, [SOUND["subclass"], SOUND["cached base"]])]

    before = fingerprints()
    for kind in (EqualRevenue, Family, FiniteFamily, Budget, Additive, Instance):
        monkeypatch.setattr(kind, "__module__", kind.__module__.partition(".")[0] + ".elsewhere")
    assert fingerprints() == before
