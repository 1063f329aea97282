"""Steps as people write them, and each that is refused with its line."""

import pytest

from rdv_control import RdvError, load_scenario, vary
from rdv_control.scenario import dump_scenario, parse_scenario, shipped_scenarios
from rdv_control.steps import Dock, GoTo, Repeat, Undock


def with_steps(name, *lines, **changes):
    """The text of a shipped scenario, which ends in these steps, and the line of the first."""
    head = dump_scenario(vary(name, steps=None, **changes)) if name != "inspection" else None
    if head is None:
        text = dump_scenario(load_scenario(name))
        head = text[: text.index("steps:")] + text[text.index("sensors:") :]
    return head + "steps:\n" + "".join(f"  - {line}\n" for line in lines), head.count("\n") + 2


@pytest.mark.parametrize("dock", ["dock", "Dock", "dock:", "dock: {}"])
def test_a_step_without_keys_may_be_its_name_alone(dock):
    assert parse_scenario(with_steps("air_bearing", dock)[0]).job == (Dock(),)


def test_steps_from_python_are_those_of_a_file():
    steps = [Repeat(times=2, steps=[Dock(), Undock(after=3)]), GoTo(position=(2, 1, 0))]
    scenario = vary("air_bearing", steps=steps)
    assert [step.key for step in scenario.job] == ["dock", "undock", "dock", "undock", "go_to"]
    assert parse_scenario(dump_scenario(scenario)) == scenario


def test_a_repeat_s_time_is_shared_by_the_steps_that_have_none():
    steps = [Repeat(times=2, within=300, steps=[Dock(within=100), Undock()])]
    assert [step.within for step in vary("air_bearing", steps=steps).job] == [100, 50, 100, 50]


def test_a_job_that_never_docks_needs_and_gains_no_keys_of_a_docking():
    scenario = load_scenario("inspection")
    assert not scenario.approach.has_corridor and not scenario.mission.approach.has_corridor
    assert "contact" not in dump_scenario(scenario) and "max_speed" not in dump_scenario(scenario)


NESTED = "dock"
for _ in range(4):
    NESTED = f"{{repeat: {{times: 1, steps: [{NESTED}]}}}}"
TOO_MANY = "repeat: {times: 1000, steps: [{repeat: {times: 1000, steps: [dock, undock]}}]}"


@pytest.mark.parametrize(
    ("name", "step", "words"),
    [
        ("obstacle", None, "inside obstacles[0]"),
        ("lab_trials", "go_to: {position: [9, 0, 0]}", "outside the keep-in box"),
        ("lab_trials", "go_to: {position: [0, 1, 0]}", "not in the corridor"),
        ("lab_trials", "go_to: {position: [2, 0, 0], attitude: {rpy_deg: [20, 0, 0]}}", "out of the plane"),
        ("lab_trials", "go_to: {position: [2, 0, 0], wait: 30, within: 20}", "raise within"),
        ("lab_trials", "fly_around: {radius: 1, period: 100}", "raise radius above 1.45 m"),
        ("lab_trials", "fly_around: {radius: 1.6, period: 100}", "outside the keep-in box"),
        ("air_bearing", "fly_around: {radius: 2, period: 100, normal: [1, 0, 0]}", "out of the plane"),
        ("air_bearing", "safety_ellipse: {radial: 3, cross_track: 3}", "orbit is none"),
        ("inspection", "safety_ellipse: {radial: 40, cross_track: 10}", "at least 20.2 m"),
        ("inspection", "go_to: {position: [0, -10, 0]}", "keep-out sphere"),
        ("air_bearing", "undock", "is not docked"),
        ("air_bearing", "repeat: {times: 2, steps: [dock]}", "put undock before it"),
        ("air_bearing", "repeat: {times: 1.5, steps: [dock]}", "a whole number from 1 to 1000"),
        ("air_bearing", NESTED, "nested 3 deep"),
        ("air_bearing", "goto: {position: [2, 0, 0]}", "did you mean 'go_to'"),
        ("air_bearing", "dok", "did you mean 'dock'"),
        ("air_bearing", "{dock: {}, undock: {}}", "both dock and undock"),
    ],
)
def test_a_step_that_cannot_be_flown_is_refused_with_its_line(name, step, words):
    step = step or f"go_to: {{position: {list(load_scenario(name).approach.obstacles[0].position)}}}"
    text, line = with_steps(name, step)
    with pytest.raises(RdvError) as refusal:
        parse_scenario(text)
    assert words in str(refusal.value) and f":{line}: steps[0]" in str(refusal.value)


def test_a_million_steps_are_refused_without_being_written_out():
    with pytest.raises(RdvError, match="2000000 steps to fly"):
        parse_scenario(with_steps("air_bearing", TOO_MANY)[0])


def test_a_docking_needs_its_keys():
    text = shipped_scenarios()["inspection"].read_text().replace("steps:\n", "steps:\n  - dock\n  - undock\n")
    with pytest.raises(RdvError, match=r"(?s)corridor_half_angle_deg: missing.*max_speed.*contact"):
        parse_scenario(text)
