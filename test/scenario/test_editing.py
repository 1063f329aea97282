import pytest
import yaml

from rdv_control.scenario.editing import edit_scenario

DELAY, SLOPE = ("environment", "valves", "command_delay"), ("environment", "floor", "slope")
FIRST, SECOND = ("jets", 0, "force"), ("jets", 1, "force")


@pytest.mark.parametrize(
    ("before", "changes", "after"),
    [
        ("a: 1  # one\n# end", {("a",): 2e-5}, "a: 2.0e-05  # one\n# end"),
        (
            "a: 1\r\n\r\n# end\r\n",
            {DELAY: 0.1},
            "a: 1\nenvironment:\n  valves: {command_delay: 0.1}\n\n# end\n",
        ),
        ("environment:\nb: 2", {DELAY: 0.1}, "environment: {valves: {command_delay: 0.1}}\nb: 2"),
        (
            "environment:\n    valves:\n        droop: 0.1  # why\n\n# next\nb: 2",
            {DELAY: 0.1, SLOPE: [1.5, 0.0]},
            "environment:\n    valves:\n        droop: 0.1  # why\n        command_delay: 0.1\n"
            "    floor: {slope: [1.5, 0.0]}\n\n# next\nb: 2",
        ),
        (
            "environment:\n  floor:\n    slope:\n      - 0  # x\n      - 0  # y\n",
            {SLOPE: [1.5, 2.5]},
            "environment:\n  floor:\n    slope:\n      - 1.5  # x\n      - 2.5  # y\n",
        ),
        (
            "jets:\n  - name: a\n  - name: b\n",
            {FIRST: 1.5, SECOND: 2.5},
            "jets:\n  - name: a\n    force: 1.5\n  - name: b\n    force: 2.5\n",
        ),
        ("jets: [{force: &f 1}, {force: *f}]", {FIRST: 1.5}, "jets: [{force: &f 1.5}, {force: 1.0}]"),
        (
            "jets: [&a {force: 1, }, {<<: *a}]",
            {FIRST: 1.5},
            "jets: [&a {force: 1.5, }, {<<: *a, force: 1.0}]",
        ),
    ],
)
def test_only_the_values_change(before, changes, after):
    assert edit_scenario(before, changes) == (after, True)


def test_a_shared_mapping_costs_the_layout_but_no_value():
    text, has_layout = edit_scenario("x: &x {droop: 0.1}  # gone\nenvironment: {valves: *x}", {DELAY: 0.2})
    wanted = {"x": {"droop": 0.1}, "environment": {"valves": {"droop": 0.1, "command_delay": 0.2}}}
    assert (yaml.safe_load(text), has_layout) == (wanted, False)
