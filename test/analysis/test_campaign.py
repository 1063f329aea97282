import pytest
from scipy.stats import binomtest

from rdv_control.analysis.campaign import RunResult, open_campaign, read_campaign
from rdv_control.analysis.study.confidence import success_interval
from rdv_control.cli.main import main
from rdv_control.errors import RdvError
from support.records import coast, on_the_axis


def result(seed, **changes):
    run = coast(on_the_axis(gap_m=0.02, **changes))
    return RunResult.of(run.record, run.conclude()).model_copy(update={"seed": seed})


@pytest.mark.parametrize(("successes", "runs"), [(0, 1), (0, 20), (7, 9), (198, 200), (200, 200)])
def test_the_interval_is_scipys_exact_one(successes, runs):
    assert success_interval(successes, runs) == pytest.approx(binomtest(successes, runs).proportion_ci())


def test_only_the_same_campaign_is_resumed(tmp_path):
    scenario = on_the_axis()
    open_campaign(tmp_path, scenario, 5, 2).add(result(6))
    with pytest.raises(RdvError, match="--seed 5"):
        open_campaign(tmp_path, scenario, 6, 2)
    with pytest.raises(RdvError, match="another scenario"):
        open_campaign(tmp_path, on_the_axis(duration=9.0), 5, 2)
    with pytest.raises(RdvError, match="holds no campaign"):
        open_campaign(tmp_path / "runs", scenario, 5, 2, force=True)
    assert open_campaign(tmp_path, scenario, 5, 1).seeds_left == [5]
    assert open_campaign(tmp_path, scenario, 5, 3).seeds_left == [5, 7]
    assert open_campaign(tmp_path, scenario, 6, 2, force=True).seeds_left == [6, 7]


def test_delta_v_and_drift_are_summed_up_over_the_runs_that_have_them(tmp_path):
    campaign, first = open_campaign(tmp_path, on_the_axis(), 0, 4), result(0)
    for seed, (flown, planned, drift) in enumerate([(3, 2, 9), (4, 2, 7), (8, 4, 8), (None, None, None)]):
        figures = {"seed": seed, "delta_v": flown, "planned_delta_v": planned, "closest_drift": drift}
        campaign.add(first.model_copy(update=figures))
    summary = campaign.summary()
    assert (summary.median_delta_v, summary.median_planned_delta_v, summary.closest_drift) == (4, 2, 7)
    assert main(["report", str(tmp_path)]) == 0
    assert "Flown over planned</td><td>1.5</td><td>2</td>" in (tmp_path / "report.html").read_text("utf-8")


def test_the_report_puts_failures_first_and_then_the_closest_calls(tmp_path):
    campaign = open_campaign(tmp_path, on_the_axis(), 0, 5)
    for seed, speed_m_s in enumerate([0.02, 0.029, 0.04]):
        campaign.add(result(seed, speed_m_s=speed_m_s))
    campaign.add(RunResult(outcome="error", reason="<b>oh", time=0, impulse=None, peak_force=None, seed=3))
    summary = read_campaign(tmp_path).summary()
    assert (summary.runs, summary.outcomes) == (4, {"docked": 2, "violated": 1, "error": 1})
    assert main(["report", str(tmp_path)]) == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for text in ("2 of 4 runs succeeded", "6.8 to 93.2 %", "unfinished", "broken in 1", "Scatter at contact"):
        assert text in page
    worst = page[page.index("Worst runs") :]
    places = [worst.index(text) for text in ("0.04 m/s is over", "&lt;b&gt;oh", "90 % of", "25 % of")]
    assert places == sorted(places)


def test_force_replaces_a_campaign_only_once_every_new_run_is_flown(tmp_path):
    open_campaign(tmp_path, on_the_axis(), 5, 1).add(result(5))
    (started := open_campaign(tmp_path, on_the_axis(), 8, 2, force=True)).add(result(8))
    started.settle()
    assert [run.seed for run in read_campaign(tmp_path).results] == [5]
    resumed = open_campaign(tmp_path, on_the_axis(), 8, 2, force=True)
    assert resumed.seeds_left == [9]
    resumed.add(result(9))
    resumed.settle()
    assert resumed.folder == tmp_path
    assert [run.seed for run in read_campaign(tmp_path).results] == [8, 9]
    names = {"campaign.json", "scenario.yaml", "runs", "seed-8.json", "seed-9.json"}
    assert {path.name for path in tmp_path.rglob("*")} == names


def test_a_damaged_run_is_flown_again_and_one_of_a_later_format_is_kept(tmp_path):
    campaign, runs = open_campaign(tmp_path, on_the_axis(), 0, 4), tmp_path / "runs"
    campaign.add(result(0))
    whole = (runs / "seed-0.json").read_text()
    for seed, text in enumerate(["", whole[:200], whole], 1):
        (runs / f"seed-{seed}.json").write_text(text)
    assert open_campaign(tmp_path, on_the_axis(), 0, 4).seeds_left == [1, 2, 3]
    (runs / "seed-1.json").write_text(whole.replace('"format":1', '"format":2'))
    with pytest.raises(RdvError, match="has format 2"):
        open_campaign(tmp_path, on_the_axis(), 0, 4)


def test_too_many_runs_are_refused_before_a_folder_is_made(tmp_path):
    with pytest.raises(RdvError, match="at most 100000 runs"):
        open_campaign(tmp_path / "out", on_the_axis(), 0, 1_000_000)
    assert not (tmp_path / "out").exists()
