"""The scenarios of a trade: every combination of the values that are given for some keys."""

import math
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any, NamedTuple

import yaml

from rdv_control.errors import ScenarioError
from rdv_control.scenario.document import Document
from rdv_control.scenario.model import Scenario
from rdv_control.scenario.varying import plain, vary

MAX_CASES = 1000


class Case(NamedTuple):
    values: dict[str, Any]
    """By dotted path."""
    scenario: Scenario


def read_variations(texts: Iterable[str]) -> dict[str, list[Any]]:
    """Each is as in chaser.mass=15,20,25, with the values written as in a scenario."""
    variations: dict[str, list[Any]] = {}
    for text in texts:
        path, equals, listed = (part.strip() for part in text.partition("="))
        if not (path and equals and listed):
            raise ScenarioError(f"--vary {text}: give a key and its values, as in chaser.mass=15,20,25")
        if path in variations:
            raise ScenarioError(f"--vary has {path} twice: give all its values at once")
        document = Document(f"[{listed}]", f"--vary {path}")
        if document.problems:
            raise document.refusal()
        variations[path] = list(document.data or ())
    return variations


def spell_value(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return yaml.safe_dump([value], default_flow_style=True, width=math.inf).strip()[1:-1]


def spell_case(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{path}={spell_value(value)}" for path, value in values.items())


def grid_of(scenario: Scenario, variations: Mapping[str, Iterable[Any]]) -> list[Case]:
    """The last key changes fastest. Raises ScenarioError for any combination that is not a scenario."""
    if not (isinstance(variations, Mapping) and variations):
        raise ScenarioError(
            "a trade needs a key to vary, and its values, such as chaser.mass with 15, 20, 25"
        )
    listed = {path: _distinct(path, values) for path, values in variations.items()}
    if (count := math.prod(map(len, listed.values()))) > MAX_CASES:
        raise ScenarioError(f"that grid has {count} cases, past the limit of {MAX_CASES}: give fewer values")
    cases = []
    for combination in product(*listed.values()):
        values = dict(zip(listed, combination, strict=True))
        try:
            cases.append(Case(values, vary(scenario, values)))
        except ScenarioError as error:
            raise ScenarioError(f"with {spell_case(values)}, {error}") from None
    return cases


def _distinct(path: str, values: Iterable[Any]) -> list[Any]:
    is_list = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
    if not (is_list and (every := [plain(value) for value in values])):
        raise ScenarioError(f"{path}: give a list of one value or more")
    return [value for index, value in enumerate(every) if value not in every[:index]]
