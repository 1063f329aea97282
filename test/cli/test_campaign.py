"""Campaigns of the paper's job."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from rdv_control.analysis.campaign import open_campaign
from rdv_control.cli.main import main
from rdv_control.scenario import load_scenario
from rdv_control.sim import campaign as flying

RUNS = 12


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


def test_a_cluster_that_loses_a_worker_gives_the_same(alone, tmp_path):
    distributed = pytest.importorskip("distributed")
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(n_workers=0, **local) as cluster, ThreadPoolExecutor(1) as thread:
        address = cluster.scheduler_address
        start = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--host", "127.0.0.1"]
        start += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        workers = [
            subprocess.Popen([*start, "--name", str(name)], stderr=subprocess.DEVNULL) for name in (0, 1)
        ]
        try:
            wait_for(lambda: len(cluster.scheduler.workers) == 2)
            status = thread.submit(main, command(tmp_path, "--scheduler", address))
            wait_for(lambda: status.done() or results(tmp_path))
            assert all(worker.processing for worker in list(cluster.scheduler.workers.values()))
            workers[0].kill()
            assert status.result(300) == 0
            assert len(cluster.scheduler.workers) == 1
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert results(tmp_path) == results(alone)


def test_a_run_that_raises_is_recorded(tmp_path, monkeypatch):
    def fail(run):
        run.advance(None)
        raise ZeroDivisionError("oh")

    monkeypatch.setattr(flying, "close_loop", fail)
    campaign = open_campaign(tmp_path, load_scenario("paper"), 0, 1)
    with ThreadPoolExecutor(1) as workers:
        (result,) = flying.fly_campaign(campaign, workers, lambda: False)
    assert (result.outcome, result.reason, result.time) == ("error", "ZeroDivisionError: oh", 0.1)
    assert json.loads(results(tmp_path)["seed-0.json"])["outcome"] == "error"
