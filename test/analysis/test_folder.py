import csv
import json

import pytest

from rdv_control.analysis.folder import claim_folder, read_record, write_record
from rdv_control.errors import RdvError
from rdv_control.scenario import load_scenario
from support.records import HOSTILE_NAMES, coast, on_the_axis


@pytest.fixture
def run(tmp_path):
    run = coast(on_the_axis(names=HOSTILE_NAMES))
    run.conclude()
    write_record(run.record, tmp_path)
    return run


def test_the_folder_keeps_its_contract(run, tmp_path):
    with (tmp_path / "trajectory.csv").open(newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    state = ["x", "y", "z", "vx", "vy", "vz", "qw", "qx", "qy", "qz", "wx", "wy", "wz"]
    assert header[:27] == ["t", *(f"{body}_{name}" for body in ("target", "chaser") for name in state)]
    assert header[27:31] == [f"thrust_{name}" for name in HOSTILE_NAMES]
    assert [float(row[0]) for row in rows[:3]] == [0.0, 0.1, 0.2]
    assert [float(cell) for cell in rows[-1][14:27]] == run.plant.chaser.tolist()
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["format"], summary["outcome"], summary["seed"]) == (1, "docked", 7)
    assert summary["time"] == float(rows[-1][0]) == pytest.approx(10.0)
    assert summary["peak_force"] == pytest.approx(0.14)
    assert summary["contact"]["closing_speed"] == pytest.approx(0.02)
    assert load_scenario(tmp_path / "scenario.yaml") == run.record.scenario


def test_a_later_format_is_refused(run, tmp_path):
    (tmp_path / "events.json").write_text('{"format": 2}')
    with pytest.raises(RdvError, match=r"events\.json has format 2"):
        read_record(tmp_path)


def test_an_earlier_run_is_replaced_only_by_force_and_the_users_files_stay(run, tmp_path):
    (tmp_path / "bag").mkdir()
    for name in ("notes.txt", "bag/bag_0.mcap", "bag/layout.yaml"):
        (tmp_path / name).write_text("x")
    with pytest.raises(RdvError, match="--force"):
        claim_folder(tmp_path, "a")
    assert (tmp_path / "summary.json").exists()
    claim_folder(tmp_path, "a", force=True)
    assert {path.name for path in tmp_path.rglob("*")} == {"notes.txt", "bag", "layout.yaml"}


def test_force_spares_a_scenario_file_that_is_not_a_runs(tmp_path):
    (tmp_path / "scenario.yaml").write_text("mine")
    with pytest.raises(RdvError, match="not part of a run"):
        claim_folder(tmp_path, "a", force=True)
    with pytest.raises(RdvError, match="is a file"):
        claim_folder(tmp_path / "scenario.yaml", "a")
    assert (tmp_path / "scenario.yaml").read_text() == "mine"


def test_each_default_folder_is_new(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folders = {claim_folder(None, "paper") for _ in range(3)}
    assert len(folders) == 3
    assert all(folder.parent.name == "runs" and claim_folder(folder, "paper") == folder for folder in folders)
