"""Nodes that die or freeze, bad messages, and a clock that jumps, all during a final approach."""

import copy
import itertools
import math
from functools import partial

import numpy as np
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("rdv_control.msg")

from std_msgs.msg import Bool

from rdv_control.cli.main import main
from rdv_control.nodes.runtime.base import BEST_EFFORT, RELIABLE
from rdv_control.signals import Mode, Reason
from rdv_control.signals.messages import read_stamp, write_stamp
from rdv_control.signals.topics import FLIGHT_NODES
from support.graph import probing, up

PERIOD_NS = 100_000_000
SAFE = (Mode.HOLD, Mode.ABORT)


@pytest.fixture
def flight(tmp_path, lined_up):
    with up(tmp_path / "run", lined_up, "--speed", 2) as flight:
        yield flight


@pytest.fixture
def probe(flight):
    with probing(flight) as probe:
        probe.reach_final_approach()
        probe.until(lambda: probe.status.closing_speed_m_s > 0.015, probe.resume_if_held)
        yield probe


def said(probe, source, text):
    return any(event.source == source and text in event.text for event in probe.heard["events"])


def await_safety(probe):
    """Commands are coming again, and the vehicle has stopped closing."""
    since_ns = probe.now_ns
    probe.until(lambda: probe.heard["thruster_command"][-1].stamp_ns > since_ns and probe.status.mode in SAFE)
    probe.until(lambda: probe.status.closing_speed_m_s < 0.003)
    assert probe.status.mode in SAFE


@pytest.mark.parametrize("name", FLIGHT_NODES)
@pytest.mark.sweep(1)
def test_a_node_freezes_and_then_dies(flight, probe, name):
    node = flight.node(name)
    node.suspend()
    commands = probe.heard["thruster_command"]
    probe.until(lambda: probe.now_ns > commands[-1].stamp_ns + 15 * PERIOD_NS)
    firing_ns = [row.stamp_ns + PERIOD_NS for row in probe.heard["truth"] if row.thrust_n.any()]
    assert max(firing_ns) <= commands[-1].stamp_ns + 3 * PERIOD_NS
    node.resume()
    await_safety(probe)

    probe.until(lambda: probe.status.closing_speed_m_s > 0.018, probe.resume_if_held)
    node.kill()
    probe.until(lambda: said(probe, name, "rejoined"))
    await_safety(probe)
    assert said(probe, "plant", "the thrusters are shut")
    assert flight.node(name).pid != node.pid
    flight.press_ctrl_c()
    flight.wait()
    assert main(["replay", str(flight.folder)]) == 0


def spoil(path, value):
    def change(message):
        *parents, field = path.split(".")
        for parent in parents:
            message = getattr(message, parent)
        setattr(message, field, value)

    return change


def zero_quaternion(message):
    message.pose.orientation.w = message.pose.orientation.z = 0.0


def long_ago(message):
    write_stamp(message.header.stamp, 1)
    if hasattr(message, "force_n"):
        message.force_n = [1.4] * 8


def too_long(message):
    message.force_n, message.on_time_s = [1.4] * 9, [0.1] * 9


def repeated(message):
    write_stamp(message.header.stamp, read_stamp(message.header.stamp) - 1)


BAD_MESSAGES = [
    ("chaser/motion_capture", spoil("pose.position.x", math.nan), "chaser_estimator", "not finite"),
    ("chaser/motion_capture", zero_quaternion, "chaser_estimator", "not a unit quaternion"),
    ("chaser/motion_capture", long_ago, "chaser_estimator", "motion_capture: stamp is stale"),
    ("target/motion_capture", repeated, "target_estimator", "motion_capture: its stamp is repeated"),
    ("target/motion_capture", spoil("header.frame_id", "map"), "target_estimator", "frame is not world"),
    ("target_state", spoil("position_m.x", math.inf), "chaser_estimator", "target state"),
    ("relative_state", spoil("velocity_m_s.y", math.nan), "controller", "velocity_m_s is not finite"),
    ("relative_state", spoil("thruster_health", [0]), "controller", "health"),
    ("controller_status", spoil("mode", 99), "allocator", "malformed"),
    ("wrench_demand", spoil("wrench.force.x", math.nan), "allocator", "wrench is not finite"),
    ("thruster_command", spoil("force_n", [math.nan] * 8), "plant", "force_n is not finite"),
    ("thruster_command", too_long, "plant", "wrong length"),
    ("thruster_command", long_ago, "plant", "stamp is stale"),
]


@pytest.fixture
def tap(probe):
    """Each topic's messages, and a publisher on it: for a sensor, one that offers only best effort."""

    def open_tap(topic):
        publisher = probe.publisher(topic, BEST_EFFORT if "motion_capture" in topic else RELIABLE)
        messages = []
        probe.node.create_subscription(publisher.msg_type, topic, messages.append, RELIABLE)
        probe.until(lambda: messages)
        return messages, publisher

    return open_tap


def test_bad_messages_are_dropped_and_counted(flight, probe, tap):
    assert probe.call("hold").success
    taps = {topic: tap(topic) for topic in {case[0] for case in BAD_MESSAGES}}
    await_safety(probe)
    since_ns = probe.now_ns

    def send_bad(topic, change):
        messages, publisher = taps[topic]
        message = copy.deepcopy([m for m in messages if m.header.stamp.nanosec % 1000 == 0][-1])
        write_stamp(message.header.stamp, read_stamp(message.header.stamp) + 1)
        change(message)
        publisher.publish(message)

    def is_counted(node, cause):
        return any(key.startswith("dropped") and cause in key for key in probe.health[f"/{node}"])

    for topic, change, node, cause in BAD_MESSAGES:
        probe.until(partial(is_counted, node, cause), partial(send_bad, topic, change))
    probe.wait(0.5)
    commands = [each for each in probe.heard["thruster_command"] if each.stamp_ns % PERIOD_NS == 0]
    allowed_n = [np.zeros(8), *(each.force_n * each.on_time_s / 0.1 for each in commands)]
    for row in probe.heard["truth"]:
        assert row.stamp_ns < since_ns or np.isclose(allowed_n, row.thrust_n).all(axis=1).any()
    assert probe.status.mode == Mode.HOLD
    flight.press_ctrl_c()
    assert flight.wait() == 1
    assert flight.summary["outcome"] == "interrupted"


def test_a_clock_that_jumps_back_resets_the_filters_and_holds(flight, probe, tap):
    """The test takes the plant's place, and plays what it sent again, as a bag on a loop does."""
    taps = [tap(topic) for topic in ("target/motion_capture", "chaser/motion_capture", "tick")]
    probe.wait(3)
    probe.reach_final_approach()
    flight.node("plant").suspend()
    recorded = [(list(messages), publisher) for messages, publisher in taps]
    ticks_ns = itertools.cycle([read_stamp(tick.header.stamp) for tick in recorded[-1][0]])

    def play_a_step():
        now_ns = next(ticks_ns)
        for messages, publisher in recorded:
            for message in messages:
                if now_ns - PERIOD_NS < read_stamp(message.header.stamp) <= now_ns:
                    publisher.publish(message)

    probe.until(lambda: probe.status.mode == Mode.HOLD, play_a_step)
    probe.until(
        lambda: all(said(probe, node, "the clock jumped back") for node in FLIGHT_NODES[:2]), play_a_step
    )


def test_a_restarted_controller_does_not_forget_an_abort(flight, probe):
    assert probe.call("abort").success
    flight.node("controller").kill()
    probe.until(lambda: said(probe, "controller", "rejoined"))
    probe.wait(1)
    assert (probe.status.mode, probe.status.reason_code) == (Mode.ABORT, Reason.ABORT_REQUESTED)
    probe.until(lambda: probe.status.closing_speed_m_s < -0.02)


def test_the_controller_hears_a_stray_latch_and_a_disarm(probe):
    latch, armed = probe.publisher("latch"), probe.publisher("armed")
    assert probe.call("hold").success
    probe.until(
        lambda: said(probe, "controller", "ignored the latch"), lambda: latch.publish(Bool(data=True))
    )
    assert probe.call("release").message == "cannot release in hold"

    probe.until(lambda: probe.status.reason_code == Reason.DISARMED, lambda: armed.publish(Bool(data=False)))
    since_ns = probe.status.stamp_ns
    probe.wait(1)
    assert not probe.call("resume").success
    assert not any(
        each.on_time_s.any() for each in probe.heard["thruster_command"] if each.stamp_ns > since_ns
    )
    probe.until(lambda: probe.call("resume").success, lambda: armed.publish(Bool(data=True)))
    probe.until(lambda: probe.heard["thruster_command"][-1].on_time_s.any())
