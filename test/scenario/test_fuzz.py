"""Whatever the file holds, the loader gives a scenario that survives a dump, or our own error."""

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from rdv_control.errors import ScenarioError
from rdv_control.scenario import dump_scenario, parse_scenario, scenario_warnings
from rdv_control.scenario.text import decode
from support.scenario_text import edited

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
fuzz = settings(max_examples=100, deadline=None, derandomize=True, database=None)

EXTRAS = (
    "environment: {throttle_gains: [1, 1, 1, 1, 1, 1]}\nfaults: [{at: 1, thruster: f1, mode: stuck_closed}]"
)
TEXTS = [edited("paper", "", EXTRAS), edited("air_bearing_rough"), edited("camera_lost")]
TOKENS = [
    *"[]{}:,-?&*!|>'\"%#\\\t\n ",
    "<<: ",
    "&a ",
    "*a",
    "!!set ",
    "---\n",
    "1e308",
    "1e-320",
    "~",
    ".nan",
]
WORDS = st.sampled_from(["none", "free", "w", "rpy_deg", "name", "rate", "<orbit>", "-1+1j", "1,5", ""])
SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | WORDS | st.text(max_size=5)
VALUES = st.recursive(
    SCALARS,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=9,
)


def load_or_refuse(text):
    try:
        scenario = parse_scenario(text, "fuzz")
    except ScenarioError as error:
        assert "fuzz:" in str(error)
        assert all(line.isprintable() for line in str(error).split("\n"))
    else:
        scenario_warnings(scenario)
        assert np.isfinite([*scenario.chaser.wrench_matrix.flat, *np.ravel(scenario.port_poses)]).all()
        assert parse_scenario(dump_scenario(scenario)) == scenario


def slots(node):
    """Every (container, key) under this one."""
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(value, dict | list):
            yield from slots(value)


@fuzz
@given(st.binary(max_size=60) | st.lists(st.sampled_from([*TOKENS, "a"])).map(lambda x: "".join(x).encode()))
def test_any_bytes(content):
    load_or_refuse(decode(content))


@fuzz
@given(
    st.sampled_from(TEXTS), st.randoms(), st.lists(st.sampled_from(TOKENS) | st.text(max_size=3), max_size=3)
)
def test_slips_of_the_keyboard(text, random, insertions):
    for insertion in insertions:
        start = random.randrange(len(text))
        text = text[:start] + insertion + text[start + random.randrange(4) :]
    load_or_refuse(text)


@fuzz
@given(st.sampled_from(TEXTS), st.randoms(), st.lists(st.floats() | VALUES, min_size=1, max_size=3))
def test_any_value_under_any_key(text, random, values):
    data = yaml.safe_load(text)
    for value in values:
        container, key = random.choice(list(slots(data)))
        container[key] = value
    load_or_refuse(yaml.safe_dump(data, default_flow_style=None))
