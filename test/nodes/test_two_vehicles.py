"""Two hardware graphs on mock valves, in one ROS domain."""

import re
import shutil
from contextlib import ExitStack

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("rdv_control.msg")

from rdv_control.scenario import parse_scenario
from rdv_control.signals import Mode
from support.floor import Floor
from support.graph import RDV, Flight
from support.hardware import write_yaml
from support.lab import labs
from support.logged_pins import PinLog
from support.scenario_text import edited

PINS = {"a": list(range(2, 10)), "lab/b": list(range(10, 18))}
START_M = {"a": 0.62, "lab/b": 0.66}

INCLUDER = """
from launch import LaunchDescription
from launch.actions import GroupAction, IncludeLaunchDescription
from launch_ros.actions import PushRosNamespace
from launch_ros.substitutions import FindPackageShare

def generate_launch_description():
    file = [FindPackageShare("rdv_control"), "/launch/docking_hardware.launch.py"]
    return LaunchDescription([
        GroupAction([PushRosNamespace(name), IncludeLaunchDescription(file, launch_arguments=values.items())])
        for name, values in {vehicles!r}.items()
    ])
"""


def slow_and_near(name, rate_hz=5):
    """So that a loaded machine keeps up, and the flight is short."""
    start = "[2.5, 1.2, 0]", f"[{START_M[name]}, 0, 0]", "rpy_deg: [0, 0, 0]", "rpy_deg: [0, 0, 180]"
    return edited("air_bearing", *start, "rate: 50", "rate: 10") + f"controller: {{rate: {rate_hz}}}\n"


def commands(launcher, vehicles, folder):
    if launcher == "rdv":
        return [
            [
                *RDV,
                "hardware",
                own["scenario"],
                "--wiring",
                own["wiring"],
                "--out",
                own["out"],
                "--namespace",
                name,
            ]
            for name, own in vehicles.items()
        ]
    pytest.importorskip("launch_ros")
    (folder / "two.launch.py").write_text(INCLUDER.format(vehicles=vehicles))
    return [[shutil.which("ros2"), "launch", folder / "two.launch.py"]]


@pytest.mark.parametrize("launcher", ["rdv", "ros2"])
def test_two_mock_vehicles_dock_at_once(tmp_path, monkeypatch, launcher):
    pins, vehicles, flights = PinLog(tmp_path), {}, []
    for variable, value in pins.environment.items():
        monkeypatch.setenv(variable, value)
    for index, name in enumerate(PINS):
        (scenario := tmp_path / f"{index}.yaml").write_text(slow_and_near(name))
        numbers = {f"t{n}": pin for n, pin in enumerate(PINS[name], 1)}
        wiring = write_yaml(tmp_path / f"pins_{index}.yaml", pins=numbers, active_high=True)
        vehicles[name] = {"scenario": str(scenario), "wiring": wiring, "out": str(tmp_path / f"run_{index}")}

    with ExitStack() as stack:
        for index, command in enumerate(commands(launcher, vehicles, tmp_path)):
            flights.append(stack.enter_context(Flight(command, tmp_path / f"run_{index}", *flights[:1])))
        a, b = operators = stack.enter_context(labs(flights[0], *PINS))
        floors = [
            Floor(lab.node, parse_scenario(slow_and_near(name, 10)), pins.path, PINS[name])
            for lab, name in zip(operators, PINS, strict=True)
        ]
        for lab in operators:
            lab.listen("controller_status")
        a.until(lambda: all(lab.heard["controller_status"] and lab.status.range_m for lab in operators))
        assert [lab.status.range_m for lab in operators] == pytest.approx([0.12, 0.16], abs=0.01)

        assert a.call("arm").success
        a.until(lambda: a.status.mode != Mode.IDLE, a.dock)
        a.until(lambda: pins.levels(*PINS["a"]))
        assert (b.status.mode, pins.levels(*PINS["lab/b"])) == (Mode.IDLE, [])
        assert b.call("arm").success

        def operate():
            """A starved vehicle rightly holds or backs out, and is then asked again."""
            for lab in operators:
                lab.resume_if_held()
                if lab.status.mode == Mode.IDLE or lab.status.parked:
                    lab.dock()

        a.until(lambda: all(lab.status.mode == Mode.DOCKED for lab in operators), operate)
        assert [floor.plant.latched for floor in floors] == [True, True]

        def log():
            return "".join(flight.log for flight in flights)

        progress = r"\[lab.b.valve_driver\] [\d.]+ s: \w+.*, range [\d.]+ m, \w+ at [\d.]+ m/s, [\d.]+ N s"
        a.until(lambda: re.search(progress, log()))
        assert max(map(float, re.findall(r"\] ([\d.]+) s: ", log()))) < 1e4
