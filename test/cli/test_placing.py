"""Several graphs on one machine: what each is given, and what is refused. No node starts."""

import socket
from argparse import ArgumentParser
from contextlib import ExitStack
from pathlib import Path

import pytest

from rdv_control.cli import hardware, up
from rdv_control.errors import RdvError
from rdv_control.nodes.runtime.launch_arguments import PUSHED
from support.bags import RECORDING
from support.launches import by_name, described, install

SIM, REAL = "docking_sim", "docking_hardware"


@pytest.fixture
def launch(tmp_path, monkeypatch):
    """Describes a graph, which keeps its locks until the test ends. Gives its members."""

    def describe(name, **given):
        describe.last = described(name, **{"scenario": "air_bearing", "driver": "none", **given})
        held.callback(describe.last.domain.release)
        return by_name(describe.last)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ROS_DOMAIN_ID", "197")
    for slow in (f"{up.__name__}.warm_up", f"{hardware.__name__}.warm_up", f"{up.__name__}.require_gazebo"):
        monkeypatch.setattr(slow, lambda *_: None)
    monkeypatch.setattr("rdv_control.nodes.runtime.replay_graph.warm_up", lambda _: None)
    monkeypatch.setattr("rdv_control.cli.shared.require_feasible", lambda _: None)
    with ExitStack() as held:
        yield describe


def refusal(launch, name, **given):
    """Its one line."""
    try:
        launch(name, **given)
    except RdvError as error:
        (line,) = str(error).splitlines()
        return line
    pytest.fail("it was not refused")


def prefixes(*graphs):
    return [{graph[node].parameters["tf_prefix"] for node in ("view", "controller")} for graph in graphs]


def test_vehicles_in_namespaces_share_a_domain_but_no_clock_frame_or_folder(launch, capsys):
    real, first = launch(REAL, namespace="a"), launch(SIM, namespace="b")
    second, plain = launch(SIM, **{PUSHED: "/lab"}, namespace="c"), launch(REAL)
    assert prefixes(real, first, second, plain) == [{""}, {"b/"}, {"lab/c/"}, {"root/"}]
    for node in ("plant", "recorder"):
        assert (first[node].remappings, second[node].remappings) == ([], [("/clock", "/lab/c/clock")])
    said = capsys.readouterr().out
    assert ("/lab/c/clock" in said, "lab/c/chaser" in said) == (True, True)
    names = sorted(path.name.rsplit("-", 2)[0] for path in Path("runs").iterdir())
    assert names == ["air_bearing", "air_bearing-a", "air_bearing-b", "air_bearing-lab-c"]


A, B, SHARED_TARGET = {"namespace": "a"}, {"namespace": "b"}, {"target_topic": "/target/motion_capture"}


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ((SIM, A), (SIM, {PUSHED: "/a"}), "has the namespace /a in ROS domain 197"),
        ((REAL, A), (SIM, A), "has the namespace /a"),
        ((SIM, {}), (REAL, {}), "give each its own namespace:="),
        ((SIM, A), (SIM, {}), "has /clock"),
        ((REAL, A | SHARED_TARGET), (SIM, {}), "has the sensor topics under / in"),
        ((SIM, {}), (REAL, A | SHARED_TARGET), "a simulation publishes /target/motion_capture"),
        ((SIM, A | {"tf_prefix": "x"}), (REAL, B | {"tf_prefix": "x"}), "x/chaser on /tf"),
        ((SIM, A | {"out": "x"}), (SIM, B | {"out": "x", "force": "true"}), "is writing in x"),
    ],
)
def test_a_clash_is_refused_in_one_line_and_leaves_no_folder(launch, tmp_path, first, second, cause):
    assert launch(first[0], **first[1])
    before = sorted(tmp_path.rglob("*"))
    assert cause in refusal(launch, second[0], **second[1])
    assert sorted(tmp_path.rglob("*")) == before


def test_a_replay_goes_under_a_pushed_namespace_beside_a_real_vehicle(launch):
    assert launch(REAL)
    members = launch("replay", bag=str(RECORDING), scenario="", **{PUSHED: "/lab"})
    rules = [word for word in members["player"].parameters["play_arguments"] if ":=" in word]
    assert {rule.partition(":=")[2][:12] for rule in rules} == {"/lab/replay/"}
    assert (launch.last.namespace, members["view"].parameters["tf_prefix"]) == ("/lab/replay", "lab/replay/")


def test_real_vehicles_may_read_the_same_target(launch):
    assert all([launch(REAL, **A, **SHARED_TARGET), launch(REAL, **B, **SHARED_TARGET), launch(REAL)])


def test_ros_gz_bridge_has_one_service_for_stepping_and_gets_the_drawn_world(launch, tmp_path, monkeypatch):
    install(monkeypatch, tmp_path, "ros_gz_bridge", "parameter_bridge")
    assert launch("docking_gazebo", gui="false", dispersed="true", **A)
    assert "<mass>17.8<" not in (launch.last.folder / "world.sdf").read_text(encoding="utf-8")
    assert "has /world/docking/control" in refusal(launch, "docking_gazebo", gui="false", **B)


def test_the_live_page_gets_a_port_only_if_asked_and_free(launch, capsys):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        said = refusal(launch, SIM, live=str(port))
    assert f"port {port} (address already in use): give live:= another" in said
    assert not Path("runs").exists()
    assert launch(REAL, live=str(port))["view"].parameters["live_port"] == port
    assert f"http://127.0.0.1:{port}/" in capsys.readouterr().out
    assert all(refusal(launch, SIM, live=text, **A) for text in (str(port), "65536", "yes"))
    assert "live_port" not in launch(SIM, live="False", **A)["view"].parameters


@pytest.mark.parametrize("command", [up, hardware])
def test_live_alone_is_the_default_port(command):
    command.add_arguments(parser := ArgumentParser())
    given = [], ["--live"], ["--live=true"], ["--live", "9000"]
    assert [parser.parse_args(words).live for words in given] == [0, 8765, 8765, 9000]
