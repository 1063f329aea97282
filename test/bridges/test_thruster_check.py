import re

import numpy as np
import pytest

from rdv_control import vary
from rdv_control.bridges.thruster_check import TOPIC, ThrusterCheck
from rdv_control.bridges.thruster_check.verdict import tabulate
from rdv_control.plant import Plant
from rdv_control.signals import Measurement
from support.hardware import skew_vehicle
from support.plants import variant
from support.wheeled import on_a_table

TURNED = {"attitude": {"rpy_deg": [0, 0, 125]}}
TOLD = variant("air_bearing", initial=TURNED)


def check(truth, told=TOLD, seed=0, late=False, tilt_m_s2=0.0, pulse_s=0.3, room_m=0.5):
    """Check a vehicle that is really `truth`. `late` flies each command a period late."""
    plant, check, before = Plant(truth, seed), ThrusterCheck(told.mission, pulse_s, 2.0, room_m), None
    while True:
        for pose in plant.sense():
            if pose.topic == TOPIC:
                slide_m = tilt_m_s2 * (pose.stamp_ns / 1e9) ** 2 / 2 * np.array([0.6, 0.8, 0])
                check.measure(pose._replace(position_m=pose.position_m + slide_m))
        if (command := check.step(plant.stamp_ns)) is None:
            return check
        plant.step(before if late else command)
        before = command


def faults(check):
    return {finding.thruster: finding.fault for finding in check.findings() if finding.fault}


def rebuilt(**changes):
    """air_bearing with these keys of these thrusters changed."""
    thrusters = [t.model_dump() | changes.get(t.name, {}) for t in TOLD.chaser.thrusters]
    return TOLD.model_copy(
        update={"chaser": type(TOLD.chaser)(**TOLD.chaser.model_dump() | {"thrusters": thrusters})}
    )


@pytest.mark.parametrize("options", [{}, {"seed": 1, "late": True}, {"seed": 2, "tilt_m_s2": 0.001}])
def test_a_sound_vehicle_passes_and_stays_in_its_room(options):
    done = check(TOLD, **options)
    assert (done.stopped, faults(done), len(done.findings())) == (None, {}, 8)
    assert tabulate(done.findings(), TOLD.free_axes)[-1] == "8 of 8 responses match the scenario"


def test_each_thruster_alone_at_a_skew_attitude():
    scenario = skew_vehicle()
    done = check(scenario, scenario, room_m=2.0)
    assert (done.stopped, faults(done), len(done.findings())) == (None, {}, 16)
    for finding in done.findings():
        thruster = scenario.chaser.thrusters[int(finding.thruster[1])]
        force_n = (
            thruster.max_force * np.array(thruster.direction) * (-1 if "pull" in finding.thruster else 1)
        )
        np.testing.assert_allclose(finding.measured[:3], force_n, atol=0.15)
        np.testing.assert_allclose(finding.measured[3:], np.cross(thruster.position, force_n), atol=0.02)


def test_two_swapped_wires_are_named():
    thrusters = [thruster.model_dump(exclude={"name"}) for thruster in TOLD.chaser.thrusters]
    for a, b in [(0, other) for other in range(1, 8)]:
        one, other = f"t{a + 1}", f"t{b + 1}"
        found = faults(check(rebuilt(**{one: thrusters[b], other: thrusters[a]}), room_m=1.0))
        assert found.keys() == {one, other}
        assert f"acts as {other} should" in found[one] and f"acts as {one} should" in found[other]


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"direction": [-1, 0, 0]}, "pushes backwards"),
        ({"position": [-0.12, -0.12, 0]}, "turns the wrong way"),
        ({"max_force": 0.01}, "no response"),
        ({"max_force": 0.75}, "% of its max_force"),
        ({"position": [-0.12, 0.07, 0]}, "% of its torque"),
        ({"position": [0, 0, 0]}, "unlike any thruster"),
    ],
)
def test_a_wrong_entry_is_named(change, fault):
    found = faults(check(rebuilt(t3=change)))
    assert found.keys() == {"t3"} and fault in found["t3"]


def test_torques_a_quarter_low_do_not_match():
    heavy = faults(check(variant("air_bearing", initial=TURNED, chaser={"inertia": [0.315 / 0.77] * 3})))
    weak = faults(
        check(variant("air_bearing", initial=TURNED, environment={"valves": {"thrust_scale": 0.77}}))
    )
    assert len(heavy) == len(weak) == 8
    assert all(re.match(r"gives 7\d% of its", fault) for fault in (*heavy.values(), *weak.values()))
    assert sum("of its torque" in fault for fault in heavy.values()) >= 6
    assert all("of its max_force" in fault for fault in weak.values())


def test_a_response_lost_in_noise_is_no_pass():
    assert ["unclear" in fault for fault in faults(check(TOLD, pulse_s=0.02)).values()] == [True] * 8


def test_it_stops_firing_when_the_vehicle_drifts_or_is_lost():
    drifting = check(variant("air_bearing", initial={"velocity": [0, 0.1, 0]}))
    assert "drifted" in drifting.stopped and len(drifting.findings()) < 8
    lost = check(variant("air_bearing", faults=[{"sensor": "motion_capture", "mode": "dropout", "at": 2.2}]))
    assert "lost" in lost.stopped and "not measured" in faults(lost)["t1"]


def test_a_bad_pose_is_dropped():
    waiting = ThrusterCheck(TOLD.mission, 0.3, 2.0, 0.5)
    assert waiting.measure(Measurement(TOPIC, 0, np.zeros(3), None, np.zeros(4)))
    assert not waiting.sees(0)


def test_thrusters_that_give_no_torque_are_checked_by_their_force():
    told = on_a_table(initial=TURNED)
    assert faults(done := check(told, told)) == {} and len(done.findings()) == 4
    found = faults(check(vary(told, {"chaser.thrusters.px.max_force": 0.7}), told))
    assert list(found) == ["px"] and "of its max_force" in found["px"]
    assert list(faults(check(vary(told, {"chaser.thrusters.my.position": [0.05, 0.2, 0]}), told))) == ["my"]
