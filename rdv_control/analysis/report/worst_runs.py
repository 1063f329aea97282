"""A campaign's worst runs, and the commands that fly them again."""

import shlex

from rdv_control.analysis.campaign import Campaign
from rdv_control.analysis.folder import SCENARIO
from rdv_control.analysis.report import page
from rdv_control.analysis.report.page import Html, badge, caption, number, section, table, tag
from rdv_control.analysis.run_result import RunResult
from rdv_control.analysis.study.figures import Figure
from rdv_control.errors import ScenarioError
from rdv_control.flight.plugins.loading import DEFAULT_GUIDANCE
from rdv_control.preflight import require_feasible

_WORST_RUNS = 10


class Reruns:
    def __init__(self, campaign: Campaign) -> None:
        self._scenario, self._options = (campaign.folder / SCENARIO).absolute(), []
        try:
            require_feasible(campaign.scenario)
        except ScenarioError:
            self._options.append("--anyway")
        # A campaign that flew the built-in planner must not get the file's law.
        self._guidance = campaign.scenario.controller.guidance and DEFAULT_GUIDANCE

    def command(self, result: RunResult) -> str:
        words = ["rdv", "sim", str(self._scenario), "--seed", str(result.seed), "--dispersed"]
        for option, law in (("--law", result.law), ("--guidance", result.guidance or self._guidance)):
            words += [option, law] if law else []
        return shlex.join([*words, *self._options])


def worst_cases_section(results: list[RunResult], figures: list[Figure], reruns: Reruns) -> Html | None:
    rows = []
    for figure in figures:
        if worst := figure.worst(results):
            result, value = worst
            command = tag("code", reruns.command(result))
            rows.append([figure.label, number(value, figure.unit), str(result.seed), command])
    note = "Each command flies that run again alone, with a full report of its own."
    return (
        section("Worst cases", table(["Figure", "Worst", "Seed", "Command"], rows), caption(note))
        if rows
        else None
    )


def _closest_call(result: RunResult, figures: list[Figure]) -> tuple[float, str]:
    """How near the run came to failing, for ranking, and in words."""
    if result.overshoot:
        return result.overshoot["position"], f"overshoot {number(result.overshoot['position'], 'm')}"
    calls = []
    for figure in figures if result.contact else ():
        if limit := figure.limit:
            used = limit.share(value := figure.of(result))
            text = f"{limit.label} {number(value, limit.unit)}: {100 * used:.0f} % of its allowance"
            calls.append((used, text))
    return max(calls, default=(0.0, ""))


def worst_runs_section(results: list[RunResult], figures: list[Figure], reruns: Reruns) -> Html | None:
    def rank(result: RunResult) -> tuple[int, float]:
        tone = "bad" if result.crash else page.outcome_tone(result.outcome)
        return ["bad", "warn", "good"].index(tone), -_closest_call(result, figures)[0]

    worst = sorted(results, key=rank)[:_WORST_RUNS]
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
            _closest_call(result, figures)[1] if result.succeeded else result.crash or result.reason,
        ]
        for result in worst
    ]
    return section(
        "Worst runs",
        table(["Seed", "Outcome", "Time", "Impulse", "Delta-v flown", "Planned", "Why"], rows),
        caption(
            "The failures come first, and then the nearest to a limit. To fly them again, in that order:"
        ),
        tag("pre", "\n".join(map(reruns.command, worst))),
    )
