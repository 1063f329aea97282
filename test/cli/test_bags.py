"""`rdv report` and `rdv replay` on every kind of bag. test_recorder.py replays fresh recordings."""

import json
import random
import shutil
import subprocess
import sys

import numpy as np
import pytest
from mcap.writer import CompressionType, Writer

from rdv_control.analysis.bags.bag import Bag
from rdv_control.analysis.bags.layout import Channel
from rdv_control.analysis.bags.migration import earlier_typestores
from rdv_control.analysis.bags.writer import BagWriter
from rdv_control.analysis.folder import read_record
from rdv_control.analysis.version import VERSION
from rdv_control.cli.main import main
from rdv_control.errors import RdvError
from rdv_control.sim.playback import read_bag
from rdv_control.sim.replay import Replay
from support.bags import RECORDING, recorded, write_bag

MESSAGES = recorded()
RUN = read_record(RECORDING.parent)


def rows(table):
    return table.rows(0, len(table))


def replayed(bag):
    replay = Replay(bag, bag.scenario())
    replay.fly()
    return replay


def without(*words):
    return lambda topic: None if any(word in topic for word in words) else topic


@pytest.fixture(scope="module")
def commands():
    """Of today's flight code, which need not be the one that flew the recording."""
    return rows(replayed(Bag(RECORDING)).record.commands)


def split(path):
    """Into more than ten files, whose names then sort otherwise than their numbers."""
    path.mkdir()
    size = len(MESSAGES) // 11
    for number, start in enumerate(range(0, len(MESSAGES), size)):
        part = write_bag(path.parent / f"part{number}", MESSAGES[start : start + size])
        next(part.glob("*.mcap")).rename(path / f"bag_{number}.mcap")
    return path


def one_mcap(path, **options):
    with path.with_suffix(".mcap").open("wb") as file:
        writer, channels = Writer(file, **options), {}
        writer.start("ros2")
        for source, time_ns, data in MESSAGES:
            if source.topic not in channels:
                schema = writer.register_schema(source.msgtype, "ros2msg", source.msgdef.data.encode())
                channels[source.topic] = writer.register_channel(source.topic, "cdr", schema)
            writer.add_message(channels[source.topic], time_ns, data, time_ns)
        writer.finish()
    return path.with_suffix(".mcap")


def among_others(path):
    """Under a namespace, beside another robot's tracking and a topic of an unknown type."""
    source, time_ns, data = next(m for m in MESSAGES if m[0].topic == "/chaser/motion_capture")
    others = [
        (source._replace(topic="rover/chaser/motion_capture"), time_ns, data),
        (source._replace(topic="camera", msgtype="vendor/msg/Picture"), time_ns, b"\xff" * 99),
    ]
    return write_bag(path, others + MESSAGES, rename=lambda t: f"/lab/one{t}" if t[0] == "/" else f"/{t}")


KINDS = {
    "ours": lambda path: RECORDING,
    "a run's folder": lambda path: RECORDING.parent,
    "the metadata": lambda path: RECORDING / "metadata.yaml",
    "mcap": lambda path: write_bag(path, MESSAGES),
    "mcap, compressed whole": lambda path: write_bag(path, MESSAGES, "MCAP", "FILE"),
    "mcap, each message compressed": lambda path: write_bag(path, MESSAGES, "MCAP", "MESSAGE"),
    "one mcap, lz4": lambda path: one_mcap(path, compression=CompressionType.LZ4),
    "one mcap, no chunks": lambda path: one_mcap(path, use_chunking=False),
    "sqlite3": lambda path: write_bag(path, MESSAGES, "SQLITE3"),
    "sqlite3, compressed whole": lambda path: write_bag(path, MESSAGES, "SQLITE3", "FILE"),
    "sqlite3, each message compressed": lambda path: write_bag(path, MESSAGES, "SQLITE3", "MESSAGE"),
    "one sqlite3": lambda path: next(write_bag(path, MESSAGES, "SQLITE3").glob("*.db3")),
    "split": split,
    "among others": among_others,
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_bag_gives_the_run_and_the_same_replay(kind, tmp_path, commands):
    bag = Bag(KINDS[kind](tmp_path / "bag"))
    record = read_bag(bag)
    assert record.gaps == []
    np.testing.assert_array_equal(rows(record.truth), rows(RUN.truth))
    assert (record.summary.outcome, record.summary.impulse) == ("docked", pytest.approx(RUN.summary.impulse))
    np.testing.assert_array_equal(rows(replayed(bag).record.commands), commands)


@pytest.mark.parametrize("absent", [["manifest"], ["manifest", "tick"]])
def test_without_manifests_the_steps_are_inferred(absent, tmp_path, commands):
    replay = replayed(Bag(write_bag(tmp_path / "bag", MESSAGES, rename=without(*absent))))
    np.testing.assert_array_equal(rows(replay.record.commands), commands)
    assert "were inferred" in replay.record.gaps[0]


def test_a_bag_whose_poses_are_not_found_is_judged_by_its_estimates(tmp_path, capsys):
    def rename(topic):
        return {"/chaser/motion_capture": "/mocap/pose"}.get(topic, without("truth", "scenario")(topic))

    bag = str(write_bag(tmp_path / "bag", MESSAGES, rename=rename))
    assert main(["report", bag]) == 2
    assert "name one with --scenario" in capsys.readouterr().err
    scenario = ["--scenario", str(RECORDING.parent / "scenario.yaml")]
    assert main(["report", bag, *scenario]) == 0
    assert capsys.readouterr().out.startswith("docked, by its own estimates")
    page = (tmp_path / "bag" / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("within, as estimated", "Commanded force", "Closing speed"))
    assert '"badge good">within' not in page and '<header class="warn">' in page

    main(["replay", bag, *scenario])
    assert "has no chaser/motion_capture" in capsys.readouterr().err
    assert main(["replay", bag, *scenario, "--remap", "chaser/motion_capture:=/mocap/pose"]) in (0, 1)
    assert "warning" not in capsys.readouterr().err


@pytest.mark.parametrize("kind", ["mcap", "sqlite3", "one mcap, lz4", "sqlite3, compressed whole"])
def test_a_bag_that_is_cut_short_is_read_as_far_as_it_goes(kind, tmp_path):
    KINDS[kind](tmp_path / "bag")
    (path,) = (path for path in tmp_path.rglob("*.*") if path.suffix != ".yaml")
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 5])
    record = read_bag(Bag(path))
    assert len(RUN.truth) / 3 < len(record.truth) < len(RUN.truth)
    np.testing.assert_array_equal(rows(record.truth), rows(RUN.truth)[: len(record.truth)])
    assert record.summary.outcome == "interrupted"
    assert "cut short" in record.gaps[0]


@pytest.mark.parametrize("kind", ["one mcap, no chunks", "one sqlite3"])
def test_a_damaged_bag_is_read_or_refused_but_never_a_crash(kind, tmp_path):
    path, chance, read = KINDS[kind](tmp_path / "bag"), random.Random(0), 0
    whole = path.read_bytes()
    for _ in range(15):
        content = bytearray(whole)
        for _ in range(30):
            content[chance.randrange(len(content))] = chance.randrange(256)
        path.write_bytes(content)
        try:
            read += bool(read_bag(Bag(path), RUN.scenario).truth)
        except RdvError:
            continue
    assert read


def test_a_bag_that_is_cut_short_does_not_pass_replay(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("rdv_control.analysis.comparison._ROUNDING", 1.0)  # Older flight code flew this bag.
    path = KINDS["one mcap, no chunks"](tmp_path / "bag")
    assert main(["replay", str(path)]) == 0
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert main(["replay", str(path), "--out", str(tmp_path / "out")]) == 1
    assert "the bag is damaged; the commands match at the" in capsys.readouterr().out
    assert 'id="verdict">Incomplete<' in (tmp_path / "out/report.html").read_text("utf-8")


def test_force_does_not_remove_the_bag_that_is_replayed(tmp_path, capsys):
    shutil.copytree(RECORDING, tmp_path / "bag")
    (tmp_path / "replay.json").write_text("{}")
    assert main(["replay", str(tmp_path), "--out", str(tmp_path), "--force"]) == 2
    assert "which is being replayed" in capsys.readouterr().err
    assert len(recorded(tmp_path / "bag")) == len(MESSAGES)


def test_a_missing_file_and_lost_messages_are_named(tmp_path):
    lost = [m for m in MESSAGES if m[0].topic == "/chaser/motion_capture"][20:22]
    lost += [m for m in MESSAGES if m[0].topic == "/truth"][5:8]
    bag = write_bag(tmp_path / "bag", [m for m in MESSAGES if m not in lost])
    metadata = bag / "metadata.yaml"
    metadata.write_text(
        metadata.read_text().replace("relative_file_paths:", "relative_file_paths:\n  - b.mcap")
    )
    assert replayed(Bag(bag)).record.gaps == [
        "b.mcap is listed in metadata.yaml, but is not there.",
        "Messages on chaser/motion_capture that the flight had and the bag has not: 2.",
    ]
    assert "The truth skips 3 steps" in read_bag(Bag(bag)).gaps[1]


def test_other_tuning_is_shown_beside_what_was_flown(tmp_path, capsys):
    text = (RECORDING.parent / "scenario.yaml").read_text().replace("mass: 17.8", "mass: 30")
    (tmp_path / "heavy.yaml").write_text(text)
    out = tmp_path / "out"
    arguments = ["replay", str(RECORDING), "--scenario", str(tmp_path / "heavy.yaml"), "--out", str(out)]
    assert main(arguments) == 1
    assert "the commands differ" in capsys.readouterr().out
    summary = json.loads((out / "replay.json").read_text())
    assert summary["recorded_impulse"] == pytest.approx(RUN.summary.impulse, rel=0.1)
    assert summary["replayed_impulse"] != summary["recorded_impulse"]
    assert "Recorded and replayed" in (out / "report.html").read_text(encoding="utf-8")
    assert (main(arguments), main([*arguments, "--force"])) == (2, 1)


def test_bad_input_has_status_2_and_loses_nothing(tmp_path, capsys):
    run = shutil.copytree(RECORDING.parent, tmp_path / "run")
    (tmp_path / "notes.mcap").write_text("mine")
    twins = [(source._replace(topic=f"/two{source.topic}"), *rest) for source, *rest in MESSAGES]
    two = write_bag(tmp_path / "two", MESSAGES + twins)
    for arguments, cause in [
        ([tmp_path / "absent"], "does not exist"),
        ([tmp_path / "notes.mcap"], "neither MCAP nor sqlite3"),
        ([two], "choose one of /, /two with --namespace"),
        ([two, "--namespace", "three"], "nothing in the namespace three"),
        ([run, "--scenario", "smallsat"], "none of the scenario's sensors"),
        ([run, "--remap", "gyro:=/imu"], "cannot remap 'gyro'"),
        ([run, "--out", run, "--force"], "holds no replay"),
        ([write_bag(tmp_path / "mute", MESSAGES, rename=without("command"))], "no thruster_command"),
    ]:
        assert main(["replay", *map(str, arguments)]) == 2
        assert cause in capsys.readouterr().err
    assert Bag(two, "two").namespace == "/two"
    assert len(recorded(run / "bag")) == len(MESSAGES)


def test_a_killed_runs_folder_is_reported_from_its_bag_without_ros(tmp_path):
    shutil.copytree(RECORDING, tmp_path / "bag")
    script = (
        "import sys; sys.modules['rclpy'] = sys.modules['rdv_control.msg'] = None\n"
        "import rdv_control.cli.replay; from rdv_control.cli.main import main; sys.exit(main())"
    )
    subprocess.run([sys.executable, "-c", script, "report", tmp_path], check=True)
    assert ">Docked<" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("absent", [[], ["manifest"], ["manifest", "tick"]])
def test_when_the_clock_goes_back_both_passes_are_compared(tmp_path, absent):
    *_, store = earlier_typestores("rdv_control/msg/ThrusterCommand")  # As the stored bag has it.
    span_ns = 30 * RUN.scenario.controller.period_ns
    first = [message for message in MESSAGES if message[1] < span_ns]

    def again(source, time_ns, data):
        """With every thruster at 100 N, which the flight code would never command."""
        if source.topic == "/thruster_command":
            command = store.deserialize_cdr(data, source.msgtype)
            command.force_n, command.on_time_s = command.force_n * 0 + 100, command.on_time_s * 0 + 0.1
            data = store.serialize_cdr(command, source.msgtype)
        return source, time_ns + span_ns, data

    once, twice = (
        replayed(Bag(write_bag(tmp_path / name, messages, rename=without(*absent))))
        for name, messages in (("once", first), ("twice", [*first, *(again(*m) for m in first)]))
    )
    alone, both = once.comparison.summary, twice.comparison.summary
    assert (alone.steps, alone.steps_left_out) == (30, 0)
    assert both.steps + both.steps_left_out == 60
    assert both.differing_steps == alone.differing_steps + both.steps - 30 >= 25
    assert ("more were left out" in twice.comparison.verdict()) == bool(both.steps_left_out)
    assert any("The clock went back" in gap for gap in twice.record.gaps)
    np.testing.assert_array_equal(rows(twice.record.commands), rows(once.record.commands))


def test_a_bag_from_another_version_says_so(tmp_path, capsys, monkeypatch):
    main(["replay", str(RECORDING)])
    assert "may be from another version of the flight code" in capsys.readouterr().out
    for version, says in ((VERSION, False), ("0.1.0+0123456789", True)):
        monkeypatch.setattr("rdv_control.analysis.bags.writer.VERSION", version)
        ours = BagWriter(tmp_path / version, (Channel("/note", "std_msgs/msg/String"), b""))
        for source, time_ns, data in MESSAGES[:400]:
            ours.write(Channel(source.topic, source.msgtype), time_ns, data)
        ours.flush()
        main(["replay", str(tmp_path / version)])
        assert (f"is from another version of the flight code ({version})" in capsys.readouterr().out) == says
