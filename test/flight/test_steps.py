"""Jobs of steps, flown whole and interrupted. The plant's referee judges each step from the truth."""

import numpy as np
import pytest

from rdv_control import FlightSoftware, RdvError, load_scenario, simulate, vary
from rdv_control.flight.allocation import Authority
from rdv_control.preflight import assess
from rdv_control.signals import Level, Mode, Reason
from rdv_control.steps import Dock, FlyAround, GoTo, SafetyEllipse, Undock
from support.flights import Flight, lined_up

QUICK = {"controller": {"rate": 5}, "sensors": {"motion_capture": {"rate": 10}}}
MARK = GoTo(position=(2, 0.6, 0), attitude={"rpy_deg": [0, 0, 60]}, wait=2, tolerance=0.03, within=40)
ARC = FlyAround(radius=2, period=160, laps=0.2, within=90)


def on_the_floor(*steps, **changes):
    return vary("air_bearing", steps=list(steps), **QUICK, **changes)


def from_the_corridor(*steps):
    return vary(lined_up("air_bearing", 0.3), steps=list(steps), **QUICK)


def place_m(flight):
    return flight.run.plant.chaser[:2] - flight.run.plant.target[:2]


def test_it_goes_to_a_mark_and_circles_at_its_pace():
    run = simulate(on_the_floor(MARK, ARC))
    assert run.outcome == "completed"
    position_m, velocity_m_s = run.arrays["position_m"][-50], run.arrays["velocity_m_s"][-50]
    assert np.cross(position_m, velocity_m_s)[2] == pytest.approx(2**2 * 2 * np.pi / 160, rel=0.05)


def test_a_goal_without_within_is_paced_by_the_way_and_not_by_the_duration():
    step = GoTo(position=(2, 1.2, 0), attitude={"rpy_deg": [0, 0, 170]})
    flights = [Flight(on_the_floor(step, duration=s)).fly(for_s=8) for s in (750, 7500)]
    short_s, long_s = (flight.status.step_planned_s for flight in flights)
    assert short_s == pytest.approx(long_s, rel=0.1) and long_s < 90


def test_a_goal_without_a_wait_is_flown_through():
    run = simulate(
        on_the_floor(GoTo(position=(2.5, 0.2, 0), within=40), GoTo(position=(2.4, -0.8, 0), within=40))
    )
    nearest = np.linalg.norm(run.arrays["position_m"] - [2.5, 0.2, 0], axis=1).argmin()
    assert run.outcome == "completed" and np.linalg.norm(run.arrays["velocity_m_s"][nearest]) > 0.015


def test_an_ellipse_is_entered_for_less_than_two_plain_burns_and_then_coasted():
    ellipse = SafetyEllipse(radial=40, cross_track=40, orbits=1, within=10500)
    changes = {"chaser.thrusters.*.min_on_time": None, "target.cooperative": True, "controller.rate": 0.25}
    scenario = vary("inspection", changes, steps=[ellipse], sensors=None, initial={"position": [0, -80, 0]})
    run = simulate(scenario)
    assert run.outcome == "completed"
    assert run.figures["delta_v"] < 2 * 40 * 2 * np.pi / scenario.orbit_period_s
    assert np.abs(run.arrays["thrust_n"][-700:]).sum() * 4 < 0.05 * run.impulse


@pytest.mark.parametrize("stop", ["hold", "abort"])
@pytest.mark.parametrize(
    ("scenario", "step", "after_s"),
    [(on_the_floor(MARK), 1, 15), (on_the_floor(ARC), 1, 55), (from_the_corridor(Dock(), Undock()), 2, 5)],
    ids=["go_to", "fly_around", "undock"],
)
@pytest.mark.sweep(3)
def test_after_a_hold_or_an_abort_resume_goes_on_with_the_same_step(scenario, step, after_s, stop):
    flight = (
        Flight(scenario, has_operator=True).fly(lambda flight: flight.status.step == step).fly(for_s=after_s)
    )
    assert flight.software.request(stop)[0]
    assert flight.fly(for_s=8).status.mode.label == stop
    assert flight.software.request("resume") == (True, "approach")
    assert flight.fly(for_s=1).status.step == step
    flight.fly(lambda flight: flight.status.reason_code == Reason.JOB_DONE, for_s=150)
    assert flight.status.reason_code == Reason.JOB_DONE and not flight.run.referee.violation


def test_a_lost_tracker_holds_a_step_which_goes_on_once_it_is_back():
    fault = {"at": 10, "lasts": 4, "sensor": "motion_capture", "mode": "dropout"}
    run = simulate(on_the_floor(GoTo(position=(2, 0.6, 0)), faults=[fault]))
    assert run.outcome == "completed" and any(
        text.startswith("hold: ") and "silent" in text for _, text in run.events
    )


def test_a_goal_that_waits_for_the_operator_is_kept_until_resume():
    flight = Flight(
        on_the_floor(GoTo(position=(2.3, 1, 0), wait="operator", within=20), MARK), has_operator=True
    )
    flight.fly(lambda flight: flight.status.reason_code == Reason.GOAL_REACHED).fly(for_s=10)
    assert flight.status.step == 1 and place_m(flight) == pytest.approx([2.3, 1], abs=0.03)
    flight.software.request("resume")
    assert flight.fly(for_s=1).status.step == 2


def test_a_restarted_controller_remembers_the_steps_that_it_was_given():
    flight = Flight(on_the_floor(Dock()), request=None)
    assert flight.software.fly(
        "[{go_to: {position: [2.5, 1.1, 0], within: 10}}, {go_to: {position: [2, 1, 0]}}]"
    )[0]
    flight.fly(lambda flight: flight.status.step == 2)
    again = FlightSoftware(flight.run.record.scenario).controller
    again.restore(flight.controller.checkpoint())
    assert again.mode == Mode.HOLD and again.checkpoint()["mode"]["steps"][1][1]["position"] == [2, 1, 0]
    assert again.checkpoint()["mode"]["step"] == 1


@pytest.mark.parametrize(
    ("name", "steps", "words"),
    [
        ("air_bearing", [Undock()], "is not docked"),
        ("air_bearing", [{"go_to": {"position": [0, 0]}}], r"steps\[0\].go_to.position"),
        ("air_bearing", "go_to: [", "steps:1"),
        ("air_bearing", [], "1 to 200 steps"),
        ("inspection", [Dock()], "no rules for a docking"),
        ("paper", [Dock()], "rules of approach"),
    ],
)
def test_steps_that_are_given_in_flight_are_checked_as_a_file_s_are(name, steps, words):
    with pytest.raises(RdvError, match=words):
        FlightSoftware(load_scenario(name)).fly(steps)


@pytest.mark.parametrize(("way", "axis", "limit_m"), [((1, 0, 0), 0, 3.2), ((-1, -0.48, 0), None, 1.45)])
def test_driven_by_hand_it_stops_short_of_a_wall_and_of_the_sphere(way, axis, limit_m):
    flight, furthest_m = Flight(vary("lab_trials", **QUICK), request=None), []
    for _ in range(130):
        assert flight.software.drive(way)[0]
        flight.step()
        furthest_m.append(limit_m - place_m(flight)[0] if axis == 0 else np.hypot(*place_m(flight)) - limit_m)
    assert 0 < min(furthest_m) < 0.2 and not flight.said("safety monitor")
    assert flight.fly(for_s=6).status.reason_code == Reason.JOB_DONE and flight.speed_m_s < 0.005
    assert abs(flight.fly(for_s=10).run.plant.chaser[9]) < 0.02, "it keeps the operator's attitude"


def test_a_guidance_law_is_told_the_target_s_attitude_and_the_deadline():
    legs = []

    class Spy:
        def path(self, leg):
            legs.append(leg)
            return np.array([leg.goal_m, np.zeros(3), np.zeros(3)])

    scenario = on_the_floor(
        GoTo(position=(2.5, 1.15, 0), tolerance=0.02, within=30), target={"attitude": {"rpy_deg": [0, 0, 90]}}
    )
    assert simulate(scenario, guidance=Spy).outcome == "completed"
    assert legs[0].target_attitude == pytest.approx([0.5**0.5, 0, 0, 0.5**0.5], abs=0.01)
    assert 20 < legs[0].deadline_s <= 30


@pytest.mark.parametrize(
    ("step", "words"),
    [
        (GoTo(position=(-2.5, -1, 0), within=8), "raise within to"),
        (FlyAround(radius=2, period=10), "a period of at least"),
        (FlyAround(radius=2, period=200), "make the duration longer"),
    ],
)
def test_the_check_refuses_a_step_that_time_or_thrust_rules_out(step, words):
    scenario = on_the_floor(step)
    assert any(words in f.text for f in assess(scenario, Authority(scenario)) if f.level == Level.ERROR)


def test_the_check_gives_each_step_the_time_and_the_delta_v_that_it_then_takes():
    scenario = on_the_floor(MARK)
    (text,) = [finding.text for finding in assess(scenario, Authority(scenario)) if finding.path]
    run, words = simulate(scenario), text.split()
    assert float(words[words.index("s") - 1]) == pytest.approx(run.time, rel=0.15)
    assert float(words[words.index("m/s") - 1]) == pytest.approx(run.figures["planned_delta_v"], rel=0.3)
