"""Bags from real graphs, and what can be done with them."""

import os
import sys
from collections import defaultdict
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import yaml
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory

from rdv_control.analysis.bags.bag import Bag
from rdv_control.analysis.folder import read_record
from rdv_control.cli.main import main
from rdv_control.scenario import load_scenario
from rdv_control.scenario.loading import parse_scenario
from rdv_control.signals import Mode
from rdv_control.sim.playback import read_bag
from support.bags import RECORDING, recorded

pytest.importorskip("rclpy")
pytest.importorskip("rdv_control.msg")
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from support.graph import Flight, helper, probing, up

NEAR = RECORDING.parent / "scenario.yaml"


def decoded(folder):
    """By topic. The mcap library knows nothing but the definitions in the bag."""
    topics = defaultdict(list)
    with (folder / "bag" / "bag_0.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
        for _, channel, _, message in reader.iter_decoded_messages():
            topics[channel.topic].append(message)
    return topics


@pytest.fixture(scope="module")
def docked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docked") / "run"
    with up(folder, NEAR, "--speed", "max", "--namespace", "lab") as flight:
        assert flight.wait() == 0
    return folder


@pytest.fixture(scope="module")
def killed(tmp_path_factory):
    """A run in real time, with an operator, whose every process was killed. Also a time that it reached."""
    folder = tmp_path_factory.mktemp("killed") / "run"
    poles = Parameter("poles", value=[-0.2, -0.25, -0.3, -0.5, -0.6, -0.7]).to_parameter_msg()
    with up(folder, "air_bearing", "--speed", "2") as flight, probing(flight) as probe:
        probe.wait(1)
        assert (
            probe.call("controller/set_parameters", SetParameters, parameters=[poles]).results[0].successful
        )
        assert probe.call("hold").success
        probe.wait(1)
        assert probe.call("resume").success
        probe.wait(1)
        reached_s = probe.now_ns / 1e9
        probe.until(lambda: list(folder.glob("bag/*.yaml")) and recorded_until_s(folder) > reached_s)
        for process in flight.processes():  # First, or one would hear that another has gone, and save.
            process.suspend()
    return folder, reached_s


def recorded_until_s(folder):
    span = yaml.safe_load((folder / "bag" / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    return (span["starting_time"]["nanoseconds_since_epoch"] + span["duration"]["nanoseconds"]) / 1e9


def test_another_reader_finds_the_scenario_and_every_step(docked):
    topics, truth = decoded(docked), read_record(docked).truth
    assert parse_scenario(topics["/lab/scenario"][0].data) == load_scenario(NEAR)
    rows = [[*row.target, *row.chaser, *row.thrust_n] for row in topics["/lab/truth"]]
    np.testing.assert_array_equal(rows, truth.rows(0, len(truth))[:, 1:])
    assert topics["/lab/controller_status"][-1].mode == Mode.DOCKED
    assert {"/clock", "/diagnostics", "/lab/chaser/motion_capture", "/lab/latch"} <= set(topics)


def test_a_lockstep_run_replays_exactly(docked, capsys):
    assert main(["replay", str(docked / "bag")]) == 0
    output = capsys.readouterr()
    assert (output.err, f"match at all {len(read_record(docked).truth)} steps" in output.out) == ("", True)


def test_a_killed_run_keeps_its_bag_and_replays_with_the_operators_requests(killed, capsys):
    folder, reached_s = killed
    assert not (folder / "summary.json").exists()
    assert len(decoded(folder)["/truth"]) >= 10 * reached_s
    assert {"hold: asked to hold", "the poles were changed"} <= {e.text for e in read_bag(Bag(folder)).events}
    assert main(["replay", str(folder)]) == 0


def test_the_view_draws_the_estimate(killed):
    topics = decoded(killed[0])
    states = {str(state.header.stamp): state for state in topics["/relative_state"]}
    drawn = [{marker.ns: marker for marker in array.markers} for array in topics["/markers"]]
    markers = next(each for each in reversed(drawn) if str(each["chaser"].header.stamp) in states)
    state = states[str(markers["chaser"].header.stamp)]
    assert markers["chaser"].header.frame_id == "lvlh"
    assert str(markers["chaser"].pose.position) == str(markers["path"].points[-1]) == str(state.position_m)
    assert markers["chaser"].pose.orientation.z == pytest.approx(state.attitude.z, abs=0.01)
    assert markers["keep_out"].scale.x == 2 * 1.2
    assert max(point.x for point in markers["corridor"].points) == pytest.approx(1.2)
    if find_spec("tf2_msgs"):
        links = {(link.header.frame_id, link.child_frame_id) for m in topics["/tf"] for link in m.transforms}
        ports = {("chaser", "chaser_port"), ("target", "target_port")}
        assert links == {("world", "lvlh"), ("lvlh", "target"), ("lvlh", "chaser"), *ports}


def test_the_live_nodes_fly_a_played_bag_apart_from_any_vehicle(killed, tmp_path, monkeypatch):
    (tmp_path / "ros2").write_text(f'#!/bin/sh\nexec "{sys.executable}" -m support.bag_player "$@"\n')
    (tmp_path / "ros2").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[1]), prepend=os.pathsep)
    command = helper("replay", {"bag": killed[0], "speed": 2, "out": tmp_path / "run"})
    with Flight(command, tmp_path / "run") as flight:
        assert flight.wait() == 0
    names = {source.topic for source, *_ in recorded(flight.folder / "bag")}
    assert {name for name in names if not name.startswith("/replay/")} <= {"/clock", "/diagnostics", "/tf"}
    record = read_bag(Bag(flight.folder))
    assert {"approach: asked to dock", "hold: asked to hold"} <= {event.text for event in record.events}
    assert record.commands.rows(0, len(record.commands))[:, 1:].any()
