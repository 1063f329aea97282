"""Several graphs on one machine: what each is given, and what is refused. No node starts."""

import json
import socket
from argparse import ArgumentParser
from contextlib import ExitStack
from pathlib import Path

import pytest

from rdv_control.cli import hardware, up
from rdv_control.cli.launch_helper import main
from rdv_control.nodes.runtime.domain import HANDOVER_VARIABLE, Domain
from rdv_control.nodes.runtime.launch_arguments import ARGUMENTS, PUSHED
from support.bags import RECORDING

SIM, REAL = "docking_sim", "docking_hardware"


@pytest.fixture
def launch(tmp_path, monkeypatch):
    """Plans a graph and keeps its locks, as a launch does. Gives its members, or None if refused."""

    def plan(name, *packages, **given):
        values = {key: default for key, (default, _) in ARGUMENTS[name].items()}
        values |= {"scenario": "air_bearing", **({"driver": "none"} if name == REAL else {}), **given}
        ours, helpers = socket.socketpair()
        with ours:
            monkeypatch.setenv(HANDOVER_VARIABLE, str(helpers.fileno()))
            if main(["plan", name, json.dumps(values), "plan.json", *packages]):
                return helpers.close()
            helpers.detach()  # The helper has closed it.
            plan.last = json.loads(Path("plan.json").read_text(encoding="utf-8"))
            held.callback((domain := Domain([plan.last["domain"]], names=())).release)
            domain.take_over(ours)
        return {member["name"]: member for member in plan.last["members"]}

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ROS_DOMAIN_ID", "197")
    for slow in (f"{up.__name__}.warm_up", f"{hardware.__name__}.warm_up", f"{up.__name__}.require_gazebo"):
        monkeypatch.setattr(slow, lambda *_: None)
    monkeypatch.setattr("rdv_control.cli.shared.require_feasible", lambda _: None)
    with ExitStack() as held:
        yield plan


def prefixes(*graphs):
    return [{graph[node]["parameters"]["tf_prefix"] for node in ("view", "controller")} for graph in graphs]


def test_vehicles_in_namespaces_share_a_domain_but_no_clock_frame_or_folder(launch, capsys):
    real, first = launch(REAL, namespace="a"), launch(SIM, namespace="b")
    second, plain = launch(SIM, **{PUSHED: "/lab"}, namespace="c"), launch(REAL)
    assert prefixes(real, first, second, plain) == [{""}, {"b/"}, {"lab/c/"}, {"root/"}]
    for node in ("plant", "recorder"):
        assert (first[node]["remappings"], second[node]["remappings"]) == ([], [["/clock", "/lab/c/clock"]])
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
def test_a_clash_is_refused_in_one_line_and_leaves_no_folder(launch, tmp_path, capsys, first, second, cause):
    assert launch(first[0], **first[1])
    before = sorted(tmp_path.rglob("*"))
    assert launch(second[0], **second[1]) is None
    (line,) = capsys.readouterr().err.splitlines()
    assert (cause in line, sorted(tmp_path.rglob("*"))) == (True, before)


def test_a_replay_goes_under_a_pushed_namespace_beside_a_real_vehicle(launch):
    assert launch(REAL)
    members = launch("replay", bag=str(RECORDING), scenario="", **{PUSHED: "/lab"})
    rules = [word for word in members["player"]["parameters"]["play_arguments"] if ":=" in word]
    assert {rule.partition(":=")[2][:12] for rule in rules} == {"/lab/replay/"}
    assert (launch.last["namespace"], members["view"]["parameters"]["tf_prefix"]) == (
        "/lab/replay",
        "lab/replay/",
    )


def test_real_vehicles_may_read_the_same_target(launch):
    assert all([launch(REAL, **A, **SHARED_TARGET), launch(REAL, **B, **SHARED_TARGET), launch(REAL)])


def test_ros_gz_bridge_has_one_service_for_stepping_and_gets_the_drawn_world(launch, capsys):
    assert launch("docking_gazebo", "ros_gz_bridge", gui="false", dispersed="true", **A)
    assert "<mass>17.8<" not in Path(launch.last["folder"], "world.sdf").read_text(encoding="utf-8")
    assert launch("docking_gazebo", "ros_gz_bridge", gui="false", **B) is None
    assert "has /world/docking/control" in capsys.readouterr().err


def test_the_live_page_gets_a_port_only_if_asked_and_free(launch, capsys):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        assert launch(SIM, live=str(port)) is None
    assert f"port {port} (address already in use): give live:= another" in capsys.readouterr().err
    assert not Path("runs").exists()
    assert launch(REAL, live=str(port))["view"]["parameters"]["live_port"] == port
    assert f"http://127.0.0.1:{port}/" in capsys.readouterr().out
    assert [launch(SIM, live=text, **A) for text in (str(port), "65536", "yes")] == [None] * 3
    assert "live_port" not in launch(SIM, live="False", **A)["view"]["parameters"]


@pytest.mark.parametrize("command", [up, hardware])
def test_live_alone_is_the_default_port(command):
    command.add_arguments(parser := ArgumentParser())
    given = [], ["--live"], ["--live=true"], ["--live", "9000"]
    assert [parser.parse_args(words).live for words in given] == [0, 8765, 8765, 9000]
