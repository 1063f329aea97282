"""The launch file with the real Gazebo and ros_gz_bridge, on machines that have both."""

from functools import partial

import numpy as np
import pytest

from rdv_control.bridges.gazebo.topics import CONTROL
from rdv_control.cli.main import main
from rdv_control.scenario import load_scenario
from support.gazebo_server import needs_ros_gz_bridge, with_word

pytest.importorskip("launch_ros")

from support.graph import Flight, needs_launch, probing, ros2_launch

pytestmark = [needs_ros_gz_bridge, needs_launch]


def launch(folder, *arguments):
    return Flight([*ros2_launch("docking_gazebo", gui="false", out=folder), *arguments], folder)


@pytest.mark.parametrize("name", ["smallsat", "tumbling"])
def test_it_docks(tmp_path, name):
    with launch(tmp_path / "run", f"scenario:={name}", "speed:=max") as flight:
        flight.process.wait(3600)  # Gazebo may be slower than real time.
        assert flight.wait() == 0
    assert (flight.summary["outcome"], flight.summary["plant"]) == ("docked", "gazebo")
    assert not load_scenario(flight.folder / "scenario.yaml").in_orbit
    assert main(["replay", str(flight.folder), "--out", str(tmp_path / "replay")]) == 0


def test_the_thrusters_close_when_commands_stop_and_ctrl_c_saves_the_run(tmp_path):
    with launch(tmp_path / "run", "namespace:=lab") as flight:
        with probing(flight, "/lab") as probe:
            probe.until(lambda: probe.heard["truth"][-1].thrust_n.any())
            flight.node("allocator").suspend()
            probe.wait(2)
            coasting = probe.heard["truth"][-5:]
            flight.node("allocator").resume()
        flight.press_ctrl_c()
        assert flight.wait() == 1
    assert flight.summary["outcome"] == "interrupted"
    assert not np.any([row.thrust_n for row in coasting])
    assert coasting[0].chaser[3:6].any()
    np.testing.assert_allclose(coasting[0].chaser[3:6], coasting[-1].chaser[3:6], rtol=0, atol=1e-6)


def test_the_run_is_saved_when_gazebo_dies(tmp_path):
    with launch(tmp_path / "run", "speed:=max") as flight:
        with probing(flight):
            with_word(flight.processes(), "world.sdf").kill()
        assert flight.wait() == 1
    assert flight.summary["outcome"] == "interrupted"
    assert flight.summary["time"] > 0


def test_pressing_play_ends_the_run_with_the_reason(tmp_path):
    from ros_gz_interfaces.srv import ControlWorld

    with launch(tmp_path / "run", "scenario:=capsule") as flight:
        with probing(flight) as probe:
            # A request's `pause` is false. One that comes while Gazebo is stepping has no effect.
            press = partial(
                probe.node.create_client(ControlWorld, CONTROL).call_async, ControlWorld.Request()
            )
            probe.until((flight.folder / "summary.json").exists, press)
        assert flight.wait() == 1
    assert flight.summary["outcome"] == "error"
    assert "do not press play" in flight.summary["reason"]


def test_a_vehicle_that_gazebo_cannot_fly_starts_nothing(tmp_path):
    with launch(tmp_path / "run", "scenario:=paper") as flight:
        assert flight.wait() == 2
    assert "max_force" in flight.log
    assert not flight.folder.exists()
