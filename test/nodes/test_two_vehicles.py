"""Two hardware graphs on mock valves, in one ROS domain."""

import re

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("rdv_control.msg")

from rdv_control.nodes.runtime.launch_arguments import PUSHED
from rdv_control.scenario import dump_scenario
from rdv_control.signals import Mode
from support.floor import Floor
from support.graph import Flight, helper, needs_launch
from support.hardware import write_yaml
from support.lab import labs
from support.logged_pins import PinLog
from support.plants import variant

PINS = {"a": list(range(2, 10)), "lab/b": list(range(10, 18))}
START_M = {"a": 0.6, "lab/b": 0.63}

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


def slow_and_near(name, rate_hz=2.5):
    """A short flight of a sluggish vehicle with wide limits, so that it docks on a busy machine."""
    contact = {"lateral_speed": 0.05, "lateral_offset": 0.05, "closing_speed": [0.005, 0.06]}
    contact |= dict.fromkeys(("tilt_deg", "roll_deg", "tilt_rate_deg", "roll_rate_deg"), 8)
    return variant(
        "air_bearing",
        chaser={"mass": 40, "inertia": [4, 4, 4]},
        initial={"position": [START_M[name], 0, 0], "attitude": {"rpy_deg": [0, 0, 180]}},
        approach={"contact": contact, "corridor_half_angle_deg": 25},
        sensors={"motion_capture": {"rate": 5, "position_sigma": 0.0005, "attitude_sigma_deg": 0.05}},
        controller={"rate": rate_hz},
        settings={"link_timeout": 5, "sensor_timeout": 5},
    )


def command(launcher, vehicles, folder):
    if launcher == "helper":
        return helper("docking_hardware", *(own | {PUSHED: f"/{name}"} for name, own in vehicles.items()))
    (folder / "two.launch.py").write_text(INCLUDER.format(vehicles=vehicles))
    return ["ros2", "launch", folder / "two.launch.py"]


@pytest.mark.parametrize("launcher", ["helper", pytest.param("ros2", marks=needs_launch)])
def test_two_mock_vehicles_dock_at_once(tmp_path, monkeypatch, launcher):
    pins, vehicles = PinLog(tmp_path), {}
    for variable, value in pins.environment.items():
        monkeypatch.setenv(variable, value)
    for index, name in enumerate(PINS):
        (scenario := tmp_path / f"{index}.yaml").write_text(dump_scenario(slow_and_near(name)))
        numbers = {f"t{n}": pin for n, pin in enumerate(PINS[name], 1)}
        wiring = write_yaml(tmp_path / f"pins_{index}.yaml", pins=numbers, active_high=True)
        vehicles[name] = {"scenario": str(scenario), "wiring": wiring, "out": str(tmp_path / f"run_{index}")}

    flight = Flight(command(launcher, vehicles, tmp_path), tmp_path / "run")
    with flight, labs(flight, *PINS) as operators:
        a, b = operators
        floors = [
            Floor(lab.node, slow_and_near(name, 5), pins.path, PINS[name])
            for lab, name in zip(operators, PINS, strict=True)
        ]
        for lab in operators:
            lab.listen("controller_status")
        a.until(lambda: all(lab.heard["controller_status"] and lab.status.range_m for lab in operators))
        assert [lab.status.range_m for lab in operators] == pytest.approx([0.1, 0.13], abs=0.01)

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

        progress = r"\[lab.b.valve_driver\] [\d.]+ s: \w+.*, range [\d.]+ m, \w+ at [\d.]+ m/s, [\d.]+ N s"
        a.until(lambda: re.search(progress, flight.log))
        assert max(map(float, re.findall(r"\] ([\d.]+) s: ", flight.log))) < 1e4
        if launcher == "ros2":
            one_ends_and_the_other_flies_on(flight, b)
            assert [(tmp_path / f"run_{index}" / "report.html").is_file() for index in (0, 1)] == [True, True]


def one_ends_and_the_other_flies_on(launch, b):
    def nodes(namespace):
        titles = {process: " ".join(process.cmdline()).split() for process in launch.processes()}
        return {words[0].rpartition("/")[2]: p for p, words in titles.items() if words[1:] == [namespace]}

    nodes("/a")["valve_driver"].terminate()
    nodes("/lab/b")["allocator"].kill()
    b.until(lambda: any("rejoined" in event.text for event in b.heard["events"]) and not nodes("/a"))
    assert len(nodes("/lab/b")) == 7
    launch.press_ctrl_c()
    assert launch.wait() == 0
