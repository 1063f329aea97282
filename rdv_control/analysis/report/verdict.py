"""Whether a campaign shows the success rate that was required."""

from rdv_control.analysis.report.page import Html, badge, caption, section, table
from rdv_control.analysis.study.confidence import Evidence, Requirement, percent, percent_below
from rdv_control.analysis.study.figures import limits_of
from rdv_control.analysis.study.summary import CampaignSummary
from rdv_control.scenario import Scenario


def verdict_text(summary: CampaignSummary) -> str:
    bound, confidence = percent_below(summary.success_lower_bound), percent(summary.confidence)
    text = f"At {confidence} confidence, the success rate is at least {bound}"
    return f"{text}." if summary.require is None else f"{text}; {percent(summary.require)} is required."


def evidence_rows(summary: CampaignSummary, scenario: Scenario) -> list[tuple[str, Evidence]]:
    """The job's, and then each contact limit's."""
    successes, limits = round((summary.success_rate or 0) * summary.runs), limits_of(scenario)
    job = Evidence(
        successes=successes, runs=summary.runs, lower_bound=summary.success_lower_bound, passed=summary.passed
    )
    return [("the job", job), *((limits[key].label, each) for key, each in summary.limits.items())]


def verdict_section(summary: CampaignSummary, scenario: Scenario) -> Html | None:
    if summary.require is None:
        return None
    rows = [
        [
            name.capitalize(),
            f"{each.successes} of {each.runs}",
            percent_below(each.lower_bound),
            badge("pass", "good") if each.passed else badge("fail", "bad"),
        ]
        for name, each in evidence_rows(summary, scenario)
    ]
    note = (
        "Each bound is one-sided, by Clopper and Pearson. A contact limit is judged over the runs that "
        f"touched. {Requirement(summary.require, summary.confidence).forecast(summary.planned)}"
    )
    header = ["Judged", "Kept in", f"Least rate at {percent(summary.confidence)} confidence", ""]
    return section("Verdict", table(header, rows), caption(note))
