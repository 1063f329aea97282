"""The statistics of a campaign, on made-up runs whose answers are known."""

import csv
import json

import numpy as np
import pytest
from scipy import stats

from rdv_control import RdvError, runs_needed, vary
from rdv_control.analysis.budget import StepBudget
from rdv_control.analysis.campaign import open_campaign
from rdv_control.analysis.ranking import rank
from rdv_control.analysis.report.port_view import ellipse_m
from rdv_control.analysis.report.ranking import crashes, verdict
from rdv_control.analysis.run_result import RunResult
from rdv_control.analysis.study.confidence import Requirement, lower_bound
from rdv_control.analysis.study.drivers import Drivers
from rdv_control.cli.main import main
from support.records import on_the_axis

SOFT = {"closing_speed": 0.02, "lateral_speed": 0, "lateral_offset": 0.001}
SOFT |= dict.fromkeys(("tilt_deg", "roll_deg", "tilt_rate_deg", "roll_rate_deg"), 0.1)


def made_up(seed, outcome="docked", impulse=1.0, **more):
    more = {"contact": SOFT if outcome == "docked" else None, "delta_v": impulse} | more
    return RunResult(outcome=outcome, time=9, impulse=impulse, peak_force=1, seed=seed, **more)


def campaign_of(folder, results, runs=None, scenario=None, **options):
    campaign = open_campaign(folder, scenario or on_the_axis(), 0, runs or len(results), **options)
    for result in results:
        campaign.add(result)
    return campaign


@pytest.mark.parametrize("confidence", [0.5, 0.9, 0.999])
@pytest.mark.parametrize(("successes", "runs"), [(0, 4), (1, 1), (7, 9), (229, 230), (2000, 2000)])
def test_the_lower_bound_is_scipy_s(successes, runs, confidence):
    interval = stats.binomtest(successes, runs, alternative="greater").proportion_ci(confidence)
    assert lower_bound(successes, runs, confidence) == pytest.approx(interval.low, abs=1e-9)


@pytest.mark.parametrize(
    ("rate", "confidence", "failures"), [(0.99, 0.9, 0), (0.9973, 0.9, 2), (0.3, 0.5, 1)]
)
def test_the_runs_that_are_needed_are_the_fewest_that_would_do(rate, confidence, failures):
    runs = runs_needed(rate, confidence, failures)
    luck = stats.binom.cdf(failures, [runs, runs - 1], 1 - rate)
    assert luck[0] <= 1 - confidence < luck[1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--require", "99"], "such as 0.9 for 90 %"),
        (["--require", "0.9", "--confidence", "1"], "confidence must be"),
        (["--require", "nan"], "require must be"),
        (["--require", "0.9999999"], "at most 100000"),
        ([], "say how many runs"),
    ],
)
def test_a_requirement_that_makes_no_sense_is_refused(tmp_path, capsys, options, words):
    assert main(["campaign", "paper", "--out", str(tmp_path / "out"), *options]) == 2
    assert words in capsys.readouterr().err and not (tmp_path / "out").exists()
    with pytest.raises(RdvError):
        runs_needed(None)


def test_the_job_and_each_limit_have_a_verdict_of_their_own(tmp_path):
    tilted = made_up(20, "violated", contact=SOFT | {"tilt_deg": 9})
    results = [*map(made_up, range(20)), tilted, made_up(21, "aborted", 0.1)]
    summary = campaign_of(tmp_path / "a", results, requirement=Requirement(0.85, 0.9)).summary()
    assert summary.success_lower_bound == pytest.approx(stats.beta.ppf(0.1, 20, 3)) and not summary.passed
    assert [(key, each.successes) for key, each in summary.limits.items() if not each.passed] == [
        ("tilt_deg", 20)
    ]
    assert {each.runs for each in summary.limits.values()} == {21} and summary.worst_seeds["tilt_deg"] == 20
    assert campaign_of(tmp_path / "b", results, requirement=Requirement(0.7, 0.9)).summary().passed
    assert not campaign_of(tmp_path / "c", results, 23, requirement=Requirement(0.7, 0.9)).summary().passed
    assert main(["report", str(tmp_path / "b")]) == 0
    assert "Pass: 20 of 22 runs" in (tmp_path / "b" / "report.html").read_text(encoding="utf-8")


def drawn_runs(draws):
    return [
        made_up(seed, drawn=dict(zip(map(str, range(99)), row, strict=False)))
        for seed, row in enumerate(draws)
    ]


@pytest.mark.parametrize(("effect", "is_either_way"), [(np.exp, False), (np.abs, True)])
@pytest.mark.parametrize("runs", [40, 3000])
def test_a_planted_driver_ranks_first_and_ten_idle_ones_are_noise(runs, effect, is_either_way):
    random = np.random.default_rng(runs)
    draws = random.uniform(-1, 1, (runs, 11))
    figure = effect(draws[:, 7]) + random.normal(0, 0.2, runs)
    first, *idle = Drivers(drawn_runs(draws)).of(figure)
    assert (first.name, first.is_noise, first.is_either_way) == ("drawn.7", False, is_either_way)
    assert len(idle) == 10 and all(driver.is_noise for driver in idle)
    assert is_either_way or first.correlation == pytest.approx(stats.spearmanr(draws[:, 7], figure)[0])


@pytest.mark.parametrize("runs", [4, 25])
def test_chance_alone_names_a_driver_in_about_one_campaign_of_twenty(runs):
    random = np.random.default_rng(0)
    drivers = Drivers(drawn_runs(random.normal(size=(runs, 30))))
    named = [not drivers.of(random.exponential(size=runs))[0].is_noise for _ in range(200)]
    assert np.mean(named) < 0.09


def test_runs_csv_has_each_run_s_figures_and_draws_as_numbers_and_its_names_as_text(tmp_path):
    def drawn(seed):
        return {"chaser.mass": 20 - seed / 7, "faults.0.thruster": "=cmd()"}

    results = [made_up(seed, impulse=1 + seed, drawn=drawn(seed)) for seed in range(12)]
    campaign_of(tmp_path, [*results, made_up(12)]).write_summary()
    with (tmp_path / "runs.csv").open() as file:
        *rows, older = csv.DictReader(file)
    assert [float(row["drawn.chaser.mass"]) for row in rows] == [20 - seed / 7 for seed in range(12)]
    assert (rows[3]["seed"], rows[3]["outcome"], rows[3]["impulse"]) == ("3", "docked", "4.0")
    assert (rows[0]["drawn.faults.0.thruster"], older["drawn.chaser.mass"]) == ("'=cmd()", "")
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["drivers"]["impulse"] == ["drawn.chaser.mass", "drawn.faults.0.thruster"]
    assert summary["clear_drivers"]["impulse"] == ["drawn.chaser.mass"]


def test_the_budget_and_the_spread_leave_out_the_runs_that_did_not_dock(tmp_path):
    def spent(seed, outcome, m_s):
        budget = [StepBudget(step=1, name="dock", translation=m_s, attitude=m_s / 2, station_keeping=0)]
        return made_up(seed, outcome, 1.5 * m_s, budget=budget, abort_reserve=0.25)

    results = [
        spent(0, "docked", 1),
        spent(1, "docked", 3),
        spent(2, "aborted", 0.1),
        spent(3, "timeout", 50),
    ]
    scenario = vary(on_the_axis(), chaser={"propellant": {"mass": 1, "isp": 50}})
    summary = campaign_of(tmp_path, results, scenario=scenario).summary()
    budget, mass_kg = summary.budget, scenario.chaser.mass
    assert (budget.runs, budget.total.mean, budget.total.high, summary.median_delta_v) == (2, 3.25, 4.75, 3)
    assert (budget.steps[0].purposes["attitude"].mean, budget.purposes["abort_reserve"].high) == (1, 0.25)
    assert budget.tank == pytest.approx(50 * 9.80665 * np.log(mass_kg / (mass_kg - 1)))
    assert main(["report", str(tmp_path)]) == 0
    assert "Impulse</td><td>1.5 N s</td><td>3 N s</td>" in (tmp_path / "report.html").read_text("utf-8")


def ranked(folder, **laws):
    return rank([campaign_of(folder / name, results, laws=(name, None)) for name, results in laws.items()])


def test_no_law_leads_by_less_than_the_runs_can_tell(tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.01, 30)
    usual = [made_up(seed, impulse=1 + seed) for seed in range(30)]
    level = [made_up(seed, impulse=(1 + seed) * (0.999 + noise[seed])) for seed in range(30)]
    dearer = [made_up(seed, impulse=(1 + seed) * (1.05 + noise[seed])) for seed in range(30)]
    ranking = ranked(tmp_path / "a", usual=usual, level=level, dearer=dearer)
    assert (ranking.leader, ranking.leaders) == (None, ["usual", "level"]) and "leads" not in verdict(ranking)
    assert ranked(tmp_path / "b", dearer=dearer, usual=usual).leader == "usual"


def test_a_law_gains_nothing_by_giving_up_on_the_dear_seeds_or_by_crashing(tmp_path):
    usual = [made_up(seed, impulse=1 + seed) for seed in range(30)]
    quitter = [made_up(seed, "docked" if seed < 15 else "aborted", 1.1 + seed) for seed in range(30)]
    risky = [made_up(seed, "docked" if seed else "violated", 0.5 + seed / 2) for seed in range(30)]
    broken = [made_up(seed, impulse=0.1, law_fault="the law x raised KeyError") for seed in range(30)]
    ranking = ranked(tmp_path, usual=usual, quitter=quitter, risky=risky, broken=broken)
    _, gave_up, _, crashed = ranking.laws
    assert (ranking.leader, ranking.leaders) == (None, ["usual", "risky"])
    assert (gave_up.aborts, gave_up.paired_runs) == (15, 15) and gave_up.impulse_change[0] > 0
    assert (crashed.crashes, crashed.successes) == (30, 0) and "KeyError" in crashes(ranking)[0]


def test_the_ellipse_is_three_sigmas_from_its_centre_all_round():
    centre, covariance = np.array([1.0, -2.0]), np.array([[4.0, -1.5], [-1.5, 1.0]])
    away = ellipse_m(centre, covariance) - centre
    assert np.einsum("ij,jk,ik->i", away, np.linalg.inv(covariance), away) == pytest.approx(9)


def test_a_verdict_leaves_out_no_stored_run_and_counts_a_crash_as_a_failure(tmp_path):
    results = [
        *map(made_up, range(4)),
        made_up(4, "aborted"),
        made_up(5, law_fault="the law x raised KeyError"),
    ]
    campaign_of(tmp_path, results)
    campaign = open_campaign(tmp_path, on_the_axis(), 0, 4, requirement=Requirement(0.45))
    summary = campaign.summary()
    assert (summary.runs, summary.success_rate, summary.crashes, summary.passed) == (6, 4 / 6, 1, False)


def test_a_rare_failure_in_a_large_campaign_has_no_false_driver_and_a_struck_thruster_is_a_true_one():
    random = np.random.default_rng(1)
    drivers = Drivers(drawn_runs(random.uniform(size=(2000, 10))))
    assert sum(not drivers.of(1.0 * (random.permutation(2000) < 2))[0].is_noise for _ in range(6)) <= 1
    struck = random.choice(list("abcd"), 60)
    (found,) = Drivers([made_up(0, drawn={"faults.0.thruster": str(name)}) for name in struck]).of(
        1.0 * (struck == "c")
    )
    assert (found.name, found.choice, found.is_noise) == ("drawn.faults.0.thruster", "c", False)


def test_no_law_leads_on_a_lucky_run_or_before_the_other_has_flown(tmp_path):
    safe = [made_up(seed, "aborted") for seed in range(30)]
    for name, failure in (("reckless", "violated"), ("lucky", "aborted")):
        once = [made_up(seed, failure if seed else "docked") for seed in range(30)]
        assert ranked(tmp_path / name, safe=safe, once=once).leader is None
    flown = campaign_of(tmp_path / "a", [*map(made_up, range(9))], laws=("a", None))
    assert "9 runs to go" in verdict(rank([flown, campaign_of(tmp_path / "b", [], 9, laws=("b", None))]))
