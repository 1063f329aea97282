import pytest

from rdv_control.analysis.bags.layout import Channel
from rdv_control.analysis.bags.writer import BagWriter
from rdv_control.cli import ending, hardware
from rdv_control.cli.main import main
from rdv_control.nodes.runtime import interfaces
from rdv_control.scenario import dump_scenario
from rdv_control.signals.topics import TOPICS
from support.plants import variant


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["smallsat"], "orbit: none"),
        (["--wiring", "nowhere.yaml"], "nowhere.yaml: cannot be read"),
        (["--chaser-topic", "a b"], "not a ROS topic"),
        (["--wheels-topic", "joint_states"], "has no chaser.wheels"),
        (["--check", "--pulse-s", "nan"], "pulse_s"),
    ],
)
def test_bad_input_starts_nothing(options, message, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(hardware, "require_ros", lambda _: None)
    assert main(["hardware", *options, "--out", str(tmp_path / "run")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "run").exists()


@pytest.fixture
def ran(tmp_path, monkeypatch):
    """Runs the command in an empty folder, with `ran.nodes` in place of the nodes."""

    def run(*options, sensors=None):
        if sensors:
            (tmp_path / "s.yaml").write_text(sensors)
        return main(["hardware", *options, *(["--sensors", str(tmp_path / "s.yaml")] if sensors else [])])

    def supervise(graph):
        run.parameters = {member.name: member.parameters for member in graph.members}
        graph.ending = True
        graph.ended(graph.members[0], run.nodes(graph.folder))
        return graph.exit_status

    run.nodes, run.folder = lambda _: 0, tmp_path / "here"
    run.folder.mkdir()
    monkeypatch.chdir(run.folder)
    monkeypatch.setenv("ROS_DOMAIN_ID", "198")  # Restored afterwards. No node starts.
    for name in ("require_ros", "warm_up"):
        monkeypatch.setattr(hardware, name, lambda _: None)
    monkeypatch.setattr(ending, "supervise", supervise)
    monkeypatch.setattr(interfaces, "find_spec", lambda name: name not in ("mocap4r2_msgs", "px4_msgs"))
    return run


ON_TF = "chaser: {motion_capture: {type: tf, name: chaser}}\n"


@pytest.mark.parametrize(
    ("options", "sensors", "message"),
    [
        (["--sensors", "nowhere.yaml"], None, "nowhere.yaml: cannot be read"),
        (["--frame", ""], None, "the frame is empty"),
        (["--driver", "PX4"], None, "px4_msgs"),
        ([], "chaser: {motion_capture: {type: mocap4r2, name: 1}}", "needs the ROS package mocap4r2_msgs"),
        ([], ON_TF, "--tf-prefix, or add --no-tf"),
        (["--tf-prefix", "a"], ON_TF.replace("name: ", "name: a/"), "the frame a/chaser"),
        (["--no-tf", "--chaser-topic", "/a"], ON_TF, "comes from both /a and"),
        (["--no-tf", "--frame", "map"], ON_TF + "tracker: {frame: vicon}", "the frame is map, but vicon"),
    ],
)
def test_a_refusal_is_one_line_and_leaves_no_folder(ran, options, sensors, message, capsys):
    assert ran(*options, sensors=sensors) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert (message in line, list(ran.folder.iterdir())) == (True, [])


@pytest.mark.parametrize("out", [[], ["--out", "a"]])
@pytest.mark.parametrize(("topic", "is_kept"), [("events", False), ("armed", True)])
def test_a_nodes_refusal_leaves_a_folder_only_if_the_driver_had_come_up(ran, out, topic, is_kept):
    def nodes(folder):
        writer = BagWriter(folder / "bag", (Channel("/scenario", TOPICS["scenario"].type), b""))
        writer.write(Channel(f"/{topic}", TOPICS[topic].type), 0, b"")
        writer.flush()
        return 2

    ran.nodes = nodes
    assert ran(*out) == 2
    assert bool(list(ran.folder.iterdir())) == bool(list(ran.folder.rglob("*.mcap"))) == is_kept


def test_the_options_reach_their_nodes_in_any_letter_case(ran):
    options = "--driver", "NONE", "--motion-capture-type", "odometry", "--target-topic", "/dock"
    assert ran(*options, "--tf-prefix", "rdv", sensors=ON_TF + "tracker: {frame: map}") == 0
    view, recorder = ran.parameters["view"], ran.parameters["recorder"]
    assert (view["publish_tf"], view["tf_prefix"], view["frames.inertial"]) == (True, "rdv/", "map")
    assert ran.parameters["sensor_adapter"]["motion_capture_type"] == "Odometry"
    assert "/dock nav_msgs/msg/Odometry" in recorder["raw_topics"] and "valve_driver" not in ran.parameters
    assert ran("--no-tf", sensors=ON_TF) == 0
    assert ran.parameters["view"]["publish_tf"] is False


def test_a_laboratory_may_fly_without_motion_capture_but_not_check_its_thrusters(ran, tmp_path, capsys):
    gnss = {"rate": 20, "position_sigma": 0.001, "velocity_sigma": 0.001}
    sensors = {"motion_capture": None, "gnss": gnss, "star_tracker": {"rate": 20, "sigma_deg": 0.05}}
    (file := tmp_path / "lab.yaml").write_text(dump_scenario(variant("air_bearing", sensors=sensors)))
    assert (ran(str(file)), ran(str(file), "--check")) == (0, 2)
    assert "needs the scenario's sensors.motion_capture" in capsys.readouterr().err
