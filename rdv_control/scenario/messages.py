"""Pydantic's findings, in the words of someone who writes a scenario file."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, get_args

from pydantic import ValidationError

from rdv_control.scenario.model import Scenario
from rdv_control.scenario.problems import KeyPath, Problem, nearest, show, suggest
from rdv_control.scenario.values import Record

DECIMAL_COMMA = "looks like a decimal comma or a thousands separator; write numbers as 1.5 and 420000"

_BOUNDS = {"gt": "above", "ge": "of at least", "lt": "below", "le": "of at most"}


def explain(error: ValidationError) -> list[Problem]:
    findings = [(_path(finding), finding) for finding in error.errors(include_url=False)]
    # A misspelt key is one mistake, though it also leaves the right key missing.
    misspelt = {
        (*path[:-1], nearest(str(path[-1]), _record(path[:-1]).model_fields))
        for path, finding in findings
        if finding["type"] == "extra_forbidden"
    }
    return [
        Problem(path, _message(path, finding))
        for path, finding in findings
        if finding["type"] != "missing" or path not in misspelt
    ]


def _path(finding: Mapping[str, Any]) -> KeyPath:
    """Without the <tags> that name the branches of a union. An unknown key may look like one."""
    keys = finding["loc"]
    own = keys[-1:] if finding["type"] == "extra_forbidden" else ()
    return (*(key for key in keys[: len(keys) - len(own)] if not str(key).startswith("<")), *own)


def _records_in(annotation: Any) -> Iterator[type[Record]]:
    if not get_args(annotation) and isinstance(annotation, type) and issubclass(annotation, Record):
        yield annotation
    for argument in get_args(annotation):
        yield from _records_in(argument)


def _record(path: KeyPath) -> type[Record]:
    """The record that describes the mapping at this path."""
    record: type[Record] = Scenario
    for key in path:
        if isinstance(key, str):
            record = next(_records_in(record.model_fields[key].annotation))
    return record


def _description(path: KeyPath) -> str:
    last = max(i for i, key in enumerate(path) if isinstance(key, str))
    text = _record(path[:last]).model_fields[str(path[last])].description or ""
    return text[:1].lower() + text[1:].removesuffix(".")


def _message(path: KeyPath, finding: Mapping[str, Any]) -> str:
    kind, value, context = finding["type"], finding["input"], finding.get("ctx", {})
    got = f"got {show(value)}"
    if kind == "extra_forbidden":
        return _unknown_key(str(path[-1]), value, _record(path[:-1]))
    if kind == "missing":
        return f"missing or empty; add it ({_description(path)})"
    if kind == "value_error":
        return str(context["error"])
    if kind == "model_type":
        return f"{got}; give key: value pairs, from {', '.join(_record(path).model_fields)}"
    if kind == "literal_error":
        return f"{got}; {suggest(str(value), re.findall(r'[a-z_]{3,}', context['expected']))}"
    if kind == "bool_type":
        return f"{got}; write true or false"
    if isinstance(value, str) and re.fullmatch(r"[-+]?[\d.]+([,' ]\d+)+([.eE][-+\d]+)?", value):
        return f"{show(value)} {DECIMAL_COMMA}"
    wanted = "a finite number" if kind == "finite_number" else "a plain number, without a unit"
    for bound, words in _BOUNDS.items():
        if bound in context:
            wanted = f"a number {words} {context[bound]:g}"
    return f"{got}; give {wanted} ({_description(path)})"


def _unknown_key(key: str, value: Any, record: type[Record]) -> str:
    if value is None and key[:1].isdigit():  # {mass: 1,5} reads as {mass: 1, 5: nothing}
        return f"the comma before {show(key)} {DECIMAL_COMMA}"
    if ":" in key:
        return "unknown key; put a space after the colon"
    return f"unknown key; {suggest(key, record.model_fields)}"
