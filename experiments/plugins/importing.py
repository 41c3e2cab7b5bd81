"""Importing a user's file or module, with any failure told in one line."""

import importlib
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from functools import partial
from pathlib import Path
from types import ModuleType

from adversary.faults import cause_of
from adversary.isolation.imports import OUR_PACKAGES, is_users
from adversary.isolation.pools import offer_file
from adversary.isolation.stand_ins import keep_by_value
from oracles import InputError

#: The folders that loading put on `sys.path`, the latest first.
_added_folders: list[str] = []


def import_file(path: Path, prefix: str) -> ModuleType:
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    # A private name keeps a file such as experiments.py from replacing another module.
    name = f"_{prefix}_" + re.sub(r"\W", "_", path.stem)
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path.resolve())
    offer_file(name, partial(import_file, path.resolve(), prefix))
    with importing(str(path), path.resolve().parent):
        # Compiled anew: cached bytecode can miss an edit made within the same second.
        exec(compile(path.read_bytes(), module.__file__, "exec", dont_inherit=True), vars(module))
    keep_by_value(module)
    return module


@contextmanager
def importing(what: str, folder: Path) -> Iterator[None]:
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


@contextmanager
def running(failure: str) -> Iterator[None]:
    """Run a user's code that builds something. If it fails, say `failure` and why, in one line."""
    try:
        with redirect_stdout(sys.stderr):
            yield
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{failure}: {cause_of(error)}") from error


def _forget_namesakes(folder: Path) -> None:
    """Keep another file's helper.py from standing in for the one in this folder."""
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
