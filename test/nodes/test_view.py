"""The viewers' topics and the live page, from a real graph."""

import socket

import numpy as np
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("rdv_control.msg")
from std_msgs.msg import Bool

from rdv_control.nodes.observers.topics import DESCRIPTION, ESTIMATE, PLAN, VIEWER_TOPICS
from rdv_control.nodes.runtime.base import STANDING, message_class
from rdv_control.signals.messages import read_stamp
from support.graph import probing, up
from support.live import parts


def test_a_late_viewer_in_a_namespace_gets_the_plan_the_vehicle_the_estimate_and_the_alarms(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options, heard = ["--live", port, "--namespace", "lab", "--tf-prefix", "one"], {}
    with up(tmp_path / "run", "air_bearing", *options) as flight, probing(flight, "/lab") as probe:
        probe.listen("relative_state")
        probe.until(
            lambda: probe.status.planned_delta_v_m_s and "live page" in flight.log, probe.resume_if_held
        )
        probe.wait(0.6)
        for topic, qos in ((PLAN, STANDING), (DESCRIPTION, STANDING), (ESTIMATE, 1)):
            kind = message_class(VIEWER_TOPICS[topic].type)
            probe.node.create_subscription(kind, topic, lambda m, topic=topic: heard.update({topic: m}), qos)
        probe.until(lambda: len(heard) == 3 and heard[PLAN].poses, probe.resume_if_held)

        plan, odometry = heard[PLAN], heard[ESTIMATE]
        assert {each.header.frame_id for each in (plan, odometry, *plan.poses)} == {"one/lvlh"}
        assert (
            odometry.child_frame_id == "one/chaser" and '<link name="one/chaser"' in heard[DESCRIPTION].data
        )
        assert (np.diff([read_stamp(pose.header.stamp) for pose in plan.poses]) > 0).all()
        first, last = plan.poses[0].pose.position, plan.poses[-1].pose.position
        assert (first.x, first.y, last.y) == pytest.approx((2.5, 1.2, 0), abs=0.15) and 0.5 < last.x < 1.2
        stamp_ns, place = read_stamp(odometry.header.stamp), odometry.pose.pose.position
        probe.until(lambda: any(state.stamp_ns == stamp_ns for state in probe.heard["relative_state"]))
        (state,) = (state for state in probe.heard["relative_state"] if state.stamp_ns == stamp_ns)
        assert [place.x, place.y, place.z] == state.position_m.tolist()
        assert odometry.pose.covariance[7] == state.covariance[1, 1] > 0

        shown = {}
        probe.until(
            lambda: 'id="plan-1"' in shown.get("picture", ""), lambda: shown.update(parts(port, "/picture"))
        )
        armed = probe.publisher("armed")
        probe.until(
            lambda: "DISARMED" in shown.get("standing", ""),
            lambda: (armed.publish(Bool(data=False)), shown.update(parts(port))),
        )
        assert "Keep-out sphere" in shown["standing"] and "chaser in /lab" in shown["mode"]
        probe.until(lambda: not heard[PLAN].poses)
