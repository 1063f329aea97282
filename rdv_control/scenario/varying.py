"""A scenario with some keys changed in code, checked as a file is."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from pydantic import BaseModel

from rdv_control.errors import ScenarioError
from rdv_control.scenario.dumping import dump_scenario
from rdv_control.scenario.loading import load_scenario, parse_scenario
from rdv_control.scenario.meshes import MeshSource
from rdv_control.scenario.model import Scenario
from rdv_control.scenario.poles import spell_pole
from rdv_control.scenario.steps import Step

ScenarioSource = Scenario | str | os.PathLike[str]

_REPLACED_WHOLE = ("attitude",)  # Its two forms do not mix.


def as_scenario(source: ScenarioSource) -> Scenario:
    if not isinstance(source, Scenario | str | os.PathLike):
        kind = type(source).__name__
        raise ScenarioError(
            f"give a scenario by its name, by its file, or from load_scenario or vary, not as {kind}"
        )
    return source if isinstance(source, Scenario) else load_scenario(os.fspath(source))


def vary(scenario: ScenarioSource, changes: Mapping[str, Any] | None = None, /, **sections: Any) -> Scenario:
    """A copy with some keys changed. The original stays as it is.

    Args:
        scenario: A scenario, a file, or the name of a shipped one.
        changes: New values by dotted path, such as `{"chaser.mass": 30}`. In a list, a step of the path is an
            index, a thruster's name, or `*` for every entry.
        **sections: The same for top-level keys, such as `duration=900` or `chaser={"mass": 30}`. A mapping
            changes only the keys that it has, and None takes a key away.

    Raises:
        ScenarioError: The result is not a valid scenario. The message names each key at fault.
    """
    original = as_scenario(scenario)
    data = yaml.safe_load(dump_scenario(original))
    meshes = MeshSource(_folder(scenario, original), original.mesh_files)
    for path, value in {**(changes or {}), **sections}.items():
        data = _with(data, path.split("."), plain(value), path)
    try:
        return parse_scenario(yaml.safe_dump(data, sort_keys=False), "<varied>", meshes)
    except yaml.YAMLError as error:
        raise ScenarioError(f"a scenario holds only numbers, text, lists and mappings: {error}") from None
    except ScenarioError as error:  # Its line numbers are of no file.
        raise ScenarioError(re.sub(r"<varied>(:\d+)?", "the varied scenario", str(error))) from None


def _folder(source: ScenarioSource, scenario: Scenario) -> Path:
    """Where a further mesh is looked for: beside the scenario's file if that is known, or else here."""
    if not isinstance(source, Scenario) and (path := Path(source).expanduser()).is_file():
        return path.parent
    return next((mesh.folder for mesh in scenario.meshes if mesh.folder), Path())


def _with(old: Any, steps: list[str], value: Any, path: str) -> Any:
    if not steps:
        if not (isinstance(old, dict) and isinstance(value, dict)):
            return value
        for key, part in value.items():
            old = _with(old, [key], part, path)
        return old
    step, rest = steps[0], steps[1:]
    if isinstance(old, list):
        chosen = [i for i, each in enumerate(old) if step in ("*", str(i)) or _name(each) == step]
        if not chosen:
            raise ScenarioError(f"{path}: that list has {len(old)} entries, and none is {step!r}")
        return [_with(each, rest, value, path) if i in chosen else each for i, each in enumerate(old)]
    old = old if isinstance(old, dict) else {}
    before = None if step in _REPLACED_WHOLE and not rest else old.get(step)
    return old | {step: _with(before, rest, value, path)}


def _name(entry: Any) -> str | None:
    return entry.get("name") if isinstance(entry, dict) else None


def plain(value: Any) -> Any:
    """As YAML can hold it."""
    if isinstance(value, Step):
        return {value.key: value.model_dump(mode="json", exclude_none=True)}
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_none=True)
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {key: plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    return spell_pole(value) if isinstance(value, complex) else value
