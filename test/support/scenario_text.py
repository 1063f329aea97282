"""Shipped scenarios as text to edit, as a user would."""

import pytest

from rdv_control.errors import ScenarioError
from rdv_control.scenario import parse_scenario, shipped_scenarios


def edited(name, *edits):
    """The text with the first of each `old` replaced: edited(name, old, new, old, new...). "" appends."""
    text = shipped_scenarios()[name].read_text(encoding="utf-8")
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1) if old else f"{text}{new}\n"
    return text


def complaint(text):
    with pytest.raises(ScenarioError) as caught:
        parse_scenario(text, "mine.yaml")
    return str(caught.value)
