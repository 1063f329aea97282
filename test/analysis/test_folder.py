import csv
import json

import pytest

from rdv_control.analysis.folder import read_record, write_record
from rdv_control.cli.main import main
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


@pytest.mark.parametrize("counts_rows", [True, False])
def test_a_trajectory_cut_at_the_end_of_a_line_is_not_a_whole_flight(run, tmp_path, capsys, counts_rows):
    if not counts_rows:  # As an older release wrote it.
        (tmp_path / "events.json").write_text('{"format": 1, "events": []}')
    assert not read_record(tmp_path).losses
    path = tmp_path / "trajectory.csv"
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:42]))
    assert main(["report", str(tmp_path)]) == 0
    assert "trajectory.csv covers 4.0 s of a flight of 10.0 s" in capsys.readouterr().err
    assert 'id="verdict">Incomplete<' in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("cell", ["inf", "-inf", "nan", "1e300"])
@pytest.mark.parametrize("name", ["trajectory", "estimates", "status"])
def test_a_row_with_an_impossible_cell_is_left_out_and_named(run, tmp_path, name, cell):
    path, count = tmp_path / f"{name}.csv", len(run.record.tables[name])
    lines = path.read_text("utf-8").splitlines()
    time, _, *rest = lines[5].split(",")
    lines[5] = ",".join([time, cell, *rest])
    path.write_text("\n".join(lines), "utf-8")
    assert read_record(tmp_path).losses == [
        f"Only {count - 1} of the {count} rows of {name}.csv could be read."
    ]
