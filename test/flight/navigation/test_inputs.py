"""Bad input is dropped and counted, and a clock that jumps starts the filters again."""

import numpy as np
import pytest

from rdv_control.signals import Measurement
from support.navigation import Navigator, edited, hovering, mean_nees

NOW_NS = 2_000_000_000
LEVEL, NOWHERE = np.eye(4)[0], np.full(3, np.nan)


def started():
    """Estimators whose next step is at NOW_NS, the steps to come, and what those give undisturbed."""
    scenario, tape = hovering("smallsat")
    navigator = Navigator(scenario)
    navigator.play(tape[:20])
    return navigator, tape[20:25], Navigator(scenario).play(tape[:25])[-1].state


def assert_same(state, other):
    assert all(np.array_equal(ours, theirs) for ours, theirs in zip(state, other, strict=True))


@pytest.mark.parametrize(
    ("changes", "flaw"),
    [
        ({"position_m": NOWHERE}, "position_m is not finite"),
        ({"position_m": np.full(3, 1e200)}, "position_m is not finite"),
        ({"position_m": np.zeros(2)}, "position_m has the wrong length"),
        ({"position_m": None}, "position_m is missing"),
        ({"position_m": np.arange(3)}, "position_m is not an array of floats"),
        ({"attitude": np.zeros(4)}, "attitude is not a unit quaternion"),
        ({"stamp_ns": 2.0}, "stamp is not a whole number"),
        ({"stamp_ns": 1_600_000_000}, "stamp is repeated"),
        ({"stamp_ns": 1_500_000_000}, "stamp is stale"),
        ({"stamp_ns": -(10**18)}, "stamp is stale"),
        ({"stamp_ns": 10**18}, "stamp is in the future"),
        ({"topic": "chaser/sonar"}, "its topic is unknown"),
    ],
)
def test_a_bad_sample_changes_nothing(changes, flaw):
    navigator, rest, expected = started()
    navigator.chaser.measure(
        Measurement("chaser/docking_camera", NOW_NS, np.ones(3), None, LEVEL)._replace(**changes)
    )
    assert_same(navigator.play(rest)[-1].state, expected)
    assert [(what.partition(": ")[2], count) for what, count in navigator.counts.items()] == [(flaw, 1)]


@pytest.mark.parametrize(
    ("changes", "flaw"),
    [
        ({"force_n": np.full(12, np.nan)}, "force_n is not finite"),
        ({"force_n": np.ones(11)}, "force_n has the wrong length"),
        ({"force_n": np.full(12, -1.5)}, "force_n is beyond the thruster's limit"),
        ({"on_time_s": np.full(12, -0.1)}, "on_time_s is negative"),
        ({"stamp_ns": 1_900_000_000}, "stamp is repeated"),
        ({"stamp_ns": 0}, "stamp is stale"),
        ({"stamp_ns": 10**18}, "stamp is in the future"),
    ],
)
def test_a_bad_command_changes_nothing(changes, flaw):
    navigator, rest, expected = started()
    navigator.chaser.commanded(rest[0].command._replace(**changes))
    assert_same(navigator.play(rest)[-1].state, expected)
    assert navigator.counts == {f"dropped a command: {flaw}": 1}


@pytest.mark.parametrize(
    ("changes", "flaw"),
    [
        ({"velocity_m_s": NOWHERE}, "velocity_m_s is not finite"),
        ({"attitude": np.zeros(4)}, "attitude is not a unit quaternion"),
        ({"covariance": -np.eye(12)}, "covariance is negative"),
        ({"position_m": np.zeros(3)}, "it is in no orbit"),
    ],
)
def test_a_bad_target_state_spoils_one_step_alone(changes, flaw):
    navigator, rest, expected = started()
    assert not navigator.chaser.step(navigator.target.step(NOW_NS - 1)._replace(**changes)).valid
    state = navigator.play(rest)[-1].state
    assert state.valid and state.position_m == pytest.approx(expected.position_m, abs=1e-4)
    assert navigator.counts == {f"dropped a target state: {flaw}": 1}


@pytest.mark.parametrize(
    ("stamp_ns", "flaw"), [(1_900_000_000, "repeated"), (0, "stale"), (10**18, "in the future")]
)
def test_one_odd_step_changes_nothing(stamp_ns, flaw):
    navigator, rest, expected = started()
    assert navigator.chaser.step(navigator.target.step(stamp_ns)).valid == (flaw == "repeated")
    assert_same(navigator.play(rest)[-1].state, expected)
    assert navigator.counts == {f"dropped a step: stamp is {flaw}": 2}


def test_the_order_of_arrival_makes_no_difference():
    navigator, rest, expected = started()
    rows = navigator.play([step._replace(samples=step.samples[::-1]) for step in rest])
    assert_same(rows[-1].state, expected)


@pytest.mark.parametrize(
    ("before", "after", "why"),
    [
        (slice(300), slice(150), "the clock jumped back"),
        (slice(300), slice(280, 400), "the clock jumped back"),
        (slice(10), slice(330, 400), "a long gap between steps"),
    ],
)
def test_a_jump_of_the_clock_restarts_both_filters(before, after, why):
    scenario, tape = hovering("smallsat")
    navigator = Navigator(scenario)
    navigator.play(tape[before])
    rows = navigator.play(tape[after])
    for estimator in (navigator.target, navigator.chaser):
        assert f"filter restarted: {why}" in [event.text for event in estimator.journal.drain()]
    assert navigator.counts["restarts"] == 2
    assert not rows[0].state.valid and all(row.state.valid for row in rows[15:])
    assert mean_nees(rows)[-1] < 2.0


def test_a_frozen_gyro_does_not_shut_out_the_star_tracker():
    """The chaser turns with its tumbling target, so a reading of zero looks like a large bias."""
    scenario, tape = hovering("tumbling", 3.0, 21.0)

    def frozen(sample):
        return sample._replace(rate_rad_s=np.zeros(3)) if sample.topic == "chaser/gyro" else sample

    last = Navigator(scenario).play(edited(tape, frozen, 5.0, 9.0))[200]
    assert last.state.valid and abs(last.error[6:]).max() < 1e-3


@pytest.mark.parametrize(
    ("topic", "field"),
    [
        ("chaser/docking_camera", "position_m"),
        ("chaser/gnss", "position_m"),
        ("target/gnss", "position_m"),
        ("target/gnss", "velocity_m_s"),
        ("chaser/gyro", "rate_rad_s"),
        ("target/gyro", "rate_rad_s"),
    ],
)
@pytest.mark.parametrize("number", [0.0, 0.03, 1e15])
def test_it_recovers_from_a_spell_of_finite_nonsense(topic, field, number):
    scenario, tape = hovering("smallsat")

    def spoil(sample):
        return sample._replace(**{field: np.full(3, number)}) if sample.topic == topic else sample

    rows = Navigator(scenario).play(edited(tape[:300], spoil, 5.0, 9.0))
    assert all(np.isfinite(row.state.covariance).all() and np.isfinite(row.error).all() for row in rows[::10])
    assert rows[-1].state.valid and abs(rows[-1].error).max() < 0.02
    assert not any(any(row.state.thruster_health) for row in rows)
