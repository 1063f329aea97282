"""The benchmark suite: that its tasks stay what they were, and what it reports of them."""

import json
from statistics import median

import pytest

from rdv_control import RdvError, benchmark, simulate, vary
from rdv_control.cli.main import main
from rdv_control.sim.campaign import fly_job
from rdv_control.sim.suite import SUITE, Task
from support.flights import lined_up
from support.manual import DOCS

# Papers quote these. To change a task, give the suite a new version, and measure docs/benchmark.md again.
RELEASED = {
    1: {
        "air_bearing_rough": "1eb9b2d4",
        "smallsat": "92f49a60",
        "obstacle": "6b756551",
        "tumbling": "080ef77c",
        "afrl_docking": "28353152",
    }
}


def test_the_suite_is_the_one_that_was_released_under_its_version():
    digests = {task.name: task.digest() for task in SUITE.tasks}
    assert digests == RELEASED[SUITE.version]
    page = (DOCS / "benchmark.md").read_text(encoding="utf-8")
    assert [name for name, digest in digests.items() if digest not in page] == []


def test_a_digest_follows_the_scenario_and_the_seeds_but_no_file_of_the_same_name(monkeypatch, tmp_path):
    task = Task("obstacle", 1)
    digests, nominal = {task.digest()}, task.scenario()
    monkeypatch.chdir(tmp_path)
    (tmp_path / "obstacle").write_text("format: 1")
    assert task.digest() in digests
    digests.add(Task("obstacle", 2).digest())
    for change in ({"chaser.mass": 15.01}, {"dispersions.mass_fraction": 0.1}, {"settings.max_spin_deg": 99}):
        monkeypatch.setattr(Task, "scenario", lambda _, change=change: vary(nominal, change))
        digests.add(task.digest())
    assert len(digests) == 5


class InThisProcess:
    def __init__(self, jobs):
        self.jobs = jobs

    def fly(self, job, seeds, stopped):
        return (fly_job(job, seed) for seed in seeds)


def test_the_scores_are_those_of_the_runs_and_the_command_resumes_them(monkeypatch, tmp_path, capsys):
    near = vary(
        lined_up("air_bearing", 0.15, 0.02), dispersions={"start_range_fraction": 0, "start_attitude_deg": 0}
    )
    monkeypatch.setattr(Task, "scenario", lambda _: near)
    suite = SUITE._replace(tasks=(Task("near", 2), Task("other", 2)))
    monkeypatch.setattr("rdv_control.api.benchmarks.SUITE", suite)
    # The tests of campaigns cover these, which take seconds.
    monkeypatch.setattr("rdv_control.api.flying.LocalWorkers", InThisProcess)
    for name in ("api.flying.warm_up", "analysis.report.campaign.write_campaign_report"):
        monkeypatch.setattr(f"rdv_control.{name}", lambda *_: None)
    result = benchmark("lqr", tasks=["near"], out=tmp_path)
    runs, (row,) = [simulate(near, seed, "lqr", dispersed=True, anyway=True) for seed in (0, 1)], result.rows
    assert row["successes"] == 2 and row["success_lower_bound"] == pytest.approx(0.05 ** (1 / 2))
    assert row["delta_v"] == median(run.figures["delta_v"] for run in runs)
    assert row["time"] == median(run.time for run in runs)
    assert json.loads((tmp_path / "benchmark.json").read_text()) == result.figures
    assert main(["benchmark", "--law", "lqr", "--task", "near", "--out", str(tmp_path)]) == 0
    assert repr(result) in capsys.readouterr().out and "Left out: other." in repr(result)
    with pytest.raises(RdvError, match="of another law"):
        benchmark(tasks=["near"], out=tmp_path)


@pytest.mark.parametrize(
    ("tasks", "words"), [(["moon"], "no task 'moon'"), ("smallsat", "a list"), ([], "a list")]
)
def test_bad_tasks_are_refused(tasks, words):
    with pytest.raises(RdvError, match=words):
        benchmark(tasks=tasks)
