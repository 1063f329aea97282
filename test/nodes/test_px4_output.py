"""The real `px4_output` against a stand-in PX4. Nothing here depends on how fast either answers."""

import sys
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("rdv_control.msg")

from geometry_msgs.msg import PoseStamped
from std_msgs.msg import Bool

from rdv_control.signals import Level, Mode
from support.lab import laboratory, lone_driver
from support.px4 import Px4
from support.px4_messages import install

# Its waits are endless unless a test is about one, so that a loaded machine ends none.
PRELUDE = f"""
import sys
sys.path.append({str(Path(__file__).parents[1])!r})
from pytest import MonkeyPatch
from support.px4_messages import install
install(MonkeyPatch())
from rdv_control.bridges.px4 import offboard
from rdv_control.nodes.drivers import px4_output
silent_s, offboard.SILENT_S, px4_output._DISARM_S = offboard.SILENT_S, 1e6, 1e6
"""
RDV = [sys.executable, "-c", f"{PRELUDE}import runpy; runpy.run_module('rdv_control', run_name='__main__')"]


@pytest.fixture
def plug_in(monkeypatch):
    """Gives a lab a PX4. One that outlived its test would be a second vehicle in the next."""
    messages, nodes = install(monkeypatch), set()

    def plug_in(lab):
        nodes.add(lab.node)
        return Px4(lab.node, messages)

    yield plug_in
    for node in nodes:
        node.destroy_node()


def driver(folder, change=""):
    return lone_driver(folder, "-c", f"{PRELUDE}{change}\nsys.exit(px4_output.main())")


def hand_over(lab, px4):
    assert lab.call("arm").success
    lab.until(lambda: px4.heartbeats)
    px4.switch("offboard")


def watch_armed(lab):
    armed = []
    lab.node.create_subscription(Bool, "armed", lambda message: armed.append(message.data), 10)
    return armed


def beat_on(lab, px4):
    """Go on commanding a burn for more heartbeats than any last word takes."""
    count = len(px4.heartbeats) + 12
    lab.until(lambda: len(px4.heartbeats) > count, lab.burn)


def end(lab, px4):
    lab.until(lambda: lab.flight.process.poll() is not None)
    px4.lose_offboard()
    return lab.flight.process.returncode


def errors(lab):
    return " ".join(event.text for event in lab.heard["events"] if event.level == Level.ERROR)


def test_a_session_with_a_pilot_and_an_operator(tmp_path, plug_in):
    """In one process, as starting it takes longer than any part."""
    change = """
px4_output._ABSENT_S, fire = 0, px4_output.Px4OutputNode.fire
px4_output.Px4OutputNode.fire = lambda node, command: 1 / 0 if command.force_n[1] else fire(node, command)
"""
    with driver(tmp_path, change) as lab:
        armed = watch_armed(lab)
        lab.until_said("PX4 has not been heard on /fmu/out/vehicle_control_mode")
        assert "the control rate is 2 Hz and PX4's PWM is 10 Hz" in lab.flight.log
        assert "NAV_RCL_ACT at 6" in lab.flight.log
        px4, other = plug_in(lab), plug_in(lab)
        lab.until_said("more than one PX4")
        other.unplug()
        fires_only_in_offboard(lab, px4, armed)
        leaves_a_pilot_alone(lab, px4, armed)
        stops_without_falling_silent(lab, px4)
        disarms_px4_on_an_exception(lab, px4)
    assert {message.timestamp for message in (*px4.setpoints, *px4.heartbeats, *px4.commands)} == {0}


def fires_only_in_offboard(lab, px4, armed):
    lab.until(lambda: armed and lab.health["/px4_output"].get("px4") == "disarmed", lab.burn)
    assert px4.heartbeats == []
    assert lab.call("arm").message == "armed; nothing fires while PX4 is disarmed"
    px4.switch("manual")
    lab.until_said("thruster_command: a pilot or a failsafe", lab.burn)
    beat_on(lab, px4)
    assert px4.setpoints == [] and not any(armed)
    px4.switch("offboard")
    lab.until(lambda: px4.fires and armed[-1], lab.burn)
    np.testing.assert_equal(list(px4.setpoints[-1].control), [0, 0, 1, 0, 0, 0, 0, 0, *[np.nan] * 4])


def leaves_a_pilot_alone(lab, px4, armed):
    px4.switch("position")
    lab.until(lambda: "a pilot" in errors(lab) and not armed[-1] and not px4.fires, lab.burn)
    beat_on(lab, px4)
    count = len(px4.setpoints)
    beat_on(lab, px4)
    assert len(px4.setpoints) == count
    px4.switch("offboard")
    lab.until(lambda: len(px4.setpoints) > count + 12, lab.burn)
    assert np.isnan([each.control for each in px4.setpoints[count:]]).all() and not armed[-1]


def stops_without_falling_silent(lab, px4):
    for requests in (["disarm"], ["emergency_stop", "reset_emergency_stop"]):
        lab.call("arm")
        lab.until(lambda: px4.fires, lab.burn)
        for request in requests:
            assert lab.call(request).success
            lab.until(lambda: not px4.fires, lab.burn)
            beat_on(lab, px4)
            assert not px4.fires
    lab.call("arm")
    lab.until(lambda: px4.fires, lab.burn)
    lab.until(lambda: not px4.fires)  # The commands have ended.
    lab.until(lambda: px4.fires, lab.burn)
    px4.switch("offboard", armed=False)
    lab.until(lambda: "PX4 is disarmed" in errors(lab) and not px4.duties.any(), lab.burn)


def disarms_px4_on_an_exception(lab, px4):
    hand_over(lab, px4)
    lab.until(lambda: px4.fires, lab.burn)
    assert px4.commands == []
    px4.takes_commands = False  # As if the first requests were lost.
    lab.until(lambda: len(px4.commands) > 1 and not px4.fires, lambda: lab.burn([1.4] * 8))
    beat_on(lab, px4)
    assert not px4.fires
    px4.takes_commands = True
    assert end(lab, px4) == 1 and "ZeroDivisionError" in lab.flight.log
    assert (px4.armed, px4.mode, px4.forwarded) == (False, "offboard", [])


def test_a_silent_px4_is_stopped_but_not_disarmed_unseen(tmp_path, plug_in):
    with driver(tmp_path, "offboard.SILENT_S, px4_output._DISARM_S = silent_s, 0.3") as lab:
        armed, px4 = watch_armed(lab), plug_in(lab)
        hand_over(lab, px4)
        lab.until(lambda: px4.fires, lambda: (lab.call("arm"), lab.burn()))
        px4.is_heard = False
        lab.until(lambda: "PX4 is silent" in errors(lab) and armed[-1:] == [False], lab.burn)
        lab.until(lambda: not px4.fires and lab.health["/px4_output"].get("px4") == "silent", lab.burn)
        beat_on(lab, px4)
        lab.until(lambda: lab.call("arm").message.endswith("PX4 is silent"))
        lab.flight.press_ctrl_c()
        assert (end(lab, px4), px4.commands, px4.mode) == (1, [], "position")
        assert "PX4 WAS NOT DISARMED: PX4 is silent" in lab.flight.log


def test_after_a_takeover_the_graph_fires_nothing_until_resume(tmp_path, plug_in):
    def is_commanded(since):
        return any(command.on_time_s.any() for command in lab.heard["thruster_command"][since:])

    with laboratory(tmp_path, *RDV, "hardware", "--driver", "px4", "--out", tmp_path / "run") as lab:
        px4, armed = plug_in(lab), watch_armed(lab)
        for topic in ("controller_status", "thruster_command"):
            lab.listen(topic)
        lab.track(PoseStamped, "chaser/motion_capture", 2.5)
        lab.track(PoseStamped, "target/motion_capture", 0.0)
        lab.until(lambda: lab.heard["thruster_command"] and lab.heard["controller_status"])
        hand_over(lab, px4)
        lab.until(lambda: armed[-1:] == [True])
        assert lab.dock().accepted
        lab.until(lambda: px4.fires, lab.resume_if_held)

        px4.switch("position")
        lab.until(lambda: "disarmed" in lab.status.reason and not px4.fires)
        assert lab.status.mode in (Mode.HOLD, Mode.ABORT)  # A starved graph may have aborted.
        assert not lab.call("resume").success
        hand_over(lab, px4)
        lab.until(lambda: armed[-1])
        count = len(lab.heard["thruster_command"]) + 3
        lab.until(lambda: len(lab.heard["thruster_command"]) > count + 5)
        assert not is_commanded(count) and not px4.fires
        lab.until(lambda: px4.fires, lambda: lab.call("resume"))

        lab.flight.press_ctrl_c()
        assert (end(lab, px4), lab.flight.wait(), px4.armed, px4.mode) == (0, 0, False, "offboard")


def test_the_thruster_check_waits_for_offboard_and_stops_at_a_takeover(tmp_path, plug_in):
    options = ["--driver", "px4", "--check", "--coast-s", "0.5", "--out", tmp_path / "run"]
    with laboratory(tmp_path, *RDV, "hardware", *options) as lab:
        px4 = plug_in(lab)
        lab.listen("thruster_command")
        lab.track(PoseStamped, "chaser/motion_capture", 1.0)
        lab.until_said("to be armed")
        lab.call("arm")
        lab.until(lambda: len(px4.heartbeats) > 12)
        assert lab.heard["thruster_command"] == px4.setpoints == []
        px4.switch("offboard")
        # On a starved machine the poses stop, and the check rightly does too.
        lab.until(lambda: px4.fires or "The check was stopped" in lab.flight.log)
        px4.switch("position")
        assert (end(lab, px4), lab.flight.wait(), px4.duties.any()) == (1, 1, False)
        assert "The check was stopped" in lab.flight.log
        assert px4.commands == [] or "no longer armed" not in lab.flight.log  # The pilot keeps the vehicle.
