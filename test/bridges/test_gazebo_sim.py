"""`rdv sim --plant gazebo` and its Python face, on the real server."""

import json
import subprocess
import sys
import time

import psutil
import pytest

from rdv_control.bridges.gazebo.link import GazeboError
from rdv_control.bridges.gazebo.simulator import gazebo_dynamics
from rdv_control.cli import sim
from rdv_control.cli.main import main
from rdv_control.plant import Plant
from support.gazebo import skewed
from support.gazebo_server import needs_gazebo, short_docking, with_word

pytestmark = needs_gazebo


def gazebo_processes(parent=None):
    """The relay, and all below it."""
    relays = [p for p in psutil.Process(parent).children() if "gazebo.relay" in " ".join(_words(p))]
    return [process for relay in relays for process in (relay, *relay.children(recursive=True))]


def _words(process):
    try:
        return process.cmdline()
    except psutil.Error:
        return []


def assert_gone(processes):
    assert processes
    for _ in range(600):
        if not any(map(_words, processes)):
            return
        time.sleep(0.1)
    pytest.fail(f"left behind: {[_words(process) for process in processes]}")


def summary(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def test_it_docks_and_names_the_report(tmp_path, capsys):
    out = tmp_path / "a run"
    assert main(["sim", str(short_docking(tmp_path)), "--plant", "GaZebo", "--out", str(out)]) == 0
    assert (summary(out)["outcome"], summary(out)["plant"]) == ("docked", "gazebo")
    assert capsys.readouterr().out.endswith(f"Saved in {out}\nReport: {out / 'report.html'}\n")
    assert (out / "world.sdf").exists() and not gazebo_processes()


@pytest.mark.parametrize(
    ("mishap", "outcome", "reason"),
    [("kill", "error", "Gazebo's server was killed by signal 9"), ("freeze", "interrupted", "stopped")],
)
@pytest.mark.sweep(1)
def test_a_dispersed_run_is_saved_when_the_server_is_lost(tmp_path, monkeypatch, mishap, outcome, reason):
    """A frozen server is waited for, but not past Ctrl-C."""
    processes, advance = [], sim.Run.advance

    def meddle(run, command):
        if run.plant.stamp_ns == 500_000_000 and str(run.plant._dynamics) == "gazebo":
            processes.extend(gazebo_processes())
            server = with_word(processes, "world.sdf")
            if mishap == "kill":
                server.kill()
            else:
                server.suspend()
                psutil.Process().terminate()
        advance(run, command)

    monkeypatch.setattr(sim.Run, "advance", meddle)
    assert main(["sim", "tumbling", "--plant", "gazebo", "--dispersed", "--out", str(tmp_path)]) == 1
    assert summary(tmp_path)["outcome"] == outcome and reason in summary(tmp_path)["reason"]
    assert summary(tmp_path)["time"] >= 0.5 and (tmp_path / "true_scenario.yaml").exists()
    assert_gone(processes)


def test_a_frozen_server_is_an_error_and_is_not_left_behind():
    with gazebo_dynamics(skewed(), timeout_s=0.3) as dynamics:
        processes = gazebo_processes()
        with_word(processes, "world.sdf").suspend()
        with pytest.raises(GazeboError, match="did not answer"):
            Plant(skewed(), dynamics=dynamics).step(None)
    assert_gone(processes)


def test_a_killed_relay_takes_its_server_along(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))  # It cannot remove its folder.
    with gazebo_dynamics(skewed()) as dynamics:
        processes = gazebo_processes()
        processes[0].kill()
        with pytest.raises(GazeboError, match="relay to Gazebo was killed"):
            Plant(skewed(), dynamics=dynamics).step(None)
        assert_gone(processes)


def test_a_killed_flight_leaves_no_process(tmp_path):
    command = [sys.executable, "-m", "rdv_control", "sim", "--plant", "gazebo", "--out", tmp_path]
    with subprocess.Popen(command) as flight:
        try:
            while flight.poll() is None and not (tmp_path / "world.sdf").exists():
                time.sleep(0.1)
            processes = gazebo_processes(flight.pid)
        finally:
            flight.kill()
    assert_gone(processes)


def test_a_window_without_a_display_is_refused(tmp_path, monkeypatch, capsys):
    for variable in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(variable, raising=False)
    assert main(["sim", "--plant", "gazebo", "--gui", "--out", str(tmp_path / "run")]) == 2
    assert "needs a display" in capsys.readouterr().err
    assert not (tmp_path / "run").exists()
