"""What a launch file starts, and what it says. None of this needs `launch`; test_up.py runs the real one."""

import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from rdv_control.cli.ending import conclude
from rdv_control.cli.launch_helper import main
from rdv_control.errors import RdvError
from rdv_control.nodes.runtime.domain import Domain
from rdv_control.nodes.runtime.launch_arguments import ARGUMENTS, unknown_arguments
from support.bags import RECORDING
from support.launches import by_name, described, install

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ROS_DOMAIN_ID", "199")
    monkeypatch.setattr(Domain, "take", lambda *_, **__: True)  # test_placing.py has the clashes.
    monkeypatch.delenv("AMENT_PREFIX_PATH", raising=False)
    for slow in ("cli.up.warm_up", "cli.up.require_flyable", "nodes.runtime.replay_graph.warm_up"):
        monkeypatch.setattr(f"rdv_control.{slow}", lambda *_: None)


def test_a_launch_file_imports_only_launch_yaml_and_the_standard_library():
    code = """
import runpy, sys
from unittest.mock import MagicMock
import yaml
for name in ("launch", "launch.actions", "ament_index_python"):
    sys.modules[name] = MagicMock()
before = set(sys.modules)
for file in sys.argv[1:]:
    runpy.run_path(file)["generate_launch_description"]()
print(*{name.partition(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)
"""
    files = sorted(ROOT.glob("launch/*.launch.py"))
    assert [file.name.partition(".")[0] for file in files] == sorted(ARGUMENTS)
    assert subprocess.check_output([sys.executable, "-c", code, *files], text=True).split() == ["rdv_control"]


def test_with_no_arguments_it_names_the_scenario_the_folder_the_time_and_the_quick_way(capsys):
    graph = described("docking_sim")
    said = capsys.readouterr().out
    assert [w for w in ("smallsat", str(graph.folder), "10 min", "speed:=max") if w not in said] == []
    assert graph.members[0].module == "rdv_control.nodes.plants.plant"


def test_an_unknown_argument_is_warned_of():
    given = ["senario:=tumbling", "speed:=max", "launch-prefix:=gdb", "colour:=red"]
    near, far = unknown_arguments("docking_sim", given)
    assert ("senario:=" in near, "did you mean scenario:=?" in near, "seed, speed" in far) == (
        True,
        True,
        True,
    )


def test_choices_are_taken_in_any_letter_case():
    world = described("docking_sim", scenario="Paper", speed="MAX", dock="False", plant="BuiltIn").members[0]
    assert {"pacing": "lockstep", "dock": False, "plant": "builtin"}.items() <= world.parameters.items()


@pytest.mark.parametrize(
    ("name", "given", "cause"),
    [
        ("docking_sim", {"rviz": "true"}, "needs the ROS package rviz2"),
        ("docking_sim", {"dock": "maybe"}, "dock must be true or false"),
        ("docking_sim", {"speed": "fast"}, "speed:= 'fast' is neither"),
        ("docking_hardware", {"scenario": "paper"}, "laboratory"),
        ("replay", {}, "bag:=PATH"),
    ],
)
def test_a_refused_launch_is_one_line_and_leaves_no_folder(tmp_path, name, given, cause):
    with pytest.raises(RdvError, match=cause) as refusal:
        described(name, **given)
    assert ("\n" in str(refusal.value), list(tmp_path.iterdir())) == (False, [])


def test_if_one_vehicle_is_refused_none_is_announced_or_keeps_a_folder(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(sys, "argv", ["helper", "docking_sim", "scenario:=paper", "replay"])
    with pytest.raises(RdvError, match="bag:=PATH"):
        main()
    assert (capsys.readouterr().out, list(tmp_path.iterdir())) == ("", [])


def test_a_used_folder_gets_advice_that_the_launch_can_take():
    Path("used").mkdir()
    Path("used/trajectory.csv").touch()
    with pytest.raises(RdvError, match="another out:=, or add force:=true"):
        described("docking_sim", scenario="paper", out="used")
    with pytest.raises(RdvError, match=r"another out:=$"):
        described("docking_hardware", out="used")
    assert described("docking_sim", scenario="paper", out="used", force="true")


def test_rviz_gets_a_view_of_this_run_and_may_be_closed(tmp_path, monkeypatch):
    install(monkeypatch, tmp_path, "rviz2", "rviz2")
    graph = described("replay", bag=str(RECORDING), rviz="true", global_params=[("use_sim_time", True)])
    _, _, view, *ros_arguments = (rviz := by_name(graph)["rviz2"]).command
    assert Path(view).is_file()
    assert ros_arguments == ["--ros-args", "-r", "__ns:=/replay", "-p", "use_sim_time:=True"]
    assert (graph.ended(rviz, 2), graph.ending, graph.exit_status) == (False, False, 1)


def test_a_start_that_a_node_refuses_leaves_no_folder_and_a_flight_gets_its_report(tmp_path, capsys):
    conclude(described("docking_sim", scenario="paper").folder, 2)
    assert list(tmp_path.iterdir()) == []
    shutil.copytree(RECORDING, tmp_path / "killed" / "bag")
    conclude(Path("killed"), 2)
    assert capsys.readouterr().out.endswith("Report: killed/report.html\n")
    assert "docked" in Path("killed/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("link", "needed"),
    [("transport", {}), ("ros_gz_bridge", {"gazebo": True, "gazebo_gui": False, "ros_gz_bridge": True})],
)
def test_gazebo_goes_through_ros_gz_bridge_only_where_it_is_installed(tmp_path, monkeypatch, link, needed):
    monkeypatch.setattr("rdv_control.cli.up.require_gazebo", lambda *_: None)
    monkeypatch.setenv("DISPLAY", ":99")
    if needed:
        install(monkeypatch, tmp_path, "ros_gz_bridge", "parameter_bridge")
    members = described("docking_gazebo", scenario="air_bearing").members
    assert members[0].parameters["link"] == link
    assert {member.name: member.is_needed for member in members if member.command} == needed
    assert len({member.environment["GZ_PARTITION"] for member in members if member.command}) <= 1
