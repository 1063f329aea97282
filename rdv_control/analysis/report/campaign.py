"""The report of a campaign."""

from pathlib import Path
from statistics import median

import numpy as np

from rdv_control.analysis.campaign import Campaign
from rdv_control.analysis.report import drawing, page
from rdv_control.analysis.report.budget import budget_section
from rdv_control.analysis.report.drawing import ALLOWED, BLUE, RED, legend, panels
from rdv_control.analysis.report.drivers import drivers_section
from rdv_control.analysis.report.findings import Check
from rdv_control.analysis.report.limits import limit_text
from rdv_control.analysis.report.page import Html, badge, caption, number, section, table
from rdv_control.analysis.report.plot_data import name_the_rest, named
from rdv_control.analysis.report.port_view import port_section
from rdv_control.analysis.report.saving import plot
from rdv_control.analysis.report.vehicles import vehicles_section
from rdv_control.analysis.report.verdict import verdict_section, verdict_text
from rdv_control.analysis.report.worst_runs import Reruns, worst_cases_section, worst_runs_section
from rdv_control.analysis.run_result import RunResult, over
from rdv_control.analysis.study.figures import Figure, figures_of
from rdv_control.analysis.study.summary import CampaignSummary
from rdv_control.analysis.summary import StepResult
from rdv_control.maths.compiled import Array
from rdv_control.scenario.rules import Limit

_MOST_ACCUSATIONS = 50
_SCATTERS = [("lateral_offset", "closing_speed"), ("lateral_offset", "lateral_speed")]
_SCATTERS += [("tilt_deg", "tilt_rate_deg"), ("roll_deg", "roll_rate_deg")]
_TITLES = {
    "range": "Range, m",
    "closing_speed": "Closing speed, m/s",
    "lateral_offset": "Lateral offset, m",
    "misalignment_deg": "Misalignment, deg",
    **{axis: f"{axis}, m" for axis in "xyz"},
}


def write_campaign_report(campaign: Campaign, path: Path) -> None:
    name, scenario, results = campaign.folder.resolve().name, campaign.scenario, campaign.results
    summary, figures = campaign.summary(), figures_of(scenario, results)
    check, reruns = Check(scenario), Reruns(campaign)
    touches = [(point, result.succeeded) for result in results for point in result.contact_points]
    with drawing.style():
        parts = [
            _banner(summary, name, check),
            verdict_section(summary, scenario),
            _false_accusations(results),
            _spread(results, figures),
            budget_section(summary.budget, scenario.chaser),
            _steps(results),
            drivers_section(summary.correlations, figures, results),
            port_section(scenario, [point for point, _ in touches], [good for _, good in touches]),
            _scatter(results, figures),
            _envelopes(results),
            worst_cases_section(results, figures, reruns),
            worst_runs_section(results, figures, reruns),
            check.section(),
            vehicles_section(scenario, is_dispersed=True),
        ]
    page.write(path, f"{name}: campaign", parts, scenario)


def success_text(summary: CampaignSummary) -> str:
    if summary.success_rate is None:
        return "no run has ended"
    low, high = (100 * bound for bound in summary.success_interval)
    return (
        f"success rate {100 * summary.success_rate:.1f} %, with a 95 % interval of {low:.1f} to {high:.1f} %"
    )


def _banner(summary: CampaignSummary, name: str, check: Check) -> Html:
    facts = {outcome.capitalize(): str(count) for outcome, count in summary.outcomes.items()}
    facts["Seeds"] = f"{summary.seed} to {summary.seed + summary.planned - 1}"
    if worst := summary.worst_overshoot:
        facts["Worst overshoot"] = (
            f"{number(worst['position'], 'm')}; {number(worst['attitude'])} in attitude"
        )
    for label, value, unit in [
        ("Median delta-v flown", summary.median_delta_v, "m/s"),
        ("Median delta-v planned", summary.median_planned_delta_v, "m/s"),
        ("Closest free drift", summary.closest_drift, "m"),
    ]:
        if value is not None:
            facts[label] = number(value, unit)
    facts |= {key: name for key, name in (("Law", summary.law), ("Guidance", summary.guidance)) if name}
    facts |= check.facts
    if summary.versions:
        facts["Software version"] = ", ".join(sorted(summary.versions))
    tones = {page.outcome_tone(outcome) for outcome in summary.outcomes}
    reason = f"{success_text(summary)}."
    if summary.runs < summary.planned:
        tones.add("warn")
        reason += f" The campaign is unfinished: {summary.planned} runs were planned."
    if accusing := summary.falsely_accusing_seeds:
        tones.add("warn")
        reason += f" A false accusation was made in {len(accusing)} of the runs."
    if summary.crashes:
        tones.add("bad")
        reason += (
            f" A law or the run itself crashed in {summary.crashes} of the runs, which count as failures."
        )
    if len(summary.versions) > 1:
        tones.add("warn")
        reason += " Its runs are of several versions of the code."
    tone = next(tone for tone in ("bad", "warn", "good") if tone in tones)
    verdict = f"{round((summary.success_rate or 0) * summary.runs)} of {summary.runs} runs succeeded"
    if summary.passed is not None:
        verdict = f"{'Pass' if summary.passed else 'Fail'}: {verdict}"
        reason = f"{verdict_text(summary)} {reason[0].upper()}{reason[1:]}"
        tone = "bad" if not summary.passed else "good" if tone == "good" else "warn"
    return page.banner(f"Campaign · {name}", verdict, tone, reason, facts)


def _false_accusations(results: list[RunResult]) -> Html | None:
    rows = [
        [str(result.seed), badge(result.outcome, page.outcome_tone(result.outcome)), accusation.text]
        for result in results
        for accusation in result.false_accusations or ()
    ]
    notes = []
    if len(rows) > _MOST_ACCUSATIONS:
        notes.append(f"These are the first {_MOST_ACCUSATIONS} of {len(rows)}.")
    if unchecked := sum(r.false_accusations is None and r.outcome != "error" for r in results):
        notes.append(f"An earlier release flew {unchecked} of the runs, and did not check them for any.")
    listed = table(["Seed", "Outcome", "Accusation"], rows[:_MOST_ACCUSATIONS]) if rows else None
    return section("False accusations", listed, caption(" ".join(notes)) if notes else None)


def _steps(results: list[RunResult]) -> Html | None:
    flights: dict[tuple[int, str], list[StepResult]] = {}
    for step in (step for result in results for step in result.steps or ()):
        flights.setdefault((step.step, step.name), []).append(step)
    rows = []
    for (index, name), steps in sorted(flights.items()):
        done = [step for step in steps if step.verdict == "done"]
        figures = [
            over(median, [step.done_after for step in done]),
            over(max, [step.done_after for step in steps]),
            steps[0].within,
            over(median, [step.planned_delta_v for step in done]),
            over(median, [step.delta_v for step in done]),
        ]
        verdict = badge(
            f"done in {len(done)} of {len(results)}", "good" if len(done) == len(results) else "warn"
        )
        rows.append([f"{index}. {name}", *("" if x is None else number(x) for x in figures), verdict])
    header = ["Step", "Median, s", "Longest, s", "Within, s", "Planned, m/s", "Flown, m/s", ""]
    note = "The times are the referee's. Medians, also of delta-v, are over the runs that did the step."
    return section("Steps", table(header, rows), caption(note)) if rows else None


def _spread(results: list[RunResult], figures: list[Figure]) -> Html | None:
    def ratio(r: RunResult) -> float | None:
        return r.delta_v / r.planned_delta_v if r.delta_v and r.planned_delta_v else None

    rows = []
    for figure in [*figures, Figure("", "Flown over planned", "", ratio, needs_success=True)]:
        every = figure.values(results)
        known, limit = every[np.isfinite(every)], figure.limit
        cells = [number(x, figure.unit) for x in np.percentile(known, [0, 50, 95, 100])] if known.size else []
        if limit and results:
            judged = _verdict(limit, every[~np.isnan(every)], len(results))
            rows.append([figure.label, *(cells or [""] * 4), limit_text(limit), judged])
        elif cells:
            rows.append([figure.label, *cells, "", ""])
    has_limits = any(figure.limit for figure in figures)
    header = ["Figure", "Least", "Median", "95th percentile", "Greatest", "Limit" * has_limits, ""]
    note = (
        "Times and fuel are of the runs that succeeded. "
        "Flown delta-v is the thrust of all thrusters over the mass, so it includes attitude control; "
        "planned is translation alone. Peak force is one thruster's mean over a control period."
    )
    return section("Spread", table(header, rows), caption(note)) if rows else None


def _verdict(limit: Limit, values: Array, runs: int) -> Html:
    """`values` are of the runs that touched. One that is not a number is broken."""
    if broken := sum(bool(limit.breach(value)) for value in values):
        return badge(f"broken in {broken}", "bad")
    if len(values) == runs:
        return badge("within", "good")
    return badge(f"within in the {len(values)} that touched" if len(values) else "not checked", "plain")


def _scatter(results: list[RunResult], figures: list[Figure]) -> Html | None:
    results, by_key = [result for result in results if result.contact], {each.key: each for each in figures}
    limits = {figure.key: figure.limit for figure in figures if figure.limit}
    colours = [BLUE if result.succeeded else RED for result in results]
    if not colours or not limits:
        return None
    grid = panels(2, 2, height_in=1.8)
    for axes, keys in zip(grid, _SCATTERS, strict=True):
        x, y = (limits[key] for key in keys)
        named(axes.fill_between([x.lowest, x.highest], y.lowest, y.highest, **ALLOWED), "limits")
        across, up = (by_key[key].values(results) for key in keys)
        named(axes.scatter(across, up, s=12, c=colours, alpha=0.7, linewidths=0), "runs")
        axes.locator_params("x", nbins=5)
        axes.set(xlabel=f"{x.label}, {x.unit}", title=f"{y.label.capitalize()}, {y.unit}")
    note = "A dot for each run that touched, red if it broke any rule. The limits are the green box."
    if any(len(result.every_contact) > 1 for result in results):
        note += " Each figure of a run is the worst of its contacts."
    return section("Scatter at contact", plot(grid[0], "Scatter at contact"), caption(note))


def _envelopes(results: list[RunResult]) -> Html | None:
    flown = [result for result in results if result.response and result.time > 0]
    if not flown:
        return None
    names = list(flown[0].response)
    time_s = np.linspace(0, max(result.time for result in flown), 200)
    grid = panels(2, len(names) // 2, height_in=1.7)
    for axes, name in zip(grid, names, strict=True):
        curves = [
            np.interp(time_s, np.linspace(0, r.time, len(r.response[name])), r.response[name]) for r in flown
        ]
        least, low, middle, high, greatest = np.percentile(curves, [0, 5, 50, 95, 100], axis=0)
        handles = [
            axes.plot(time_s, middle, color=BLUE)[0],
            axes.fill_between(time_s, low, high, color=BLUE, alpha=0.3, linewidth=0),
            axes.fill_between(time_s, least, greatest, color=BLUE, alpha=0.15, linewidth=0),
        ]
        name_the_rest(handles, labels := ["median", "90 %", "all"])
        axes.set(title=_TITLES.get(name, name), xlabel="time, s", xlim=(0, time_s[-1]))
        if axes is grid[0]:
            legend(axes, handles, labels)
    note = "A run that has ended keeps its last value."
    return section("Response envelopes", plot(grid[0], "Response envelopes"), caption(note))
