"""The text that names a user's code: a target, and parameters in parentheses."""

import ast
import re
from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from adversary.typed_values import typed_number
from oracles.errors import InputError, brief
from oracles.numbers.parsing import as_fraction

PROGRAM_PREFIX = "exec:"

_CALL = re.compile(r"(.*?:[\w.]+|[\w.-]+)\((.*)\)", re.DOTALL)


def written_call(target: str, texts: Mapping[str, str]) -> str:
    listed = ", ".join(f"{name}={text}" for name, text in texts.items())
    return f"{target}({listed})" if texts else target


def split_partial(function: Any) -> tuple[Any, dict[str, Any]]:
    """Split off the parameters that `functools.partial` has bound by name."""
    parameters: dict[str, Any] = {}
    while type(function) is partial and not function.args:
        function, parameters = function.func, function.keywords | parameters
    return function, parameters


def split_parameters(reference: str, *, exactly: bool = False) -> tuple[str, dict[str, object]]:
    """Split off the parameters. With `exactly`, a decimal becomes a fraction and not a float."""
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
    return call[1], {name: _value(text, exactly) for name, text in texts.items()}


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


def _value(text: str, exactly: bool = False) -> object:
    """Read a Python literal or a fraction. Anything else is text."""
    if re.fullmatch(r"-?\d{1,4000}/[1-9]\d{0,4000}", text):
        return Fraction(text)
    if exactly and re.fullmatch(r"\d+ *(\^|\*\*) *-?\d+", text):
        power = as_fraction(typed_number(text, "a parameter"))
        return power.numerator if power.denominator == 1 else power
    try:
        value = ast.literal_eval(text)
    except (SyntaxError, ValueError, TypeError):
        return text
    return _exact_literal(ast.parse(text, mode="eval").body, text) if exactly else value


def _exact_literal(node: Any, source: str) -> Any:
    match node:
        case ast.Constant(value=float()):
            return as_fraction((ast.get_source_segment(source, node) or "").replace("_", ""))
        case ast.UnaryOp():
            return _exact_literal(node.operand, source) * (-1 if type(node.op) is ast.USub else 1)
        case ast.List() | ast.Tuple() | ast.Set():
            return type(ast.literal_eval(node))(_exact_literal(item, source) for item in node.elts)
        case ast.Dict():
            pairs = zip(node.keys, node.values, strict=True)
            return {_exact_literal(k, source): _exact_literal(v, source) for k, v in pairs}
    return ast.literal_eval(node)
