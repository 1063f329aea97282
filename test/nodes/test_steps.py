"""Jobs of steps through the graph: from the file, the action, a goal pose and a twist."""

from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("rdv_control.msg")

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped, Twist, Vector3
from rclpy.action import ActionClient
from std_msgs.msg import Bool

from rdv_control import simulate, vary
from rdv_control.action import FlySteps
from rdv_control.analysis.bags.bag import Bag
from rdv_control.cli.main import main
from rdv_control.scenario import dump_scenario
from rdv_control.signals import Mode, Reason
from support.graph import probing, up

CUBIC = f"{Path(__file__).parents[2]}/examples/own_guidance.py:Cubic,span_s=8"
NEAR = {
    "initial.position": [0.7, 0, 0],
    "initial.attitude": {"rpy_deg": [0, 0, 180]},
    "approach.keep_out_radius": 0.6,
    "sensors.motion_capture.rate": 5,
    "controller.rate": 5,
}


def written(folder, changes):
    (file := folder / "near.yaml").write_text(dump_scenario(vary("air_bearing", NEAR | changes)))
    return file


def test_two_dockings_under_the_file_s_guidance_law_in_lockstep(tmp_path, capsys):
    scenario = written(tmp_path, {"steps": ["dock", "undock", "dock"], "controller.guidance": CUBIC})
    with up(tmp_path / "run", scenario, "--speed", "max") as flight:
        assert flight.wait() == 0
    assert (flight.summary["outcome"], flight.summary["guidance"]) == ("docked", CUBIC)
    alone = simulate(scenario).save(tmp_path / "sim")
    graph, sim = (
        np.genfromtxt(f / "trajectory.csv", delimiter=",", names=True) for f in (flight.folder, alone)
    )
    np.testing.assert_array_equal(graph, sim)
    assert (np.diff(graph["latched"]) > 0).sum() == 2
    assert main(["replay", str(flight.folder), "--guidance", CUBIC]) == 0
    assert main(["replay", str(flight.folder)]) == 1  # The bag's scenario names it, but loads nothing.
    assert f"another --guidance, '{CUBIC}'" in capsys.readouterr().err


def test_an_operator_s_steps_goal_and_twist_are_flown_and_replayed(tmp_path):
    scenario = written(tmp_path, {"steps": [{"go_to": {"position": [1.5, 0, 0]}}], "duration": 100})
    with up(tmp_path / "run", scenario, "--speed", "max", "--no-dock", "--tf-prefix", "one") as flight:
        with probing(flight) as probe:
            client, feedback, released = ActionClient(probe.node, FlySteps, "fly_steps"), [], []
            probe.node.create_subscription(Bool, "latch_release", lambda m: released.append(m.data), 100)
            goals, twists = probe.publisher("goal_pose"), probe.publisher("cmd_vel")
            probe.until(lambda: client.server_is_ready() and goals.get_subscription_count())

            def fly(steps):
                goal = FlySteps.Goal(steps=steps)
                return probe.result(client.send_goal_async(goal, lambda m: feedback.append(m.feedback)))

            def ending(goal):
                return (answer := probe.result(goal.get_result_async())).status, answer.result

            def send_goal(frame):
                goal = PoseStamped()
                goal.header.frame_id, goal.pose.position.x = frame, 1.0
                goal.pose.orientation.z, goal.pose.orientation.w = 1.0, 0.0
                goals.publish(goal)

            def x_m():
                return probe.heard["truth"][-1].chaser[0]

            goal = fly("[dock, undock, {go_to: {position: [0.95, 0, 0], wait: operator}}]")
            status, result = ending(fly("[undock]"))
            assert status == GoalStatus.STATUS_ABORTED
            assert "steps[0].undock: the chaser is not docked" in result.reason
            probe.until(lambda: feedback and feedback[-1].step == 3)
            probe.result(goal.cancel_goal_async())
            status, result = ending(goal)
            assert (status, result.steps_done, result.step_count) == (GoalStatus.STATUS_CANCELED, 2, 3)
            assert any(0 < each.step_progress < 1 for each in feedback)
            probe.until(lambda: True in released and not released[-1])

            assert goals.get_subscription_count() == 1  # Or `ros2 topic pub --once` may miss the controller.
            send_goal("map")
            probe.until(lambda: any("its frame is 'map'" in event.text for event in probe.heard["events"]))
            send_goal("one/lvlh")
            probe.until(lambda: probe.status.reason_code == Reason.JOB_DONE)
            assert x_m() == pytest.approx(1.0, abs=0.05)

            goal = fly("[{go_to: {position: [1, 0, 0], wait: operator}}]")
            backwards = Twist(linear=Vector3(x=-0.05))
            probe.until(lambda: twists.publish(backwards) or x_m() > 1.1)
            assert ending(goal)[1].reason == "cmd_vel took over"
            probe.until(lambda: probe.status.mode == Mode.HOLD)

            status, result = ending(fly("[{go_to: {position: [1.0, 0, 0]}}]"))
            assert (status, result.steps_done) == (GoalStatus.STATUS_SUCCEEDED, 1)
            assert probe.dock().accepted  # It docks, though the file's steps do not.
        assert flight.wait() == 0
    assert flight.summary["outcome"] == "docked"
    assert Bag(flight.folder).lacks("goal_pose", "cmd_vel", "latch_release") == []
    assert main(["replay", str(flight.folder)]) == 0
