"""The hardware nodes as real processes, on mock pins. Nothing here depends on how fast they answer."""

import re
import signal
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("rdv_control.msg")

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry

from rdv_control.msg import Manifest
from support.graph import RDV, needs_launch, ros2_launch, up
from support.lab import laboratory, lone_driver
from support.logged_pins import PinLog

VALVES, HEARTBEAT = [17, 27, 22, 23, 24, 25, 16, 20], 21


@pytest.fixture
def pins(tmp_path, monkeypatch):
    pins = PinLog(tmp_path)
    for name, value in pins.environment.items():
        monkeypatch.setenv(name, value)
    return pins


def test_a_valve_opens_only_for_a_good_command_while_armed(tmp_path, pins):
    def is_open():
        return pins.levels(VALVES[0])[-1:] == [1]

    with lone_driver(tmp_path, "-m", "rdv_control.nodes.drivers.valve_driver") as lab:
        lab.until_said("not armed", lab.burn)
        lab.until_said("frame", lambda: lab.burn(frame="target"))
        assert pins.levels(*VALVES, HEARTBEAT) == []

        assert lab.call("arm").success
        lab.until_said("not finite", lambda: lab.burn([1.4, np.nan] * 4))
        lab.until_said("wrong length", lambda: lab.burn([1.4] * 7))
        lab.until_said("stale", lambda: lab.burn(age_s=60))
        lab.until_said("future", lambda: lab.burn(age_s=-60))
        lab.until(lambda: len(pins.levels(HEARTBEAT)) > 2)
        assert pins.levels(*VALVES) == []

        lab.until(is_open, lab.burn)
        lab.until_said("no command came")
        lab.until(lambda: not is_open())

        lab.until(is_open, lab.burn)
        assert lab.call("emergency_stop").success
        edges = pins.levels(*VALVES), pins.levels(HEARTBEAT)
        assert [levels[-1] for levels in edges] == [0, 0]
        lab.burn()
        assert not lab.call("arm").success
        assert lab.call("reset_emergency_stop").success
        lab.until(lambda: lab.health["/valve_driver"].get("state") == "disarmed", lab.burn)
        assert (pins.levels(*VALVES), pins.levels(HEARTBEAT)) == edges

        with up(tmp_path / "simulated", "air_bearing", beside=lab.flight) as simulation:
            simulation.await_words("a driver of real thrusters is in this namespace")
        assert lab.call("arm").success
        tick = lab.publisher("tick")
        lab.until_said("a simulation is flying in this namespace", lambda: tick.publish(Manifest()))
        lab.until(lambda: lab.health["/valve_driver"].get("state") == "disarmed")
        lab.node.destroy_publisher(tick)
        assert not re.search(r"\d{9}", lab.flight.log)  # No line counts from 1970.

        lab.until(is_open, lambda: (lab.call("arm"), lab.burn()))
        lab.flight.process.send_signal(signal.SIGTSTP)
        assert (lab.flight.wait(), is_open(), pins.levels(HEARTBEAT)[-1]) == (0, False, 0)


def test_the_manual_s_own_driver_fires_and_shuts_on_an_exception(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "own-driver.md").read_text()
    code = page.split("```python")[1].split("```")[0]
    (tmp_path / "fans.py").write_text(code.replace("self.mission))", "self.mission)); 1 / 0"))
    with lone_driver(tmp_path, tmp_path / "fans.py") as lab:
        lab.call("arm")
        lab.until_said("ZeroDivisionError", lab.burn)
        written = [line for line in lab.flight.log.splitlines() if line.startswith("fans ")]
        assert written == ["fans 1.00" + " 0.00" * 7, "fans" + " 0.00" * 8]


@pytest.mark.parametrize("launcher", ["rdv", pytest.param("ros2", marks=needs_launch)])
def test_the_graph_fires_on_odometry_once_armed_and_asked(tmp_path, pins, launcher):
    values = {
        "motion_capture_type": "Odometry",
        "chaser_topic": "/one",
        "target_topic": "/two",
        "frame": "map",
    }
    values["out"] = tmp_path / "run"
    command = [*RDV, "hardware", *(f"--{name.replace('_', '-')}={value}" for name, value in values.items())]
    if launcher == "ros2":
        command = ros2_launch("docking_hardware", **values)
    with laboratory(tmp_path, *command) as lab:
        lab.track(Odometry, "/one", 2.5, "map")
        lab.track(Odometry, "/two", 0.0, "map")
        lab.until(
            lambda: (
                int(lab.health["/allocator"].get("steps", 0)) and {"/recorder", "/view"} <= lab.health.keys()
            )
        )
        assert lab.call("arm").success
        assert pins.levels(*VALVES) == []
        assert lab.dock().accepted
        lab.until(lambda: pins.levels(*VALVES))
        lab.flight.press_ctrl_c()
        assert lab.flight.wait() == 0
    assert all(pins.levels(pin)[-1:] != [1] for pin in [*VALVES, HEARTBEAT])
    assert list((tmp_path / "run" / "bag").glob("*.mcap"))


def test_the_check_fires_once_armed_and_fails_a_vehicle_that_does_not_move(tmp_path, pins):
    options = ["--check", "--pulse-s", "0.05", "--coast-s", "0.2", "--out", tmp_path / "run"]
    with laboratory(tmp_path, *RDV, "hardware", *options) as lab:
        lab.track(PoseStamped, "chaser/motion_capture", 1.0)
        lab.until_said("to be armed")
        assert pins.levels(*VALVES) == []
        lab.call("arm")
        lab.until(lambda: lab.flight.process.poll() is not None)
        assert lab.flight.wait() == 1
        # On a starved machine the poses stop, and the check rightly does too.
        assert "0 of 8 responses match" in lab.flight.log or "The check was stopped" in lab.flight.log
    if "responses match" in lab.flight.log:
        table = (tmp_path / "run" / "thruster_check.txt").read_text().splitlines()
        assert len(table) > 3 and all(line in lab.flight.log for line in table)
