"""What users have stored opens in every later release.

Once released, test/stored/format_1 never changes. A new format gets a folder beside it.
"""

import shutil

import pytest

from rdv_control.cli.main import main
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
