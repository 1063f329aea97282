"""The report of a campaign."""

import shlex
from pathlib import Path
from statistics import median

import numpy as np

from rdv_control.analysis.campaign import Campaign, CampaignSummary, RunResult, over
from rdv_control.analysis.folder import SCENARIO
from rdv_control.analysis.report import drawing, page
from rdv_control.analysis.report.drawing import ALLOWED, BLUE, RED, legend, panels, svg
from rdv_control.analysis.report.findings import Check
from rdv_control.analysis.report.limits import limit_text
from rdv_control.analysis.report.page import Html, badge, caption, number, section, table, tag
from rdv_control.analysis.report.vehicles import vehicles_section
from rdv_control.analysis.summary import StepResult
from rdv_control.errors import ScenarioError
from rdv_control.maths.compiled import Array
from rdv_control.preflight import require_feasible
from rdv_control.scenario.rules import Limit, contact_limits

_WORST_RUNS, _MOST_ACCUSATIONS = 10, 50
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
    name, approach = campaign.folder.resolve().name, campaign.scenario.approach
    results, limits = (
        campaign.results,
        contact_limits(approach.contact) if approach and approach.has_corridor else {},
    )
    check = Check(campaign.scenario)
    with drawing.style():
        parts = [
            _banner(campaign.summary(), name, check),
            _false_accusations(results),
            _spread(results, limits),
            _steps(results),
            _scatter(results, limits),
            _envelopes(results),
            _worst_runs(campaign, limits),
            check.section(),
            vehicles_section(campaign.scenario, is_dispersed=True),
        ]
    page.write(path, f"{name}: campaign", parts, campaign.scenario)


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
    if len(summary.versions) > 1:
        tones.add("warn")
        reason += " Its runs are of several versions of the code."
    tone = next(tone for tone in ("bad", "warn", "good") if tone in tones)
    verdict = f"{round((summary.success_rate or 0) * summary.runs)} of {summary.runs} runs succeeded"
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


def _contact(results: list[RunResult], key: str, limit: Limit) -> Array:
    """Of each run that touched, the worst of its contacts."""
    values = ([contact[key] for contact in result.every_contact] for result in results)
    return np.array([max(each, key=limit.share) for each in values if each], float)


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


def _spread(results: list[RunResult], limits: dict[str, Limit]) -> Html | None:
    rows = []

    def add(label: str, unit: str, values: object, limit: Limit | None = None) -> None:
        every = np.array(values, float)
        known = every[np.isfinite(every)]
        figures = (
            [number(x, unit) for x in np.percentile(known, [0, 50, 95, 100])] if known.size else [""] * 4
        )
        if limit and results:
            rows.append([label, *figures, limit_text(limit), _verdict(limit, every, len(results))])
        elif known.size:
            rows.append([label, *figures, "", ""])

    for key, limit in limits.items():
        add(limit.label.capitalize(), limit.unit, _contact(results, key, limit), limit)
    flown = [result for result in results if result.outcome != "error"]
    add("Position overshoot", "m", [r.overshoot["position"] for r in flown if r.overshoot])
    add("Attitude overshoot", "", [r.overshoot["attitude"] for r in flown if r.overshoot])
    add("Time", "s", [result.time for result in flown])
    add("Impulse", "N s", [result.impulse for result in flown])
    add("Delta-v flown", "m/s", [result.delta_v for result in flown])
    add("Delta-v planned", "m/s", [result.planned_delta_v for result in flown])
    add(
        "Flown over planned",
        "",
        [r.delta_v / r.planned_delta_v for r in flown if r.delta_v and r.planned_delta_v],
    )
    add("Propellant used", "kg", [result.propellant_used for result in flown])
    add("Closest free drift", "m", [result.closest_drift for result in flown])
    add("Peak force", "N", [result.peak_force for result in flown])
    header = ["Figure", "Least", "Median", "95th percentile", "Greatest", "Limit" if limits else "", ""]
    note = (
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


def _scatter(results: list[RunResult], limits: dict[str, Limit]) -> Html | None:
    colours = [BLUE if result.succeeded else RED for result in results if result.contact]
    if not colours or not limits:
        return None
    grid = panels(2, 2, height_in=1.8)
    for axes, keys in zip(grid, _SCATTERS, strict=True):
        x, y = (limits[key] for key in keys)
        axes.fill_between([x.lowest, x.highest], y.lowest, y.highest, **ALLOWED)
        across, up = (_contact(results, key, limits[key]) for key in keys)
        axes.scatter(across, up, s=12, c=colours, alpha=0.7, linewidths=0)
        axes.locator_params("x", nbins=5)
        axes.set(xlabel=f"{x.label}, {x.unit}", title=f"{y.label.capitalize()}, {y.unit}")
    note = "A dot for each run that touched, red if it broke any rule. The limits are the green box."
    if any(len(result.every_contact) > 1 for result in results):
        note += " Each figure of a run is the worst of its contacts."
    return section("Scatter at contact", svg(grid[0]), caption(note))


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
        axes.set(title=_TITLES.get(name, name), xlabel="time, s", xlim=(0, time_s[-1]))
        if axes is grid[0]:
            legend(axes, handles, ["median", "90 %", "all"])
    return section("Response envelopes", svg(grid[0]), caption("A run that has ended keeps its last value."))


def _closest_call(result: RunResult, limits: dict[str, Limit]) -> tuple[float, str]:
    """How near the run came to failing, for ranking, and in words."""
    if result.overshoot:
        return result.overshoot["position"], f"overshoot {number(result.overshoot['position'], 'm')}"
    calls = []
    for key, limit in limits.items() if result.contact else ():
        value = max((contact.get(key) for contact in result.every_contact), key=limit.share)
        used = limit.share(value)
        calls.append(
            (used, f"{limit.label} {number(value, limit.unit)}: {100 * used:.0f} % of its allowance")
        )
    return max(calls, default=(0.0, ""))


def _worst_runs(campaign: Campaign, limits: dict[str, Limit]) -> Html | None:
    def rank(result: RunResult) -> tuple[int, float]:
        return ["bad", "warn", "good"].index(page.outcome_tone(result.outcome)), -_closest_call(
            result, limits
        )[0]

    worst = sorted(campaign.results, key=rank)[:_WORST_RUNS]
    if not worst:
        return None
    rows = [
        [
            str(result.seed),
            badge(result.outcome, page.outcome_tone(result.outcome)),
            number(result.time, "s"),
            number(result.impulse, "N s"),
            number(result.delta_v, "m/s"),
            number(result.planned_delta_v, "m/s") if result.planned_delta_v else "",
            _closest_call(result, limits)[1] if result.succeeded else result.reason,
        ]
        for result in worst
    ]
    return section(
        "Worst runs",
        table(["Seed", "Outcome", "Time", "Impulse", "Delta-v flown", "Planned", "Why"], rows),
        caption("To fly one again alone, with a full report of its own:"),
        tag("pre", again_command(campaign, worst[0])),
    )


def again_command(campaign: Campaign, result: RunResult) -> str:
    scenario = (campaign.folder / SCENARIO).absolute()
    command = ["rdv", "sim", str(scenario), "--seed", str(result.seed), "--dispersed"]
    command += ["--law", result.law] if result.law else []
    try:
        require_feasible(campaign.scenario)
    except ScenarioError:
        command.append("--anyway")
    return shlex.join(command)
