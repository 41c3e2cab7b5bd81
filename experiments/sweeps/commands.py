"""Writing a plan as the shell command that plays it."""

import shlex
from pathlib import Path
from typing import Any

from adversary.typed_values import typed_number
from experiments.plugins.families import family_maker
from experiments.plugins.preparation import name_of
from experiments.plugins.references import PROGRAM_PREFIX
from experiments.plugins.revisions import built_in_name
from oracles.oracle import Algorithm


def command_for(plan: Any, verb: str, out: Path, *extra: str) -> str:
    """What was passed in from Python gets a blank to fill in, such as YOUR_FILE.py."""
    references = [a if isinstance(a, str) else _reference_to(a) for a in plan.named.values()]
    words = ["contract-games", verb, *references]
    if list(plan.named) != list(map(name_of, references)):
        words += [f"--name={name}" for name in plan.named]
    words += _opponent(plan)
    for axis in ("n", "epsilon", "budget"):
        values = list(map(_text, getattr(plan, axis)))
        words += [f"--{axis}", ",".join(values)] if values != ["none"] else []
    for kind, cap in plan.caps.items():
        words += ["--cap", f"{kind}={_text(cap)}"]
    words += ["--trials", str(plan.trials), "--seed", str(plan.seed)]
    words += [f"--{switch}" for switch in ("duel", "isolate") if getattr(plan, switch)]
    if typed_number(plan.tau, "tau"):
        words += ["--tau", str(plan.tau), "--tau-oracle", plan.tau_oracle]
    for limit in ("timeout", "memory"):
        words += [f"--{limit}", str(getattr(plan, limit))] if getattr(plan, limit) else []
    return shlex.join([*words, *extra, "--out", str(out)])


def option_in(command: str, option: str) -> str | None:
    """Return an option's value in a command that `command_for` wrote."""
    words = shlex.split(command)[:-2]  # the folder may have any name
    return words[words.index(option) + 1] if option in words else None


def _opponent(plan: Any) -> list[str]:
    if plan.instances is not None:
        return [word for value in plan.instances.words() for word in ("--instances", value)]
    if isinstance(plan.family, str):
        return ["--family", plan.family]
    maker = family_maker(plan.family)
    name = maker.name if maker.is_built_in else f"YOUR_FILE.py:{maker.name}"
    own_n = ["--n", str(maker.n)] if maker.n and plan.n == (None,) else []
    return ["--family", name, *own_n]


def _text(value: object) -> str:
    return "none" if value is None else str(value)


def _reference_to(algorithm: Algorithm) -> str:
    name, inner = name_of(algorithm), getattr(algorithm, "func", algorithm)
    is_ours = built_in_name(inner) is not None
    return name if is_ours or name.startswith(PROGRAM_PREFIX) else f"YOUR_FILE.py:{name}"
