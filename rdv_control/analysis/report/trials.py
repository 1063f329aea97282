"""The table of repeated trials, in a run's report or on a page of its own."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from rdv_control.analysis.report import page
from rdv_control.analysis.report.page import Html, badge, caption, number, section, table, tag
from rdv_control.analysis.summary import JUDGED_BY, SUCCESSES
from rdv_control.analysis.trials import Row, statistics
from rdv_control.scenario import Scenario

_TITLES = {
    "time": "Time,\ns",
    "impulse": "Impulse,\nN s",
    "closing_speed": "Closing,\nm/s",
    "lateral_speed": "Lateral,\nm/s",
    "lateral_offset": "Offset,\nm",
    "tilt_deg": "Tilt,\ndeg",
    "roll_deg": "Roll,\ndeg",
    "tilt_rate_deg": "Tilt rate,\ndeg/s",
    "roll_rate_deg": "Roll rate,\ndeg/s",
}


def trials_section(rows: Sequence[Row]) -> Html | None:
    shown = [key for key in _TITLES if any(row.figures[key] is not None for row in rows)]
    runs = {run: index for index, run in enumerate(dict.fromkeys(row.run for row in rows), 1)}

    def cells(figures: dict[str, float | None]) -> list[str]:
        return [tag("span", "" if figures[k] is None else number(figures[k]), class_="lines") for k in shown]

    def label(row: Row) -> str:
        return f"Run {runs[row.run]}, trial {row.number}" if len(runs) > 1 else f"Trial {row.number}"

    body = [[label(row), _outcome(row), *cells(row.figures)] for row in rows]
    names = ("Mean", "Std. deviation")
    body += [
        [tag("b", name), "", *cells(each)]
        for name, each in zip(names, statistics(rows).values(), strict=True)
    ]
    failures = [tag("li", f"{label(row)}: {row.trial.reason}") for row in rows if _has_failed(row)]
    sources = {row.run: JUDGED_BY.get(row.judged_from, "in simulation, by the truth") for row in rows}
    note = (
        "Time and impulse are of the docking step alone, or of all the steps where there is none. The other "
        "figures are at contact. The mean and the standard deviation leave out trials that ended early."
    )
    return section(
        "Trials",
        table(["", "", *(tag("span", _TITLES[key], class_="lines") for key in shown)], body),
        caption(note),
        tag("ul", *failures) if failures else None,
        table(["Run", "Judged", "From"], ([str(n), sources[run], run] for run, n in runs.items()))
        if len(runs) > 1
        else None,
    )


def _has_failed(row: Row) -> bool:
    return row.trial.outcome not in SUCCESSES and bool(row.trial.reason)


def _outcome(row: Row) -> Html:
    tone = page.outcome_tone(row.trial.outcome)
    return badge(row.trial.outcome, "plain" if tone == "good" and not row.is_checked else tone)


def tally(rows: Sequence[Row]) -> str:
    sources = dict.fromkeys(JUDGED_BY.get(row.judged_from, "by the truth") for row in rows)
    good = sum(row.trial.outcome in SUCCESSES for row in rows)
    return f"{good} of {len(rows)} trials succeeded, {' or '.join(sources).replace('its', 'their')}"


def write_trials_report(rows: Sequence[Row], scenario: Scenario, gaps: Sequence[str], path: Path) -> None:
    """`scenario` is the first run's."""
    outcomes = Counter(row.trial.outcome for row in rows)
    tones = {page.outcome_tone(outcome) for outcome in outcomes}
    tone = "bad" if "bad" in tones else "warn" if "warn" in tones or gaps else "good"
    tone = "plain" if tone == "good" and not all(row.is_checked for row in rows) else tone
    facts = {outcome.capitalize(): str(count) for outcome, count in outcomes.most_common()}
    banner = page.banner(f"Trials · {len({row.run for row in rows})} runs", tally(rows), tone, "", facts)
    page.write(path, "Trials", [banner, trials_section(rows), page.gaps_section(gaps)], scenario)
