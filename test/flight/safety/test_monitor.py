"""Whole flights that go wrong. The plant's referee judges each."""

from functools import partial

import numpy as np
import pytest

from rdv_control import FlightSoftware, simulate
from rdv_control.flight.allocation import Allocator
from rdv_control.signals import Mode, Reason, WrenchDemand
from support.bench import Bench
from support.flights import Flight, lined_up
from support.hostile import CONTROL, Reckless, Traitor
from support.plants import variant

BOX = {"keep_in": {"min": [-2, -2, -1], "max": [3, 1.6, 1]}}


def flown_by(scenario, law=None, guidance=None, **options):
    flight = Flight(scenario, **options)
    flight.software = FlightSoftware(scenario, law, guidance)
    flight.software.request("dock")
    return flight


def is_overruled(flight):
    return bool(flight.status.overruled_for)


@pytest.mark.parametrize("how", CONTROL)
@pytest.mark.sweep(2)
def test_a_control_law_that_turns_bad_in_the_corridor_breaks_no_rule(how):
    flight = flown_by(lined_up("air_bearing", 0.8), partial(Traitor, how=how, within=0.4, strength=2)).fly()
    assert flight.run.outcome != "violated", flight.run.reason
    assert flight.said("safety monitor took over")


def test_an_intervention_is_in_the_status_the_log_and_the_report_with_its_rule_and_margin(tmp_path):
    law, scenario = partial(Traitor, within=0.4), lined_up("air_bearing", 0.6)
    status = flown_by(scenario, law).fly(is_overruled).status
    assert status.overruled_for == "the speed limit" and -0.02 < status.rule_margin < 0
    words = f"as the command endangered the speed limit (margin {status.rule_margin:.2g} m/s)"
    run = simulate(scenario, law=law)
    assert any(words in text for _, text in run.events)
    assert words in (run.save(tmp_path / "run") / "report.html").read_text(encoding="utf-8")


def test_an_overruled_law_flies_neither_the_hold_nor_the_abort_and_is_tried_again_between():
    flight = flown_by(
        lined_up("air_bearing", 0.6, settings={"max_holds": 2}), partial(Traitor, within=0.4)
    ).fly()
    assert flight.run.outcome == "aborted" and flight.status.reason_code == Reason.OVERRULED
    assert flight.modes.count(Mode.HOLD) == 2
    for mode in (Mode.APPROACH, Mode.HOLD, Mode.ABORT):
        statuses = [
            step.status for step in flight.steps if step.status.mode == mode and not step.status.overruled_for
        ]
        assert {len(status.poles) for status in statuses} == {0 if mode == Mode.APPROACH else 6}


@pytest.mark.parametrize("restarts", [False, True])
def test_an_operator_s_abort_is_flown_by_built_in_control(restarts):
    scenario, law = lined_up("air_bearing", 0.6), partial(Traitor, how="zero", within=9)
    (flight := flown_by(scenario, law).fly(for_s=2)).software.request("abort")
    if restarts:
        checkpoint = flight.fly(for_s=0.2).software.controller.checkpoint()
        flight.software.controller = FlightSoftware(scenario, law).controller
        flight.software.controller.restore(checkpoint)
    assert flight.fly().run.outcome == "aborted" and not flight.said("safety monitor")


@pytest.mark.parametrize(
    ("name", "how", "rule"),
    [
        ("air_bearing", "through", "the keep-out sphere"),
        ("obstacle", "straight", "an obstacle"),
        ("obstacle", "away", "the keep-in box"),
    ],
)
def test_a_reckless_guidance_law_breaks_no_rule(name, how, rule):
    flight = flown_by(
        variant(name), guidance=partial(Reckless, how=how, strength=0.5 if how == "straight" else 3, seed=4)
    ).fly()
    assert flight.run.outcome != "violated" and flight.said(f"endangered {rule}"), flight.run.reason


def test_a_law_that_dives_at_the_target_keeps_its_passive_safety():
    scenario = variant("rendezvous", sensors=None, initial={"position": [0, -1500, 0]}, duration=900)
    flight = flown_by(scenario, guidance=partial(Reckless, how="away", strength=1, seed=8)).fly(for_s=300)
    assert flight.said("took over to coast, as the command endangered passive safety")
    assert flight.run.outcome != "violated" and flight.run.conclude().closest_drift > 200


def test_a_law_cannot_back_out_past_the_range_of_passive_safety_on_an_unsafe_drift():
    class BackingAway:
        def path(self, leg):
            return [
                leg.start_m + leg.time_s * (velocity_m_s := np.array([0, -0.0017, 0])),
                velocity_m_s,
                np.zeros(3),
            ]

    initial = {"position": [0, -29.9, 0], "velocity": [0, 0, 0]}
    scenario = variant(
        "smallsat",
        sensors=None,
        initial=initial,
        approach={"passive_safety": {"horizon": 12000, "beyond": 30}},
    )
    flight = flown_by(scenario, guidance=BackingAway).fly(for_s=300)
    assert flight.said("took over to brake, as the command endangered passive safety")
    assert flight.run.outcome != "violated", flight.run.reason


class Stopping:
    """It brakes to rest once the ports are close, and stays there."""

    def __init__(self, mission):
        self._honest = Traitor(mission, within=0)

    def wrench(self, tracking):
        now, wrench = tracking.estimate, self._honest.wrench(tracking)
        if now.ports[0, 0] < 0.06:
            wrench[:3] = -2 * tracking.mass_kg * tracking.lvlh_to_body @ now.state.velocity_m_s
        return wrench


@pytest.mark.parametrize(
    ("laws", "gap_m", "words"),
    [
        ({"law": Stopping}, 0.2, "has stalled"),
        ({"guidance": partial(Reckless, strength=0)}, 1.5, "past the duration"),
    ],
)
def test_a_law_that_only_stalls_is_given_up_on(laws, gap_m, words):
    scenario = lined_up("air_bearing", gap_m, duration=60, settings={"max_holds": 1})
    flight = flown_by(scenario, overtime_s=200, **laws).fly()
    assert flight.said(words) and flight.run.outcome == "aborted", flight.run.reason


def test_a_chaser_that_starts_spinning_fast_is_slowed_and_docks():
    flight = Flight(variant("air_bearing", initial={"rate_deg": [0, 0, 70]})).fly()
    assert flight.run.outcome == "docked" and flight.modes.count(Mode.HOLD) <= 1


def test_what_is_owed_to_an_overruled_law_is_dropped():
    bench = Bench()
    allocator, status = (
        Allocator(bench.scenario.mission),
        bench.step()._replace(mode=Mode.HOLD, free_drift=False),
    )
    assert allocator.step(WrenchDemand(1, np.array([0.05, 0, 0, 0, 0, 0])), status)[1].owed[
        0
    ] == pytest.approx(0.005)
    overruled = status._replace(overruled_for="the speed limit")
    assert not allocator.step(WrenchDemand(2, np.zeros(6)), overruled)[1].owed.any()


def test_a_hold_that_begins_inside_an_obstacle_raises_an_alarm_and_backs_out():
    bench = Bench(approach={"obstacles": [{"position": [2.9, 0, 0], "radius": 0.3}]})
    bench.ask("hold")
    assert bench.step(1, gap_m=2.5).reason_code == Reason.NO_SAFE_BACKUP
    assert "an obstacle (margin -0.2 m)" in bench.status.reason
    assert bench.demand.wrench[0] < 0  # It faces the target, so this is outward.


@pytest.mark.parametrize("push_m_s", [[0, 0.25, 0], [0.2, 0.1, 0], [-0.3, -0.1, 0], [0.03, -0.02, 0]])
@pytest.mark.parametrize("asked", ["hold", "dock"])
@pytest.mark.sweep(1)
def test_a_push_by_hand_is_opposed_and_nothing_is_blamed(asked, push_m_s):
    flight = Flight(variant("air_bearing", approach=BOX, duration=300)).fly(for_s=2)
    flight.software.request(asked)
    flight.fly(for_s=8).run.plant.chaser[3:6] += push_m_s
    flight.fly(for_s=20).software.request("dock")
    assert flight.fly().run.outcome == "docked", flight.run.reason
    assert not flight.said("wiring") and not flight.said("stuck") and not flight.said("is rejected")


@pytest.mark.parametrize("speed_m_s", [0.05, 0.1, 0.3])
@pytest.mark.parametrize("rate", [10, 50])
@pytest.mark.sweep(1)
def test_a_target_that_is_slid_is_followed(rate, speed_m_s):
    tracker = {"rate": rate, "position_sigma": 0.0005, "attitude_sigma_deg": 0.05}
    flight = Flight(variant("air_bearing", sensors={"motion_capture": tracker}, duration=200)).fly(for_s=30)
    for velocity_m_s in (speed_m_s, 0.0):
        flight.run.plant.target[4] = velocity_m_s
        flight.fly(for_s=1)
    assert flight.fly().run.outcome == "docked", flight.run.reason
    assert not flight.said("wiring") and not flight.said("stuck") and not flight.said("is rejected")


def test_a_hand_that_overpowers_the_thrusters_cuts_them_only_until_a_trial_pulse():
    flight = Flight(variant("air_bearing", duration=300)).fly(for_s=2)
    flight.software.request("hold")
    while flight.time_s < 20 and flight.status.reason_code != Reason.RUNAWAY:
        # It leans back twice as hard as the thrusters push, after a start that sets them pushing.
        before_m_s = flight.run.plant.chaser[3:6].copy()
        flight.fly(for_s=0.05).run.plant.chaser[3:6] -= 2 * (flight.run.plant.chaser[3:6] - before_m_s)
        flight.run.plant.chaser[3] += 0.02 * (flight.time_s < 2.15)
    assert flight.status.free_drift
    assert flight.fly(for_s=5).status.reason_code == Reason.RESPONDS
    assert flight.fly(for_s=20).speed_m_s < 0.005


@pytest.mark.parametrize("thruster", ["px1", "py1", "my2", "pz2", "mz1"])
@pytest.mark.parametrize("range_m", [2.5, 0.8])
@pytest.mark.sweep(2)
def test_with_a_thruster_stuck_open_and_none_to_spare_it_still_leaves_within_the_rules(thruster, range_m):
    fault = {"at_range": range_m, "thruster": thruster, "mode": "stuck_open"}
    scenario = lined_up(
        "smallsat", range_m + 0.7, faults=[fault], approach={"keep_out_radius": 5}, duration=150
    )
    flight = Flight(scenario, overtime_s=100).fly()
    assert flight.run.outcome == "aborted" and f"{thruster} is stuck open" in flight.run.reason, (
        flight.run.reason
    )
