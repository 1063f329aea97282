"""`rdv report` on what a laboratory has: bags without the truth, one or several."""

import csv
import json
import shutil

import numpy as np
import pytest

from rdv_control import vary
from rdv_control.analysis.folder import read_record, write_record
from rdv_control.analysis.motion import Motion
from rdv_control.cli.ending import conclude
from rdv_control.cli.main import main
from rdv_control.scenario import dump_scenario
from rdv_control.sim.laws import BUILT_IN
from rdv_control.sim.loop import fly
from rdv_control.sim.twins import against_simulation
from support.bags import RECORDING, recorded, write_bag
from support.records import on_the_axis

RUN = read_record(RECORDING.parent)


def hardware_folder(folder, keeps=lambda topic: topic not in ("/truth", "/tick", "/clock")):
    folder.mkdir()
    (folder / "scenario.yaml").write_text("# Mine.\n" + (RECORDING.parent / "scenario.yaml").read_text())
    write_bag(folder / "bag", recorded(), rename=lambda topic: topic if keeps(topic) else None)
    return folder


def contents(folder):
    return {
        path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.suffix != ".html"
    }


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    """As the end of `rdv hardware` leaves it, though a report was made in mid flight."""
    folder = hardware_folder(tmp_path_factory.mktemp("lab") / "run")
    (folder / "report.html").write_text("early")
    conclude(folder, 0)
    return folder


def test_a_hardware_run_ends_with_a_simulation_s_files_marked_as_measured(flown):
    record, page = read_record(flown), (flown / "report.html").read_text("utf-8")
    assert json.loads((flown / "summary.json").read_text())["judged_from"] == "sensors"
    assert ">Docked, by its own sensors<" in page and "true error" not in page
    assert (flown / "scenario.yaml").read_text().startswith("# Mine.")
    for name in ("trajectory.csv", "estimates.csv"):
        assert (
            len(
                {
                    (folder / name).read_text().partition("\n")[0].removesuffix(",latched")
                    for folder in (flown, RECORDING.parent)
                }
            )
            == 1
        )
    (contact,) = record.summary.contacts
    assert all(
        abs(contact.figures[key] - true) < 4 * contact.sigmas[key]
        for key, true in RUN.summary.contact.items()
    )
    assert record.summary.impulse == pytest.approx(RUN.summary.impulse, rel=0.02)
    np.testing.assert_allclose(record.truth.rows(0, 50)[:, :17], RUN.truth.rows(0, 50)[:, :17], atol=1e-3)


def test_an_older_folder_gains_them_and_nothing_of_the_user_s_is_replaced(tmp_path, capsys):
    folder = hardware_folder(tmp_path / "run")
    (folder / "summary.json").write_text("my notes")
    before = contents(folder)
    assert main(["report", str(folder)]) == 0
    said = capsys.readouterr()
    assert said.out.startswith("docked, by its own sensors") and "summary.json exists" in said.err
    assert contents(folder) == before

    (folder / "summary.json").rename(folder / "notes.txt")
    assert main(["report", str(folder)]) == 0
    assert read_record(folder).summary.outcome == "docked"
    assert all(path.read_bytes() == data for path, data in before.items() if path.name != "summary.json")


@pytest.mark.parametrize("bodies", [("chaser", "target"), ("chaser",)])
def test_poses_alone_are_drawn_and_not_judged(tmp_path, bodies):
    folder = hardware_folder(
        tmp_path / "run", lambda topic: topic in [f"/{body}/motion_capture" for body in bodies]
    )
    assert main(["report", str(next(folder.glob("bag/*.mcap"))), "--out", str(tmp_path / "poses.html")]) == 0
    page = (tmp_path / "poses.html").read_text("utf-8")
    assert all(text in page for text in (">Not judged<", "Plan view", "Position and attitude"))
    assert "No rule was checked" in page and ("world&#x27;s origin" in page) == (len(bodies) == 1)
    drawn = read_record(tmp_path / "poses_files")
    assert (drawn.summary, drawn.is_sensed) == (None, True)
    shown, true = (Motion.of_truth(each.truth.rows(0, 99), RUN.scenario) for each in (drawn, RUN))
    assert len(shown) > 30 and np.abs(shown.error_from(true.at(shown.time_s))[:, :3]).max() < 1e-3


def test_several_runs_get_one_table(flown, tmp_path, capsys):
    simulated, out = shutil.copytree(RECORDING.parent, tmp_path / "<b>"), tmp_path / "all.html"
    (tmp_path / "empty").mkdir()
    arguments = [
        "report",
        str(flown),
        str(simulated),
        str(flown / "bag"),
        str(tmp_path / "empty"),
        "--out",
        str(out),
    ]
    assert main(arguments) == 0
    assert "empty is left out" in capsys.readouterr().err
    *rows, mean, spread = csv.DictReader(out.with_suffix(".csv").read_text().splitlines())
    assert [row["judged_from"] for row in rows] == ["sensors", "truth", "sensors"]
    speeds = [float(row["closing_speed"]) for row in rows]
    assert speeds[1] == RUN.summary.contact["closing_speed"]
    assert (float(mean["closing_speed"]), float(spread["closing_speed"])) == pytest.approx(
        (np.mean(speeds), np.std(speeds, ddof=1))
    )
    page = out.read_text("utf-8")
    assert "3 of 3 trials succeeded" in page and "&lt;b&gt;</td>" in page

    out.with_suffix(".csv").write_text("mine")
    assert (main(arguments), out.with_suffix(".csv").read_text()) == (2, "mine")


def test_a_flight_parts_from_its_simulation_at_a_fault_unless_the_file_has_it(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("rdv_control.sim.twins.SEEDS", 6)
    told = on_the_axis(speed_m_s=0.02, gap_m=0.15)
    true = vary(told, faults=[{"at": 4, "lasts": 0.1, "thruster": "t5", "mode": "stuck_open"}])
    run, folder = fly(true, seed=99), tmp_path
    run.conclude()
    write_record(run.record, folder)
    (tmp_path / "told.yaml").write_text(dump_scenario(told))
    assert main(["report", str(folder), "--against-sim", "--scenario", str(tmp_path / "told.yaml")]) == 0
    assert 3.0 < float(capsys.readouterr().out.split("parts from the simulation ")[1].split()[0]) < 4.3
    assert "Against the simulation" in (folder / "report.html").read_text("utf-8")
    assert "within the noise" in against_simulation(run.record, 1, true, BUILT_IN).verdict
    assert main(["report", str(folder), "--against-sim", "--trial", "2"]) == 2
    assert "there is no trial 2" in capsys.readouterr().err
