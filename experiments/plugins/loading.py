"""Finding an algorithm by name, file, module or entry point."""

import ast
import importlib
import inspect
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from fractions import Fraction
from functools import partial, reduce
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

from adversary import Program
from adversary.isolation.imports import OUR_PACKAGES, is_users
from adversary.isolation.stand_ins import keep_by_value
from adversary.signature import check_algorithm
from experiments import algorithms
from oracles import InputError
from oracles.errors import brief
from oracles.oracle import Algorithm

ENTRY_POINTS = "contract_games.algorithms"
PROGRAM_PREFIX = "exec:"

_CALL = re.compile(r"(.*?:[\w.]+|[\w.-]+)\((.*)\)", re.DOTALL)
#: The folders that loading put on `sys.path`, the latest first.
_added_folders: list[str] = []


def built_in() -> dict[str, Algorithm]:
    return {name.replace("_", "-"): getattr(algorithms, name) for name in algorithms.__all__}


def is_built_in(reference: str) -> bool:
    return (
        reference.partition("(")[0].strip().replace("_", "-") in built_in() and ":" not in reference
    )


def installed() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=ENTRY_POINTS)}


def load_algorithm(reference: str) -> Algorithm:
    """Load a built-in, an entry point, `file.py:function`, `module:function` or `exec:COMMAND`.

    Parameters follow in parentheses. Every fault that can be seen without a game raises here.

    >>> load_algorithm("uniform-grid(points=50)").keywords
    {'points': 50}
    """
    if reference.startswith(PROGRAM_PREFIX):
        return Program(reference.removeprefix(PROGRAM_PREFIX))
    target, parameters = split_parameters(reference)
    algorithm = _find(target)
    if parameters and callable(algorithm):
        try:
            inspect.signature(algorithm).bind("oracle", **parameters)
        except TypeError as error:
            raise InputError(f"{target} does not take these parameters: {error}") from None
        algorithm = partial(algorithm, **parameters)
    check_algorithm(algorithm)
    return algorithm  # type: ignore[no-any-return]


def split_parameters(reference: str) -> tuple[str, dict[str, object]]:
    if not (call := _CALL.fullmatch(reference.strip())):
        return reference.strip(), {}
    source = f"f({call[2]})"
    try:
        parsed = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError):
        parsed = None
    if not isinstance(parsed, ast.Call) or parsed.args or not all(k.arg for k in parsed.keywords):
        raise InputError(f"parameters are written name=value, unlike {brief(call[2])}")
    texts = {str(k.arg): ast.get_source_segment(source, k.value) or "" for k in parsed.keywords}
    if len(texts) < len(parsed.keywords):
        raise InputError(f"a parameter is given twice in {brief(call[2])}")
    return call[1], {name: _value(text) for name, text in texts.items()}


def with_parameters(reference: str, assignments: list[str]) -> str:
    """Add `name=value` texts to a reference's parameters."""
    if not assignments:
        return reference
    if reference.startswith(PROGRAM_PREFIX):
        raise InputError("a program takes its parameters in its own command")
    added = []
    for assignment in assignments:
        name, equals, text = assignment.partition("=")
        if not equals or not name.strip().isidentifier():
            raise InputError(f"a parameter is written name=value, unlike {brief(assignment)}")
        value = _value(text)
        added.append(f"{name.strip()}={repr(value) if isinstance(value, str) else text}")
    call = _CALL.fullmatch(reference.strip())
    given = [call[2]] if call and call[2].strip() else []
    return f"{call[1] if call else reference}({', '.join(given + added)})"


def relative_to(folder: Path, reference: str) -> str:
    """Let a reference to a file start from `folder`."""
    source = split_parameters(reference)[0].rpartition(":")[0]
    if reference.startswith(PROGRAM_PREFIX) or not source.endswith(".py"):
        return reference
    return reference.strip().replace(source, str(folder / Path(source).expanduser()), 1)


def _value(text: str) -> object:
    """Read a Python literal or a fraction. Anything else is text."""
    if re.fullmatch(r"-?\d{1,4000}/[1-9]\d{0,4000}", text):
        return Fraction(text)
    try:
        return ast.literal_eval(text)
    except (SyntaxError, ValueError, TypeError):
        return text


def _find(target: str) -> Any:
    source, colon, name = target.rpartition(":")
    if not colon:
        if target.replace("_", "-") in built_in():
            return built_in()[target.replace("_", "-")]
        if target in (points := installed()):
            with _importing(target, Path.cwd()):
                return points[target].load()
        if target.endswith(".py"):
            raise InputError(f"name the function too, as in {target}:mine")
        known = ", ".join([*built_in(), *points])
        raise InputError(f"unknown algorithm {brief(target)}; use file.py:function, or {known}")
    if source.endswith(".py"):
        module = _import_file(Path(source).expanduser())
    else:
        with _importing(source, Path.cwd()):
            module = importlib.import_module(source)
    try:
        return reduce(getattr, name.split("."), module)
    except AttributeError:
        defined = [
            key
            for key, value in vars(module).items()
            if inspect.isfunction(value) and value.__module__ == module.__name__
        ]
        listing = ", ".join(defined) or "no function"
        raise InputError(f"{source} has no {brief(name)}; it defines {listing}") from None


def _import_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    # A private name keeps a file such as experiments.py from replacing another module.
    name = "_algorithm_" + re.sub(r"\W", "_", path.stem)
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path.resolve())
    with _importing(str(path), path.resolve().parent):
        # Compiled anew: cached bytecode can miss an edit made within the same second.
        exec(compile(path.read_bytes(), module.__file__, "exec", dont_inherit=True), vars(module))
    keep_by_value(module)
    return module


@contextmanager
def _importing(what: str, folder: Path) -> Iterator[None]:
    """Let a folder's modules be imported, and turn any failure into one line."""
    _forget_namesakes(folder)
    sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
    bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {what}: {_describe(error, folder)}") from error
    finally:
        sys.dont_write_bytecode = bytecode
        # From now on it comes after the libraries, so that it hides none that we import later.
        sys.path.remove(str(folder))
        if str(folder) in _added_folders or str(folder) not in sys.path:
            _added_folders[:] = dict.fromkeys([str(folder), *_added_folders])
            sys.path[:] = [path for path in sys.path if path not in _added_folders] + _added_folders


def _forget_namesakes(folder: Path) -> None:
    """Keep another algorithm's helper.py from standing in for the one in this folder."""
    for name, module in list(sys.modules.items()):
        own = folder / name.partition(".")[0]
        if name != "__main__" and isinstance(module, ModuleType) and is_users(module):
            place = Path(getattr(module, "__file__", None) or next(iter(module.__path__))).resolve()
            rivals = [p.resolve() for p in (Path(f"{own}.py"), own) if p.exists()]
            if rivals and not any(map(place.is_relative_to, rivals)):
                del sys.modules[name]


def _describe(error: BaseException, folder: Path) -> str:
    if isinstance(error, SyntaxError):
        return f"{Path(error.filename or '').name}, line {error.lineno}: syntax error: {error.msg}"
    text = f"{type(error).__name__}: {error}"
    frames = traceback.extract_tb(error.__traceback__)[2:]
    if own := [frame for frame in frames if Path(frame.filename).is_relative_to(folder)]:
        text = f"{Path(own[-1].filename).name}, line {own[-1].lineno}: {text}"
    if "no known parent package" in str(error):
        text += " (load a file inside a package as package.module:function)"
    for name in OUR_PACKAGES:
        if name in str(error) and any((folder / f"{name}{end}").exists() for end in ("", ".py")):
            text += f" (the name {name} belongs to contract-games; rename yours to import it)"
    return text
