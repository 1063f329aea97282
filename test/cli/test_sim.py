import json
import os
import signal

import pytest

from rdv_control.analysis.folder import read_record
from rdv_control.cli.main import main
from rdv_control.sim.run import Run
from support.scenario_text import edited


def after_steps(monkeypatch, count, action):
    advance = Run.advance

    def advance_and_act(run, command):
        advance(run, command)
        if len(run.record.truth) == count:
            action()

    monkeypatch.setattr(Run, "advance", advance_and_act)


def test_the_default_scenario_docks_into_a_new_folder(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["sim"]) == 0
    (folder,) = (tmp_path / "runs").iterdir()
    output = capsys.readouterr().out
    assert output.startswith("docked after")
    assert all(text in output for text in ("closing speed", "0.01 to 0.03 m/s", folder.name))
    assert folder.name.startswith("smallsat-")
    assert (folder / "report.html").is_file()
    modes = [event.text for event in read_record(folder).events if event.source == "mode"]
    assert modes[-1].startswith("docked")

    before = (folder / "summary.json").read_text()
    assert main(["sim", "--out", str(folder)]) == 2
    assert "not empty" in capsys.readouterr().err
    assert (folder / "summary.json").read_text() == before


def test_ctrl_c_saves_what_was_flown(tmp_path, monkeypatch, capsys):
    after_steps(monkeypatch, 200, lambda: os.kill(os.getpid(), signal.SIGINT))
    assert main(["sim", "paper", "--out", str(tmp_path)]) == 1
    assert "warning: " in capsys.readouterr().err  # Of the target's inertia.
    record = read_record(tmp_path)
    assert (record.summary.outcome, record.summary.time, len(record.truth)) == ("interrupted", 20.0, 201)


def test_a_crash_saves_what_was_flown(tmp_path, monkeypatch):
    after_steps(monkeypatch, 200, lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        main(["sim", "paper", "--out", str(tmp_path)])
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["outcome"], summary["time"]) == ("error", 20.0)


def test_bad_input_has_status_2_and_leaves_no_folder(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "hasty.yaml").write_text(edited("smallsat", "duration: 600", "duration: 5"))
    for scenario, cause in [("nowhere", "nowhere"), ("hasty.yaml", "duration")]:
        assert main(["sim", scenario]) == 2
        assert cause in capsys.readouterr().err
    with pytest.raises(SystemExit, match="2"):
        main(["sim", "--seed", "-1"])
    assert not (tmp_path / "runs").exists()
