import errno
import json

import pytest

from rdv_control.analysis.claiming import claim_folder, claimed, settle
from rdv_control.analysis.table import Table
from rdv_control.cli.ending import conclude
from rdv_control.cli.main import main
from rdv_control.errors import RdvError
from rdv_control.sim.run import Run
from support.records import coast, on_the_axis


def contents(folder):
    return {str(p.relative_to(folder)): p.is_file() and p.read_bytes() for p in folder.rglob("*")}


@pytest.fixture
def earlier(tmp_path):
    """A run with a bag, among the user's own files."""
    (tmp_path / "bag").mkdir()
    coast(on_the_axis(gap_m=0.02)).save(tmp_path)
    for name in ("notes.txt", "bag/bag_0.mcap", "bag/layout.yaml"):
        (tmp_path / name).write_text("x")
    return tmp_path


def test_an_earlier_run_is_replaced_only_by_force_and_only_by_a_complete_one(earlier):
    before = contents(earlier)
    with pytest.raises(RdvError, match="--force"):
        claim_folder(earlier, "a")
    with claimed(earlier, "a", force=True) as folder:
        (folder / "summary.json").write_text("unfinished")
        assert before.items() <= contents(earlier).items()
    assert contents(earlier) == before
    with claimed(earlier, "a", force=True) as folder:
        (folder / "report.html").write_text("new")
    kept = {"notes.txt": b"x", "bag": False, "bag/layout.yaml": b"x"}
    assert contents(earlier) == kept | {"report.html": b"new"}


def test_a_full_disk_is_named_and_costs_neither_the_run_nor_its_scenario(earlier, monkeypatch, capsys):
    def fill(_, path, flags):
        path.write_text("t,")
        raise OSError(errno.ENOSPC, "No space left on device")

    before = contents(earlier)
    again = [
        "sim",
        str(earlier / "scenario.yaml"),
        "--out",
        str(earlier),
        "--force",
        "--anyway",
        "--seed",
        "7",
    ]
    with monkeypatch.context() as patch:
        patch.setattr(Table, "write_csv", fill)
        assert main(again) == 2
    assert "trajectory.csv: No space left on device" in capsys.readouterr().err
    assert contents(earlier) == before
    assert main(again) != 2
    assert f"Saved in {earlier}\n" in capsys.readouterr().out
    assert json.loads((earlier / "summary.json").read_text())["seed"] == 7
    added = {"estimates.csv", "status.csv", "commands.csv", "telemetry.npz"}
    assert contents(earlier).keys() - before.keys() <= added


@pytest.mark.parametrize("outcome", ["interrupted", "error"])
def test_a_flight_that_was_cut_short_is_kept_beside_the_earlier_run(earlier, outcome):
    before, staged = contents(earlier), claim_folder(earlier, "a", force=True)
    (run := Run(on_the_axis())).stop(outcome)
    run.save(staged)
    assert settle(staged) == staged and (staged / "report.html").is_file()
    assert before.items() <= contents(earlier).items()


@pytest.mark.parametrize("is_complete", [False, True])
def test_a_graphs_run_moves_in_with_its_bag_once_it_is_complete(earlier, is_complete):
    before, staged = contents(earlier), claim_folder(earlier, "a", force=True)
    (staged / "bag").mkdir()
    for name in ["bag/bag_1.mcap", *["report.html"] * is_complete]:
        (staged / name).write_text("new")
    conclude(staged, 1)
    replaced = {"notes.txt", "bag", "bag/layout.yaml", "bag/bag_1.mcap", "report.html"}
    assert contents(earlier).keys() == (replaced if is_complete else before.keys())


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
