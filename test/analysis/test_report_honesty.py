"""A report shows every caution of the check, and nothing green that was not checked."""

import html
import re

from rdv_control import vary
from rdv_control.analysis.campaign import RunResult, open_campaign
from rdv_control.analysis.record import Record
from rdv_control.analysis.report.campaign import write_campaign_report
from rdv_control.analysis.report.limits import limits_section
from rdv_control.analysis.report.run import write_report
from rdv_control.analysis.series import outline
from rdv_control.cli.main import main
from rdv_control.plant import Plant
from rdv_control.scenario import dump_scenario
from rdv_control.signals import Mode
from rdv_control.sim.trial import Trial
from support.records import coast, estimate, on_a_route, on_the_axis, status


def badges(record):
    return set(re.findall(r'class="badge (\w+)">([^<]*)', limits_section(record, outline(record), None)))


def rows(scenario):
    plant = Plant(scenario)
    while not plant.ended:
        yield plant.step(None)
    yield plant.truth()


def test_both_reports_have_every_caution_that_the_check_prints(tmp_path, capsys):
    scenario = vary(on_the_axis(gap_m=0.02), environment={"j2": True}, controller={"rate": 2})
    (file := tmp_path / "job.yaml").write_text(dump_scenario(scenario))
    main(["check", str(file)])
    cautions = re.findall(r"^  caution(?:: | .{17})(.*)", capsys.readouterr().out, re.MULTILINE)
    assert len(cautions) == 3  # Of the file, of a thruster's failure and of a sensor's.
    coast(scenario).save(tmp_path)
    write_campaign_report(open_campaign(tmp_path / "many", scenario, 0, 1), tmp_path / "many.html")
    for name in ("report.html", "many.html"):
        page = html.unescape((tmp_path / name).read_text("utf-8"))
        assert all(caution in page for caution in cautions) and "<dd>3 cautions</dd>" in page


def test_a_limit_is_not_green_on_the_word_of_the_estimate():
    record = Record(on_a_route())
    for row in rows(record.scenario):
        record.add_estimate(estimate(row))
        record.add_status(status(row.stamp_ns, Mode.DOCKED if row.stamp_ns > 9.9e9 else Mode.APPROACH))
    assert ("plain", "within, as estimated") in badges(record) and "good" not in dict(badges(record))


def test_a_truth_with_a_gap_is_not_green(tmp_path):
    trial = Trial(on_the_axis(), None, None)
    for row in rows(trial.record.scenario):
        if not 2e9 < row.stamp_ns < 4e9:
            trial.see(row)
    assert trial.conclude().outcome == "docked" and ("plain", "within, where recorded") in badges(
        trial.record
    )
    write_report(trial.record, tmp_path / "report.html", "a bag")
    assert '<header class="warn">' in (tmp_path / "report.html").read_text("utf-8")


def test_the_corridor_is_not_green_behind_the_port():
    run = coast(on_the_axis(gap_m=-1.2))
    assert "behind the target's port" in run.conclude().reason and ("bad", "broken") in badges(run.record)


def test_contact_limits_are_green_only_for_runs_that_touched(tmp_path):
    short, whole = coast(on_the_axis(duration=1.0)), coast(on_the_axis(gap_m=0.02))
    campaign = open_campaign(tmp_path, on_the_axis(), 0, 2)
    for seed, (run, verdict) in enumerate([(short, "not checked"), (whole, "within in the 1 that touched")]):
        campaign.add(RunResult.of(run.record, run.conclude()).model_copy(update={"seed": seed}))
        write_campaign_report(campaign, tmp_path / "report.html")
        page = (tmp_path / "report.html").read_text("utf-8")
        assert page.count(f'"badge plain">{verdict}<') == 7 and '"badge good">within' not in page
    assert ("plain", "not checked") in badges(short.record) and badges(whole.record) == {("good", "within")}
