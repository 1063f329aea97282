"""What users have stored opens in every later release.

Once released, a folder of test/stored never changes. A new format, or additions to one, get another.
"""

import json
import shutil

import pytest

from rdv_control import load_scenario
from rdv_control.cli.main import main
from rdv_control.flight.controller import Controller
from rdv_control.signals import Mode
from support.bags import STORED


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


@pytest.mark.parametrize(
    ("source", "shown"),
    [
        ("run", [">Docked<", "Estimation error", "Poles and robustness", "asked to dock"]),
        ("run/bag", [">Docked<", "Estimation error", "Poles and robustness", "asked to dock"]),
        ("campaign", ["2 of 2 runs succeeded", "Scatter at contact", "Response envelopes"]),
    ],
)
def test_a_stored_sample_is_reported_whole(stored, source, shown):
    assert main(["report", str(stored / source)]) == 0
    page = (stored / source / "report.html").read_text(encoding="utf-8")
    assert [text for text in shown if text not in page] == []
    assert "What is missing" not in page
    assert "Software version</dt><dd>unknown" in page
    assert ("Delta-v flown</dt>" in page) == (source != "campaign")


@pytest.fixture
def additions(tmp_path):
    """With a route, a tank, flawed equipment, settings and a named law, which format 1 gained later."""
    return shutil.copytree(STORED.with_name("format_1_additions"), tmp_path / "stored")


@pytest.mark.parametrize("source", ["run", "run/bag"])
def test_a_stored_run_with_the_later_keys_is_reported_whole(additions, source):
    assert main(["report", str(additions / source)]) == 0
    page = (additions / source / "report.html").read_text(encoding="utf-8")
    shown = [">Docked<", "Estimation error", "at hold point 1 of 1", "Propellant</dt>"]
    assert [text for text in shown if text not in page] == []
    assert "What is missing" not in page


def test_a_stored_comparison_is_taken_up_again(additions, capsys):
    folder = additions / "comparison"
    before = (folder / "lqr" / "runs" / "seed-1.json").read_bytes()
    laws = ["--law", "pole_assignment", "--law", "lqr"]
    scenario = str(folder / "lqr" / "scenario.yaml")
    assert main(["compare", scenario, "--runs", "2", *laws, "--out", str(folder)]) == 0
    assert capsys.readouterr().out.count("2 of 2") == 2
    assert (folder / "lqr" / "runs" / "seed-1.json").read_bytes() == before


def test_a_stored_checkpoint_is_restored(additions):
    controller = Controller(load_scenario(additions / "run" / "scenario.yaml").mission)
    controller.restore(json.loads((additions / "run" / "controller.checkpoint.json").read_text()))
    assert controller.mode == Mode.DOCKED


def test_a_stored_campaign_is_taken_up_again(stored):
    folder = stored / "campaign"
    before = (folder / "runs" / "seed-1.json").read_bytes()
    assert main(["campaign", str(folder / "scenario.yaml"), "--runs", "2", "--out", str(folder)]) == 0
    assert (folder / "runs" / "seed-1.json").read_bytes() == before
    assert (folder / "report.html").is_file()


@pytest.mark.parametrize(
    ("source", "file", "version"),
    [
        ("run", "summary.json", b'"format": '),
        ("run", "events.json", b'"format": '),
        ("run", "scenario.yaml", b"format: "),
        ("run/bag", "bag_0.mcap", b"format\x01\0\0\0"),
        ("campaign", "campaign.json", b'"format": '),
        ("campaign", "runs/seed-1.json", b'"format":'),
    ],
)
def test_a_newer_format_is_refused(stored, source, file, version, capsys):
    path = stored / source / file
    path.write_bytes(path.read_bytes().replace(version + b"1", version + b"2", 1))
    assert main(["report", str(stored / source)]) == 2
    error = capsys.readouterr().err
    assert path.name in error
    assert "upgrade rdv_control" in error
