"""Campaigns of the paper's job."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import pytest

from rdv_control.analysis.campaign import RunResult, open_campaign
from rdv_control.analysis.version import VERSION
from rdv_control.cli.main import main
from rdv_control.scenario import load_scenario
from rdv_control.sim import campaign as flying
from rdv_control.sim.laws import Laws

RUNS = 6


def command(folder, *options):
    return ["campaign", "paper", "--runs", str(RUNS), "--seed", "3", "--out", str(folder), *options]


def results(folder):
    return {path.name: path.read_text() for path in (folder / "runs").glob("seed-*.json")}


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    """The campaign on one worker."""
    folder = tmp_path_factory.mktemp("alone")
    assert main(command(folder, "--jobs", "1")) == 0
    return folder


def test_the_summary_and_the_report(alone):
    summary = json.loads((alone / "summary.json").read_text())
    assert (summary["format"], summary["runs"], summary["outcomes"]) == (1, RUNS, {"converged": RUNS})
    assert len({json.loads(text)["impulse"] for text in results(alone).values()}) == RUNS
    page = (alone / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("Worst overshoot", "Response envelopes", "--dispersed"))


def test_a_run_flies_again_alone(alone, tmp_path):
    assert (
        main(["sim", str(alone / "scenario.yaml"), "--seed", "5", "--dispersed", "--out", str(tmp_path)]) == 0
    )
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary.items() <= json.loads(results(alone)["seed-5.json"]).items()
    assert (
        load_scenario(tmp_path / "true_scenario.yaml").chaser
        != load_scenario(tmp_path / "scenario.yaml").chaser
    )


def test_ctrl_c_loses_no_run_and_two_workers_give_the_same(alone, tmp_path):
    arguments = command(tmp_path, "--jobs", "2")
    with subprocess.Popen(
        [sys.executable, "-m", "rdv_control", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    ) as process:
        wait_for(lambda: results(tmp_path) or process.poll() is not None)
        os.killpg(process.pid, signal.SIGINT)
        output = process.communicate()[0]  # Ends only when every worker has let go of the pipe.
    assert (process.returncode, "resumes" in output, "Traceback" in output) == (1, True, False)
    written = {path: path.stat().st_mtime_ns for path in (tmp_path / "runs").iterdir()}
    assert 0 < json.loads((tmp_path / "summary.json").read_text())["runs"] == len(written) < RUNS

    assert main(arguments) == 0
    assert all(path.stat().st_mtime_ns == stamp for path, stamp in written.items())
    assert results(tmp_path) == results(alone)
    assert (tmp_path / "summary.json").read_text() == (alone / "summary.json").read_text()


@contextmanager
def cluster(*packages):
    """A scheduler with a worker on each of these copies of the package; None is this one."""
    distributed = pytest.importorskip("distributed")
    local = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", **local) as made, ExitStack() as undo:
        start = [sys.executable, "-m", "distributed.cli.dask_worker", made.scheduler_address]
        start += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        start += ["--dashboard-address", "127.0.0.1:0"]
        made.started = []
        for package in packages:  # The working folder comes first on its path.
            made.started.append(worker := subprocess.Popen(start, stderr=subprocess.DEVNULL, cwd=package))
            undo.callback(worker.wait)
            undo.callback(worker.kill)
        wait_for(lambda: len(made.scheduler.workers) == len(packages))
        yield made


def other_package(folder, source):
    """Whose sim/campaign.py has this text."""
    (folder / "rdv_control" / "sim").mkdir(parents=True)
    for file, text in [("__init__.py", ""), ("sim/__init__.py", ""), ("sim/campaign.py", source)]:
        (folder / "rdv_control" / file).write_text(text)
    return folder


def test_a_cluster_that_loses_a_worker_and_has_unfit_ones_gives_the_same(alone, tmp_path, capsys):
    other = other_package(tmp_path / "other", "WORKER_VERSION = '0.1.0+0123456789'")
    broken, out = other_package(tmp_path / "broken", "import absent"), tmp_path / "out"
    with cluster(None, None, other, broken) as made, ThreadPoolExecutor(1) as thread:
        status = thread.submit(main, command(out, "--scheduler", made.scheduler_address))
        wait_for(lambda: status.done() or results(out))
        made.started[0].kill()
        assert status.result(300) == 0
        assert len(made.scheduler.workers) == 3
    assert results(out) == results(alone)
    said = capsys.readouterr().err
    assert "another version of rdv_control (0.1.0+0123456789)" in said
    assert "cannot import rdv_control (ModuleNotFoundError: No module named 'absent')" in said


@pytest.mark.parametrize("fault", ["no worker that is fit to fly is left", "is gone"])
def test_a_fault_of_the_cluster_is_one_line_and_no_run(tmp_path, capsys, monkeypatch, fault):
    monkeypatch.setattr("rdv_control.sim.cluster._DESERTED_S", 0.0)
    old = [other_package(tmp_path / "old", "")] if "worker" in fault else []
    with ThreadPoolExecutor(1) as thread, cluster(*old) as made:
        status = thread.submit(main, command(tmp_path / "out", "--scheduler", made.scheduler_address))
        wait_for(lambda: status.done() or (not old and "Waiting for workers" in capsys.readouterr().err))
    assert status.result() == 2
    assert fault in capsys.readouterr().err.splitlines()[-1]
    assert results(tmp_path / "out") == {}


class InThisProcess:
    def __init__(self, fly=flying.fly_job):
        self.fly = lambda job, seeds, _: (fly(job, seed) for seed in seeds)


def test_a_run_that_raises_is_recorded_and_flown_again_on_resuming(tmp_path, monkeypatch):
    def fail(run, *_):
        run.advance(None)
        raise ZeroDivisionError("oh")

    monkeypatch.setattr(flying, "close_loop", fail)
    campaign = open_campaign(tmp_path, load_scenario("paper"), 0, 1)
    (result,) = flying.fly_campaign(campaign, Laws(), InThisProcess(), lambda: False)
    assert (result.outcome, result.reason, result.time) == ("error", "ZeroDivisionError: oh", 0.1)
    assert json.loads(results(tmp_path)["seed-0.json"])["outcome"] == "error"
    assert open_campaign(tmp_path, load_scenario("paper"), 0, 1).seeds_left == [0]


def test_an_error_that_only_the_worker_has_is_not_a_flight(tmp_path):
    def spoilt(_, seed):
        return RunResult(outcome="error", reason="AttributeError", time=0, impulse=0, peak_force=0, seed=seed)

    campaign = open_campaign(tmp_path, load_scenario("paper"), 0, 1)
    (result,) = flying.fly_campaign(campaign, Laws(), InThisProcess(spoilt), lambda: False)
    assert result.outcome == "converged"


def test_versions_are_mixed_only_when_asked_and_then_named(alone, tmp_path, capsys):
    folder = shutil.copytree(alone, tmp_path / "copy")
    (folder / "runs/seed-3.json").write_text(results(alone)["seed-3.json"].replace(VERSION, "0.0.1+abc"))
    (folder / "runs/seed-4.json").unlink()
    before = results(folder)
    assert (main(command(folder)), results(folder)) == (2, before)
    assert "another version of the code (0.0.1+abc)" in capsys.readouterr().err
    assert main(command(folder, "--law", "lqr", "--mix-versions")) == 2
    assert "of another law" in capsys.readouterr().err
    assert main(command(folder, "--mix-versions")) == 0
    assert json.loads((folder / "summary.json").read_text())["versions"] == {
        "0.0.1+abc": 1,
        VERSION: RUNS - 1,
    }
    assert "several versions" in (folder / "report.html").read_text(encoding="utf-8")
