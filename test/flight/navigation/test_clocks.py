"""Sensors whose stamps are wrong, with no controller to hide what that does to the estimate."""

import re

import numpy as np
import pytest

from rdv_control.flight.navigation.screening.clock import SensorClock
from rdv_control.scenario import load_scenario
from rdv_control.signals import SensorHealth, sensor_topics
from support.navigation import Navigator, edited, facing, hovering, mean_nees, moving, record

TRACKER, CAMERA = "chaser/motion_capture", "chaser/docking_camera"
MS = 1_000_000


def shifted(tape, sensor, offset_s, start_s=0.0):
    def shift(sample):
        return sample._replace(stamp_ns=sample.stamp_ns + round(offset_s * 1e9) * (sensor in sample.topic))

    return edited(tape, shift, start_s)


def in_bursts(tape, steps):
    """Held up, and stamped on arrival."""
    held, out = [], []
    for count, step in enumerate(tape):
        held += step.samples
        now_ns, due = step.command.stamp_ns, []
        if count % steps == 0:
            due, held = [s._replace(stamp_ns=now_ns - (now_ns - s.stamp_ns) // 1000) for s in held], []
        out.append(step._replace(samples=due))
    return out


def played(scenario, tape):
    navigator = Navigator(scenario)
    rows = navigator.play(tape)
    assert not np.any([row.state.thruster_health for row in rows])
    return rows, " ".join(event.text for event in navigator.chaser.journal.drain())


@pytest.mark.parametrize(
    ("offset_s", "words"),
    [(0.3, "0.30 s ahead"), (-0.7, "0.70 s behind"), (37.0, "37.00 s ahead"), (-3600.0, "3600.00 s behind")],
)
def test_a_tracker_s_own_clock_is_found_and_named(offset_s, words):
    scenario, tape = hovering("air_bearing", 3.0, 20.0)
    rows, log = played(scenario, shifted(tape, "motion_capture", offset_s))
    assert f"{TRACKER} has a clock that is {words}" in log
    assert not np.any([row.state.sensor_health for row in rows])
    assert mean_nees(rows[20:])[-1] < 1.0
    assert max(abs(row.error[:6]).max() for row in rows[30:]) < 0.002


@pytest.mark.parametrize("offset_s", [-0.06, -0.5, 0.5, 37.0])
@pytest.mark.parametrize("start_s", [0.0, 8.0])
def test_the_covariance_is_honest_whenever_a_tracker_s_clock_is_set(offset_s, start_s):
    scenario, tape = hovering("air_bearing", 3.0, 20.0)
    rows, _ = played(scenario, shifted(tape, "motion_capture", offset_s, start_s))
    assert not np.any([row.state.sensor_health for row in rows])
    assert mean_nees(rows[100:])[-1] < 1.5


@pytest.mark.parametrize("steps", [2, 4, 7])
def test_samples_that_come_in_bursts_are_put_back_at_their_pace(steps):
    scenario, tape = hovering("air_bearing", 3.0, 20.0)
    rows, log = played(scenario, in_bursts(tape, steps))
    assert f"{TRACKER} comes in bursts" in log and "outlier" not in log
    assert mean_nees(rows[30:])[-1] < 1.0
    assert rows[-1].state.command_delay_s < 0.02


def test_a_camera_s_small_clock_error_is_found_from_the_motion():
    """It is within what arrival could show, and the chaser turns fast before a port."""
    scenario = moving(facing("smallsat", 5.0), rate_deg=(0.0, 3.0, 8.0), velocity=(0.1, 0.0, 0.1))
    rows, log = played(scenario, shifted(record(scenario, 25.0), "docking_camera", 0.12))
    assert float(re.search(r"camera's stamps are (\S+) s ahead", log)[1]) == pytest.approx(0.12, abs=0.04)
    assert mean_nees(rows[50:])[-1] < 1.7


def test_gnss_is_never_re_timed_and_is_not_called_silent():
    scenario, tape = hovering("smallsat")
    rows, log = played(scenario, shifted(tape[:150], "chaser/gnss", 18.0, start_s=5.0))
    health = dict(zip(sensor_topics(scenario), rows[-1].state.sensor_health, strict=True))
    assert health["chaser/gnss"] == SensorHealth.MISTIMED
    assert "chaser/gnss has stamps that do not fit" in log and "silent" not in log
    assert mean_nees(rows[50:])[-1] < 2.0


@pytest.mark.parametrize(
    ("spoil", "health"),
    [
        (lambda sample: sample._replace(position_m=np.full(3, np.nan)), SensorHealth.MALFORMED),
        (lambda sample: sample._replace(stamp_ns=0), SensorHealth.MISTIMED),
        (lambda sample: sample._replace(position_m=sample.position_m + 1.0), SensorHealth.REJECTED),
    ],
)
def test_a_lost_sensor_keeps_its_cause_when_it_then_falls_silent(spoil, health):
    scenario, tape = hovering("smallsat")
    tape = edited(tape[:200], lambda sample: None if sample.topic == CAMERA else sample, 14.0)
    rows, _ = played(scenario, edited(tape, lambda s: spoil(s) if s.topic == CAMERA else s, 10.0))
    camera = sensor_topics(scenario).index(CAMERA)
    assert {row.state.sensor_health[camera] for row in rows[125:]} == {health}


def test_a_link_that_becomes_slow_is_not_taken_for_a_clock():
    clock = SensorClock(load_scenario("air_bearing"), TRACKER)
    for step in range(200):
        now_ms = 100 * step
        assert not clock.observe(now_ms * MS, [(now_ms - np.clip(20 * (step - 50), 0, 600)) * MS])
    assert abs(clock.offset_ns) < 20 * MS


@pytest.mark.parametrize("stamps_ms", [[20, 20.01, 40, 40.01, 60, 60.01], [1, 2, 3, 4, 5, 6]])
def test_a_driver_that_repeats_itself_or_is_fast_is_not_re_timed(stamps_ms):
    clock, stamps_ns = (
        SensorClock(load_scenario("air_bearing"), TRACKER),
        [round(ms * MS) for ms in stamps_ms],
    )
    clock.spread([0])
    assert clock.spread(stamps_ns) == stamps_ns
