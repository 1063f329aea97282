"""Changing numbers in a scenario's text, and leaving its comments and layout as they are."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import yaml

from rdv_control.errors import ScenarioError
from rdv_control.scenario.document import Document
from rdv_control.scenario.problems import KeyPath
from rdv_control.scenario.text import tidy


class _Shared(Exception):
    """The place to change is an alias of another, so no small edit will do."""


def edit_scenario(text: str, changes: Mapping[KeyPath, float | list[float]]) -> tuple[str, bool]:
    """The text with these values, and whether its layout could be kept. Absent keys are added."""
    text = tidy(text)
    wanted = Document(text, "scenario").data
    for path, value in changes.items():
        wanted = _with(wanted, path, value)
    seen: set[KeyPath] = set()
    with suppress(_Shared, ScenarioError):
        # An edit under an anchor changes its aliases too, and each of those is then given its old value.
        while (document := Document(text, "scenario")).data != wanted:
            path, found = next(_differences(document.data, wanted), ((), None))
            if not path or path in seen:
                raise _Shared
            seen.add(path)
            text = _spliced(text, document.root, path, found)
        return text, True
    return yaml.safe_dump(wanted, sort_keys=False, default_flow_style=None, width=110), False


def _with(old: Any, path: KeyPath, value: Any) -> Any:
    if not path:
        return value
    if isinstance(old, list):
        return [_with(each, path[1:], value) if i == path[0] else each for i, each in enumerate(old)]
    old = old or {}
    return old | {path[0]: _with(old.get(path[0]), path[1:], value)}


def _differences(old: Any, new: Any, path: KeyPath = ()) -> Iterator[tuple[KeyPath, Any]]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in new:
            yield from _differences(old.get(key), new[key], (*path, key))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for i, pair in enumerate(zip(old, new, strict=True)):
            yield from _differences(*pair, (*path, i))
    elif old != new:
        yield path, new


def _spliced(text: str, node: Any, path: KeyPath, value: Any) -> str:
    for depth, step in enumerate(path):
        if isinstance(step, int):
            if step and node.value[step].start_mark.index < node.value[step - 1].end_mark.index:
                raise _Shared
            node = node.value[step]
            continue
        key, child = next((pair for pair in node.value if pair[0].value == step), (None, None))
        if key is None or child is None:
            if depth < len(path) - 1:
                raise _Shared
            return _added(text, node, step, value)
        if child.start_mark.index < key.end_mark.index:  # An alias has the marks of its anchor.
            alias = re.compile(r"\s*:\s*(\*[\w-]+)").match(text, key.end_mark.index)
            if not alias or depth < len(path) - 1:
                raise _Shared
            return text[: alias.start(1)] + _spelt(value) + text[alias.end(1) :]
        node = child
    start, end = node.start_mark.index, node.end_mark.index
    anchor = re.match(r"&[\w-]+\s+", text[start:end])
    return text[: start + (anchor.end() if anchor else 0)] + " " * (start == end) + _spelt(value) + text[end:]


def _added(text: str, mapping: Any, key: str, value: Any) -> str:
    """As the mapping's last key."""
    if mapping.flow_style:
        end = len(text[: mapping.end_mark.index - 1].rstrip())
        return f"{text[:end]}{', ' if text[end - 1] not in '{,' else ''}{key}: {_spelt(value)}{text[end:]}"
    indent = " " * mapping.value[0][0].start_mark.column
    lines = text[: mapping.end_mark.index].split("\n")
    # The comments that follow it belong to what comes next.
    last = max(i for i, line in enumerate(lines) if line.strip()[:1] not in ("", "#"))
    end = len("\n".join(lines[: last + 1]))
    if isinstance(value, dict) and not indent:
        entry = "".join([f"{key}:", *(f"\n  {name}: {_spelt(part)}" for name, part in value.items())])
    else:
        entry = f"{indent}{key}: {_spelt(value)}"
    return f"{text[:end]}\n{entry}{text[end:]}"


def _spelt(value: Any) -> str:
    return str(yaml.safe_dump([value], sort_keys=False, default_flow_style=True, width=1000)).strip()[1:-1]
