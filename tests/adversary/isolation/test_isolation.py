import ctypes
import gc
import json
import mmap
import multiprocessing
import os
import shutil
import subprocess
import sys
import time

import pytest

from adversary import EqualRevenue, Isolated, Ladder, Program, audit, duel, play, simulate_supply
from adversary.families.discounted import Discounted
from experiments.algorithms import (
    breakpoints,
    probe,
    pruned,
    reward_anchored,
    robust,
    scan,
    supply_scan,
)
from experiments.instances import random_instance
from oracles import FloatWarning, InputError
from tests.adversary.games.test_games import wanderer
from tests.adversary.isolation.ensemble import ensemble
from tests.support import EXAMPLES, is_gone, wait_for

pytestmark = pytest.mark.usefixtures("no_process_left")

FAMILY = EqualRevenue(6)


GAMES = [
    (scan, EqualRevenue(100), {"epsilon": "gamma"}),
    (probe, Ladder(12, "0.1"), {"epsilon": "0.1", "budget": 5}),
    (wanderer, FAMILY, {"epsilon": "gamma", "budget": 4}),
    (simulate_supply(supply_scan), FAMILY, {"epsilon": "exact"}),
    (breakpoints, FAMILY, {"epsilon": "exact"}),
    (reward_anchored, EqualRevenue(7), {"epsilon": "0.3"}),
    (pruned, random_instance(3, 6), {"epsilon": "0.1"}),
    (robust, FAMILY, {"epsilon": "0.5", "tau": "0.01", "tau_oracle": "random"}),
]


@pytest.fixture(scope="module")
def isolated(tmp_path_factory):
    others = [leaves_a_child, talks, remembers, offers_a_float]
    with ensemble([case[0] for case in GAMES] + others, tmp_path_factory) as chosen:
        yield chosen


@pytest.mark.parametrize(("algorithm", "against", "terms"), GAMES)
def test_an_isolated_game_is_the_same_game(algorithm, against, terms, isolated):
    player = isolated(algorithm)
    for seed in range(6):
        inside, apart = (play(a, against, seed=seed, **terms) for a in (algorithm, player))
        assert apart.to_json() == inside.to_json()


def peek(oracle):
    """Look for the hidden index in the collector's objects and on the stack."""
    frame, things = sys._getframe(), gc.get_objects()
    while frame := frame.f_back:
        things.extend(frame.f_locals.values())
    for thing in things:
        if type(thing) is Discounted and thing.family is oracle.family:
            return oracle.family.contract(thing.hidden)
    return 0


def count_traces(oracle):
    """Count the numbers and texts in this process that hold the hidden index or the seed."""
    things = gc.get_referents(*gc.get_objects())
    things += gc.get_referents(*(d for d in things if type(d) is dict and not gc.is_tracked(d)))
    found = {x for x in things if type(x) is str or (type(x) is int and abs(x) < 2**200)}
    texts = [*map(str, found), *sys.argv, *os.environ.values()]
    marks = ("1370429581163", "8805172946310")  # how the two begin
    oracle.note("traces", sum(m in text and m != text for m in marks for text in texts))
    return 0


def test_the_child_holds_neither_the_hidden_index_nor_the_seed():
    terms = {"epsilon": "gamma", "hidden": 13704295811637750942, "seed": 880517294631066203}
    for isolate in (False, True):
        game = play(
            lambda o: count_traces(o) or peek(o), EqualRevenue(64), isolate=isolate, **terms
        )
        assert game.won == bool(game.notes["traces"]) != isolate


def spin():
    while True:
        pass


def hoard():
    return [bytearray(2**24) for _ in range(200)]


def fill_a_shared_map(megabytes=400):
    area = mmap.mmap(-1, megabytes * 2**20)
    for _ in range(megabytes):
        area.write(bytes(2**20))


def hoard_in_children():
    code = "import time; held = b'x' * 60 * 2**20; time.sleep(30)"
    for child in [subprocess.Popen([sys.executable, "-c", code]) for _ in range(4)]:
        child.wait()


def flood():
    while True:
        print("x" * 10_000)


def recurse():
    return recurse()


def with_a_budget_of_two(misdeed):
    def algorithm(oracle):
        oracle.propose(oracle.family.contract(40))
        oracle.cost(1)
        return misdeed() if oracle.remaining else None

    return algorithm


MISDEEDS = {
    name: (with_a_budget_of_two(misdeed), cause)
    for name, misdeed, cause in [
        ("exit", lambda: os._exit(0), "exited with code 0"),
        ("segfault", lambda: ctypes.string_at(0), "signal 11"),
        ("hoard", hoard, "memory limit"),
        ("shared map", fill_a_shared_map, "memory limit"),
        ("children", hoard_in_children, "memory limit"),
        ("flood", flood, "flood of output"),
        ("recursion", recurse, "RecursionError"),
        ("input", input, "EOFError"),
    ]
}


@pytest.fixture(scope="module")
def limited(tmp_path_factory):
    algorithms = [algorithm for algorithm, _ in MISDEEDS.values()] + [frugal]
    with ensemble(algorithms, tmp_path_factory, timeout=60, memory=100) as chosen:
        yield chosen


def assert_only_the_first_game_fails(player, outcome, cause):
    bad, good = (play(player, FAMILY, epsilon=0, hidden=40, budget=cap) for cap in (2, 1))
    assert (bad.outcome, bad.queries.cost, good.outcome) == (outcome, 1, "won")
    assert cause in bad.error


@pytest.mark.parametrize("name", MISDEEDS)
def test_a_misdeed_is_one_crash_and_the_next_game_goes_on(name, limited):
    algorithm, cause = MISDEEDS[name]
    assert_only_the_first_game_fails(limited(algorithm), "crashed", cause)


def test_an_endless_loop_is_one_time_out_and_the_next_game_goes_on():
    with Isolated(with_a_budget_of_two(spin), timeout=1) as player:
        assert_only_the_first_game_fails(player, "timed_out", "within 1 seconds")


@pytest.mark.parametrize("hold", [play, duel, audit])
@pytest.mark.parametrize("asked", [{"isolate": True}, {"timeout": 7}, {"memory": 300}])
def test_each_option_of_a_game_reaches_its_isolated_player(hold, asked, monkeypatch):
    def refuse(player, algorithm, timeout, memory):
        raise LookupError(timeout, memory)

    monkeypatch.setattr(Isolated, "__init__", refuse)
    with pytest.raises(LookupError) as given:
        hold(scan, FAMILY, epsilon="0.1", **asked)
    assert given.value.args == (asked.get("timeout"), asked.get("memory"))


def frugal(oracle):
    reserved, held = mmap.mmap(-1, 2**30), b"x" * 60 * 2**20
    fork = multiprocessing.get_context("fork").Process
    children = [fork(target=time.sleep, args=[0.2]) for _ in range(5)]
    for step in (fork.start, fork.join):
        for child in children:
            step(child)
    return scan(oracle) if reserved and held else None


def test_reserved_memory_is_free_and_shared_memory_counts_once(limited):
    assert play(limited(frugal), FAMILY, epsilon="gamma").won


def test_the_memory_limit_binds_a_program():
    code = "import mmap\nm = mmap.mmap(-1, 400 << 20)\nfor _ in range(400): m.write(bytes(1 << 20))"
    game = play(Program([sys.executable, "-c", code]), FAMILY, epsilon=0, memory=100)
    assert (game.outcome, game.error) == ("crashed", "the algorithm ran past its memory limit")


def test_a_program_that_ignores_refusals_has_its_proposal_judged(monkeypatch):
    monkeypatch.setattr("oracles.ledger.MAX_REFUSALS", 50)
    proposal = json.dumps({"op": "propose", "alpha": str(FAMILY.contract(40))})
    query = json.dumps({"op": "cost", "set": "1"})
    script = f"read _; echo '{proposal}'; while read _; do echo '{query}'; done"
    with Isolated(Program(["sh", "-c", script]), timeout=60) as player:
        games = [play(player, FAMILY, epsilon=0, hidden=k, budget=2) for k in (40, 50)]
    assert [(game.outcome, game.queries.cost) for game in games] == [("won", 2), ("lost", 2)]


def leaves_a_child(oracle):
    oracle.note("pid", subprocess.Popen(["sleep", "600"], start_new_session=True).pid)
    return 0


def test_a_process_that_the_algorithm_started_ends_with_the_game(isolated):
    assert is_gone(int(play(isolated(leaves_a_child), FAMILY, epsilon=0).notes["pid"]))


def test_the_child_ends_when_the_referee_is_killed(tmp_path):
    code = (
        "import os, pathlib\nfrom adversary import *\n"
        "def stuck(oracle):\n"
        "    pathlib.Path('pids').write_text(f'{os.getpid()} {os.getppid()}')\n"
        "    while True: pass\n"
        "play(stuck, EqualRevenue(4), epsilon=0, isolate=True)"
    )
    with subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path) as referee:
        try:
            pids = wait_for(
                lambda: [p for f in tmp_path.glob("pids") for p in f.read_text().split()]
            )
        finally:
            referee.kill()
    assert wait_for(lambda: all(is_gone(int(pid)) for pid in pids))


def talks(oracle):
    print('{"op": "answer", "alpha": "1"}')
    os.write(1, b"\xff raw\n")
    return scan(oracle)


def test_printing_breaks_nothing(capsys, isolated):
    assert play(isolated(talks), FAMILY, epsilon="gamma").won
    assert '"alpha": "1"' in capsys.readouterr().out


def remembers(oracle):
    time.games_played = getattr(time, "games_played", 0) + 1
    return FAMILY.contract(39 + time.games_played)


def test_no_state_survives_a_game(isolated):
    assert duel(isolated(remembers), FAMILY, epsilon="gamma").alpha == FAMILY.contract(40)


def offers_a_float(oracle):
    return 0.5


def test_the_float_warning_crosses_the_process_boundary(isolated):
    with pytest.warns(FloatWarning):
        play(isolated(offers_a_float), EqualRevenue(64), epsilon="gamma")


def test_a_player_that_is_interrupted_as_it_starts_plays_again(monkeypatch):
    def interrupt(connection):
        monkeypatch.undo()
        raise KeyboardInterrupt

    monkeypatch.setattr("multiprocessing.connection.Connection.recv", interrupt)
    with Isolated(scan) as player:
        with pytest.raises(KeyboardInterrupt):
            play(player, FAMILY, epsilon="gamma")
        assert play(player, FAMILY, epsilon="gamma").won


@pytest.mark.skipif(not shutil.which("node"), reason="needs Node.js")
def test_the_javascript_client_wins_at_gamma():
    with Isolated(Program(["node", EXAMPLES / "client.js"])) as client:
        for n, hidden in ((6, 32), (6, 50), (6, 63), (200, 2**199 + 7)):
            assert play(client, EqualRevenue(n), epsilon="gamma", hidden=hidden).won
        assert duel(client, FAMILY, epsilon="gamma", budget=7).failure_low == 0.75


@pytest.mark.parametrize("command", ["", "no-such-program-here", "sh 'unclosed"])
def test_a_command_that_cannot_run_is_refused(command):
    with pytest.raises(InputError, match="command"):
        Program(command)
