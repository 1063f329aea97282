"""Whole runs of the graph, from `rdv up`, from a launch file's process alone, and from `ros2 launch`."""

import json
import signal
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy")
pytest.importorskip("rdv_control.msg")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from std_srvs.srv import Trigger

from rdv_control import simulate
from rdv_control.analysis.bags.bag import Bag
from rdv_control.analysis.bags.files import BagFiles
from rdv_control.cli.main import main
from rdv_control.scenario import load_scenario, parse_scenario
from rdv_control.signals.topics import FLIGHT_NODES
from rdv_control.sim.playback import read_bag
from support.graph import EXECUTABLES, PATIENCE_S, Flight, helper, needs_launch, probing, ros2_launch, up
from support.launches import install
from support.scenario_text import edited
from support.wheeled import SKEW_WHEELS


def assert_flown_as_by_rdv_sim(flight, scenario, seed, law=None, dispersed=False):
    run = simulate(scenario, seed, law, dispersed=dispersed)
    folder = run.save(flight.folder.with_name(f"{flight.folder.name}_sim"))
    graph, alone = (
        np.loadtxt(f / "trajectory.csv", delimiter=",", skiprows=1) for f in (flight.folder, folder)
    )
    np.testing.assert_array_equal(graph, alone)
    assert flight.summary["outcome"] == run.outcome


def test_the_paper_in_lockstep_over_an_earlier_run(tmp_path):
    simulate(parse_scenario(edited("paper", "duration: 100", "duration: 1"))).save(tmp_path / "run")
    with up(tmp_path / "run", "paper", "--speed", "max", "--force") as flight:
        assert flight.wait() == 0
        assert "converged after 100.0 s" in flight.log
        assert (flight.folder / "report.html").is_file()
        assert flight.log.endswith(f"Report: {flight.folder / 'report.html'}\n")
        assert_flown_as_by_rdv_sim(flight, "paper", 0)


LAW = f"{Path(__file__).parents[2]}/examples/pd_law.py:Pd"


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    """Two in lockstep in one ROS domain: one with wheels and noisy, late sensors, and a dispersed one."""
    folder = tmp_path_factory.mktemp("pair")
    place = "[4, -25, -3]", "[0.02, -1.5, 0]", "[0.02, 0.05, -0.01]", "[0, 0, 0]"
    rest = "[25, -15, 40]", "[1, -1, 90]", "position_sigma: 1.5", "position_sigma: 0.01"
    wheels = "  thrusters:", f"  wheels: {json.dumps(SKEW_WHEELS)}\n  thrusters:"
    (folder / "noisy.yaml").write_text(
        edited("smallsat", *place, *rest, *wheels, "radius: 10", "radius: 2", "duration: 600", "duration: 90")
    )
    (folder / "drawn.yaml").write_text(edited("paper", "duration: 100", "duration: 10"))
    options = "--speed", "max", "--seed", 7, "--namespace"
    with up(folder / "noisy", folder / "noisy.yaml", *options, "lab/one") as noisy:
        noisy.await_words("Flying")
        noisy.process.send_signal(signal.SIGSTOP)  # So that it cannot end before the other has its place.
        own = "two", "--dispersed", "--law", LAW
        with up(folder / "drawn", folder / "drawn.yaml", *options, *own, beside=noisy) as drawn:
            drawn.await_words("Flying")
            noisy.process.send_signal(signal.SIGCONT)
            assert (noisy.wait(), drawn.wait() in (0, 1)) == (0, True)
    return noisy, drawn


def test_a_users_law_flies_in_the_node_and_in_a_replay_only_if_named(pair, capsys):
    flight = pair[1]
    assert flight.summary["law"] == LAW
    assert main(["replay", str(flight.folder), "--law", LAW]) == 0
    assert main(["replay", str(flight.folder)]) == 1
    assert f"flown with another --law, '{LAW}'" in capsys.readouterr().out


def test_a_dispersed_run_flies_the_draw_of_rdv_sim_and_only_the_plant_is_told(pair):
    flight = pair[1]
    nominal = flight.folder.with_suffix(".yaml")
    assert_flown_as_by_rdv_sim(flight, nominal, 7, LAW, dispersed=True)
    assert load_scenario(flight.folder / "true_scenario.yaml").chaser != load_scenario(nominal).chaser
    sections = yaml.safe_load((flight.folder / "parameters.yaml").read_text(encoding="utf-8"))
    for node in FLIGHT_NODES:
        told = sections[f"/**/{node}"]["ros__parameters"]
        assert load_scenario(told["scenario"]) == load_scenario(nominal)
        assert not {"seed", "dispersed"} & told.keys()


def test_noisy_and_late_sensors_in_lockstep_in_a_namespace(pair, tmp_path):
    flight = pair[0]
    assert "[lab.one.controller]" in flight.log
    assert_flown_as_by_rdv_sim(flight, flight.folder.with_suffix(".yaml"), 7)
    assert main(["replay", str(flight.folder), "--out", str(tmp_path / "replay")]) == 0
    record = read_bag(Bag(flight.folder))
    stored = np.loadtxt(flight.folder / "trajectory.csv", delimiter=",", skiprows=1)
    np.testing.assert_array_equal(record.truth.rows(0, len(stored)), stored)
    assert np.abs(record.commands.rows(0, len(stored))[:, record.torque_columns]).max(axis=0).all()
    assert "no sample of chaser/wheels" not in flight.log


def test_each_of_two_simulations_records_its_own_clock(pair):
    assert "/two/clock" in pair[1].log
    for flight in pair:
        stamps = defaultdict(set)
        for channel, data in BagFiles(flight.folder).messages():
            stamps[channel.topic.rpartition("/")[2]].add(bytes(data[4:12]))  # A Clock, or a header's stamp.
        assert len(stamps["clock"]) > 10
        assert sorted(stamps["clock"] - stamps["tick"]) == []


def test_a_launch_s_process_takes_its_includer_s_settings_outlasts_failures_and_saves_the_run(
    tmp_path, lined_up, monkeypatch
):
    install(monkeypatch, tmp_path, "rviz2", "rviz2", "touch shown; exec sleep 999")
    (file := tmp_path / "all.yaml").write_text("/**: {ros__parameters: {frames.inertial: filed, seed: 9}}")
    given = {"scenario": lined_up, "out": tmp_path / "run", "speed": "max", "dock": "false", "rviz": "true"}
    given |= {"global_params": [("frames.lvlh", "own"), file], "ros_remaps": [("hold", "stay")]}
    with Flight(helper("docking_sim", given), tmp_path / "run") as flight:
        with probing(flight) as probe:
            probe.until((flight.folder / "shown").exists)
            probe.until(probe.node.create_client(Trigger, "stay").service_is_ready)
            allocator, controller = flight.node("allocator"), flight.node("controller")
            controller.suspend()
            probe.until(lambda: "resent messages" in probe.health["/chaser_estimator"])
            allocator.kill()
            controller.resume()
            probe.until(lambda: any("rejoined" in event.text for event in probe.heard["events"]))
            probe.until(lambda: probe.now_ns > probe.heard["events"][-1].stamp_ns + 5e8)
            controller.suspend()
            flight.press_ctrl_c()
        deadline_s = time.monotonic() + PATIENCE_S
        while flight.process.poll() is None and time.monotonic() < deadline_s:
            flight.process.terminate()  # As launch does, once its patience is over.
            time.sleep(0.1)
        assert flight.wait() == 1
        assert (flight.summary["outcome"], flight.summary["seed"]) == ("interrupted", 0)
        assert {"lvlh": "own", "inertial": "filed"}.items() <= Bag(flight.folder).frames().items()
        assert flight.log.endswith(f"Report: {flight.folder / 'report.html'}\n")
        assert "no command came" not in flight.log


def test_nodes_end_when_their_parent_is_killed(tmp_path, lined_up):
    with up(tmp_path / "run", lined_up) as flight:
        with probing(flight):
            flight.process.kill()
        flight.await_orphans()
        assert flight.summary["outcome"] == "interrupted"


def test_the_graph_ends_when_the_plant_is_killed(tmp_path, lined_up):
    with up(tmp_path / "run", lined_up) as flight:
        with probing(flight):
            flight.node("plant").kill()
        assert flight.wait() == 1
        assert "plant was killed" in flight.log


def test_the_plant_stops_for_a_driver_that_it_discovers_late(tmp_path, lined_up):
    health = DiagnosticStatus(name="/valve_driver", values=[KeyValue(key="state", value="disarmed")])
    with up(tmp_path / "run", lined_up) as flight:
        with probing(flight) as probe:
            publisher = probe.node.create_publisher(DiagnosticArray, "/diagnostics", 10)
            while flight.process.poll() is None:
                publisher.publish(DiagnosticArray(status=[health]))
                time.sleep(0.2)
        assert flight.wait() == 1
    assert flight.summary["outcome"] == "error" and "a driver of real thrusters" in flight.summary["reason"]


def test_an_operated_run_stays_up_past_an_abort_and_its_duration(tmp_path, lined_up):
    scenario = tmp_path / "short.yaml"
    scenario.write_text(lined_up.read_text(encoding="utf-8").replace("duration: 1800", "duration: 80"))
    with up(tmp_path / "run", scenario, "--speed", "max", "--no-dock") as flight:
        with probing(flight) as probe:
            assert probe.call("abort").success
            probe.until(lambda: probe.status.parked and probe.now_ns > 81e9)
            assert probe.dock().accepted
        assert flight.wait() == 0
        assert read_bag(Bag(flight.folder)).summary.outcome == "docked"


@pytest.mark.parametrize("delay_s", [0.02, 0.3, 1.0])
def test_ctrl_c_while_an_executable_starts_is_quiet(tmp_path, delay_s):
    with Flight([EXECUTABLES / "controller"], tmp_path / "run") as flight:
        time.sleep(delay_s)
        flight.press_ctrl_c()
        assert flight.wait() in (0, 130, -signal.SIGINT)


@pytest.mark.parametrize(
    ("option", "cause"), [("--namespace=a b", "not a ROS namespace"), (f"--seed={2**63}", "at most")]
)
def test_bad_input_starts_nothing(tmp_path, capsys, option, cause):
    assert main(["up", "paper", "--out", str(tmp_path / "run"), option]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "run").exists()


def launch(folder, **arguments):
    return Flight(ros2_launch("docking_sim", out=folder, **arguments), folder)


@needs_launch
def test_ros2_launch_flies_the_same_graph(tmp_path, lined_up):
    with launch(tmp_path / "run", scenario=lined_up, speed="max", seed=3, namespace="lab") as flight:
        assert flight.wait() == 0
        assert_flown_as_by_rdv_sim(flight, lined_up, 3)


@needs_launch
def test_ros2_launch_restarts_a_node_and_stops_on_ctrl_c(tmp_path, lined_up):
    with launch(tmp_path / "run", scenario=lined_up, dock="false") as flight:
        with probing(flight) as probe:
            flight.node("allocator").kill()
            probe.until(lambda: any("rejoined" in event.text for event in probe.heard["events"]))
            flight.press_ctrl_c()
        assert flight.wait() == 1
        assert flight.summary["outcome"] == "interrupted"


@needs_launch
def test_a_killed_ros2_launch_leaves_its_report_and_no_process(tmp_path, lined_up):
    with launch(tmp_path / "run", scenario=lined_up, dock="false") as flight:
        with probing(flight):
            flight.process.kill()
        flight.await_orphans()
        assert (flight.folder / "report.html").is_file()


@needs_launch
def test_ros2_launch_names_bad_input(tmp_path):
    with launch(tmp_path / "run", scenario="nowhere.yaml") as flight:
        assert flight.wait() == 2
        assert "launch_helper: nowhere.yaml" in flight.log
