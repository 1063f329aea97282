"""The hardware nodes as real processes, on mock pins. Nothing here depends on how fast they answer."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("rdv_control.msg")

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data
from std_srvs.srv import Trigger

from rdv_control.action import Dock
from rdv_control.msg import ThrusterCommand
from rdv_control.nodes.domain import Domain
from rdv_control.scenario import dump_scenario
from support.logged_pins import PinLog
from support.plants import variant

VALVES, HEARTBEAT = [17, 27, 22, 23, 24, 25, 16, 20], 21
PATIENCE_S = 300  # The first start compiles.


class Lab:
    """The operator, the tracker and whatever else is on the network."""

    def __init__(self, folder):
        domain = Domain(range(70, 102))
        domain.release()  # For `rdv hardware` to claim.
        self.folder, self.pins, self.processes, self.health = folder, PinLog(folder), [], {}
        os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
        self.environment = os.environ | self.pins.environment | {"ROS_DOMAIN_ID": str(domain.id)}
        self.context = rclpy.Context()
        self.context.init(domain_id=domain.id)
        self.namespace = f"/lab{os.getpid()}_{time.monotonic_ns()}"
        self.node = rclpy.create_node("lab", namespace=self.namespace, context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_health, 50)

    def _on_health(self, message):
        for status in message.status:
            name = status.name.removeprefix(f"{self.namespace}/")
            self.health[name] = {
                "text": status.message,
                **{value.key: value.value for value in status.values},
            }

    def start(self, *arguments):
        command = [sys.executable, "-m", *arguments]
        self.processes.append(subprocess.Popen(command, env=self.environment, cwd=self.folder))
        return self.processes[-1]

    def start_driver(self, module):
        """At a slow control rate, so that a loaded machine makes no command stale."""
        (self.folder / "slow.yaml").write_text(dump_scenario(variant("air_bearing", controller={"rate": 2})))
        self.commands = self.node.create_publisher(ThrusterCommand, "thruster_command", 1)
        options = ["--ros-args", "-r", f"__ns:={self.namespace}", "-p", "scenario:=slow.yaml"]
        return self.start(module, *options)

    def until(self, done, meanwhile=lambda: None):
        deadline_s = time.monotonic() + PATIENCE_S
        while True:
            alive = self.processes[-1].poll() is None
            if done():
                return
            assert alive and time.monotonic() < deadline_s, self.health
            meanwhile()
            rest_s = time.monotonic() + 0.02
            while time.monotonic() < rest_s:
                self.executor.spin_once(timeout_sec=0.02)

    def call(self, service):
        """It asks again each second, as a reply can be lost while the two sides discover each other."""
        client, replies = self.node.create_client(Trigger, service), {}
        self.until(client.service_is_ready)
        start_s = time.monotonic()

        def ask():
            if (second := int(time.monotonic() - start_s)) not in replies:
                replies[second] = client.call_async(Trigger.Request())

        self.until(lambda: any(reply.done() for reply in replies.values()), ask)
        return next(reply for reply in replies.values() if reply.done()).result()

    def burn(self, force_n=(1.4, *[0.0] * 7), age_s=0, frame="chaser"):
        message = ThrusterCommand(force_n=list(force_n), on_time_s=[0.5] * len(force_n))
        message.header.frame_id, message.header.stamp = frame, self.node.get_clock().now().to_msg()
        message.header.stamp.sec -= age_s
        self.commands.publish(message)

    def has_said(self, node, words):
        return any(words in key or words in value for key, value in self.health.get(node, {}).items())

    def track(self, kind, topic, x_m, frame="world"):
        """A vehicle that stands still."""
        publisher, message = self.node.create_publisher(kind, topic, qos_profile_sensor_data), kind()
        message.header.frame_id, getattr(message.pose, "pose", message.pose).position.x = frame, x_m

        def publish():
            message.header.stamp = self.node.get_clock().now().to_msg()
            publisher.publish(message)

        self.node.create_timer(0.02, publish)

    def close(self):
        for process in self.processes:
            process.terminate()
            process.wait()
        self.executor.shutdown()
        self.node.destroy_node()
        self.context.shutdown()


@pytest.fixture
def lab(tmp_path):
    lab = Lab(tmp_path)
    yield lab
    lab.close()


def is_open(lab):
    return lab.pins.levels(VALVES[0])[-1:] == [1]


def test_a_valve_opens_only_for_a_good_command_while_armed(lab):
    driver = lab.start_driver("rdv_control.nodes.valve_driver")
    lab.until(lambda: lab.has_said("valve_driver", "not armed"), lab.burn)
    assert lab.pins.levels(*VALVES, HEARTBEAT) == []

    lab.burn([0.0] * 8)
    assert lab.call("arm").success
    for flaw, command in {
        "not finite": {"force_n": [1.4, np.nan] * 4},
        "wrong length": {"force_n": [1.4] * 7},
        "stale": {"age_s": 60},
        "future": {"age_s": -60},
        "frame": {"frame": "target"},
    }.items():
        lab.until(lambda f=flaw: lab.has_said("valve_driver", f), lambda c=command: lab.burn(**c))
    assert lab.pins.levels(*VALVES) == []
    lab.until(lambda: len(lab.pins.levels(HEARTBEAT)) > 2)

    lab.until(lambda: is_open(lab), lab.burn)
    lab.until(lambda: lab.has_said("valve_driver", "no command came") and not is_open(lab))

    lab.until(lambda: is_open(lab), lab.burn)
    assert lab.call("emergency_stop").success
    edges = lab.pins.levels(*VALVES), lab.pins.levels(HEARTBEAT)
    assert [levels[-1] for levels in edges] == [0, 0]
    lab.burn()
    assert not lab.call("arm").success
    lab.call("reset_emergency_stop")
    lab.until(lambda: lab.health["valve_driver"]["state"] == "disarmed", lab.burn)
    assert (lab.pins.levels(*VALVES), lab.pins.levels(HEARTBEAT)) == edges

    assert lab.call("arm").success
    lab.until(lambda: is_open(lab), lab.burn)
    driver.send_signal(signal.SIGTSTP)
    lab.until(lambda: driver.poll() is not None, lab.burn)
    assert (driver.returncode, is_open(lab), lab.pins.levels(HEARTBEAT)[-1]) == (0, False, 0)


def test_px4_gets_duties_and_a_stop_when_commands_end(lab):
    px4 = pytest.importorskip("px4_msgs.msg")
    motors, modes = [], []
    # Best effort and volatile, as PX4's own readers.
    lab.node.create_subscription(
        px4.ActuatorMotors, "fmu/in/actuator_motors", motors.append, qos_profile_sensor_data
    )
    lab.node.create_subscription(
        px4.OffboardControlMode, "fmu/in/offboard_control_mode", modes.append, qos_profile_sensor_data
    )
    driver = lab.start_driver("rdv_control.nodes.px4_output")
    lab.until(lambda: lab.has_said("px4_output", "not armed"), lab.burn)
    assert motors == modes == []

    def stopped():
        return np.isnan(motors[-1].control).all()

    def fire():
        lab.until(lambda: modes and motors and not stopped(), lambda: lab.burn([0.7, *[0.0] * 7]))

    lab.call("arm")
    fire()
    np.testing.assert_equal(motors[-1].control, [0, 0, 0.5, 0, 0, 0, 0, 0, *[np.nan] * 4])
    assert modes[-1].direct_actuator and not modes[-1].position
    lab.until(stopped)
    fire()
    driver.terminate()
    driver.wait()
    for _ in range(30):
        lab.executor.spin_once(timeout_sec=0.01)
    assert stopped()


def test_the_manual_s_own_driver_fires_and_shuts_on_an_exception(lab, capfd):
    page = (Path(__file__).parents[2] / "docs" / "own-driver.md").read_text()
    code = page.split("```python")[1].split("```")[0]
    (lab.folder / "fans.py").write_text(code.replace("self.mission))", "self.mission)); 1 / 0"))
    driver = lab.start_driver("fans")
    lab.call("arm")
    lab.until(lambda: driver.poll() is not None, lab.burn)
    printed = capfd.readouterr()
    assert "ZeroDivisionError" in printed.err
    assert printed.out.splitlines() == ["fans 1.00" + " 0.00" * 7, "fans" + " 0.00" * 8]


def test_the_graph_fires_on_odometry_once_armed_and_asked(lab):
    lab.track(Odometry, "tracker/one", 2.5, "map")
    lab.track(Odometry, "tracker/two", 0.0, "map")
    options = (
        "--motion-capture-type Odometry --chaser-topic tracker/one --target-topic tracker/two --frame map"
    )
    graph = lab.start(
        "rdv_control", "hardware", *options.split(), "--namespace", lab.namespace, "--out", "run"
    )
    dock = ActionClient(lab.node, Dock, "dock")
    lab.until(lambda: dock.server_is_ready() and int(lab.health.get("allocator", {}).get("steps", 0)) > 0)
    assert lab.call("arm").success
    assert lab.pins.levels(*VALVES) == []
    dock.send_goal_async(Dock.Goal())
    lab.until(lambda: lab.pins.levels(*VALVES))
    graph.terminate()
    assert graph.wait() == 0
    assert all(lab.pins.levels(pin)[-1:] != [1] for pin in [*VALVES, HEARTBEAT])
    assert list((lab.folder / "run" / "bag").glob("*.mcap"))


def test_the_check_fires_once_armed_and_fails_a_vehicle_that_does_not_move(lab, capfd):
    lab.track(PoseStamped, "chaser/motion_capture", 1.0)
    options = ["--check", "--pulse-s", "0.05", "--coast-s", "0.2", "--namespace", lab.namespace]
    check = lab.start("rdv_control", "hardware", *options)
    lab.until(lambda: lab.has_said("thruster_check", "to be armed"))
    assert lab.pins.levels(*VALVES) == []
    lab.call("arm")
    lab.until(lambda: check.poll() is not None)
    assert check.returncode == 1
    printed = capfd.readouterr().out
    assert (
        "0 of 8 responses match" in printed or "motion capture has lost" in printed
    )  # If this test stalled.
