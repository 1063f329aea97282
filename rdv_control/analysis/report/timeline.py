"""Modes, their reasons, and all else that the parts had to say."""

from rdv_control.analysis import series
from rdv_control.analysis.record import MODE_SOURCE, Record, mode_name
from rdv_control.analysis.report.drawing import BLUE, GREEN, GREY, ORANGE, RED, panels
from rdv_control.analysis.report.page import LEVEL_TONES, Html, badge, caption, section, table
from rdv_control.analysis.report.plot_data import named
from rdv_control.analysis.report.saving import plot
from rdv_control.signals import Event, Level, Mode

_MODE_COLOURS = {Mode.IDLE: GREY, Mode.HOLD: ORANGE, Mode.ABORT: RED}


def timeline_section(record: Record) -> Html | None:
    start_s = record.span_s[0]
    accusations = record.summary.false_accusations if record.summary else None
    marks = [
        Event(round((start_s + each.time) * 1e9), "false accusation", Level.ERROR, each.text)
        for each in accusations or ()
    ]
    events = sorted([*record.events, *marks], key=lambda event: event.stamp_ns)
    rows = [
        [
            f"{max(event.stamp_ns / 1e9 - start_s, 0):.1f}",
            badge(event.source, LEVEL_TONES[event.level]),
            event.text,
        ]
        for event in events
    ]
    omitted = record.omitted_events
    return section(
        "Timeline",
        _chart(record, events),
        table(["Time, s", "Source", "Event"], rows) if rows else None,
        caption(f"{omitted} events from the middle of the run were not kept.") if omitted else None,
    )


def _chart(record: Record, events: list[Event]) -> Html | None:
    changes = series.mode_changes(record)
    if not changes:
        return None
    start_s, end_s = record.span_s
    modes = sorted({mode for _, mode in changes})
    alarms = [e.stamp_ns / 1e9 - start_s for e in events if e.level != Level.OK and e.source != MODE_SOURCE]
    names = [mode_name(mode) for mode in modes] + ["warnings"] * bool(alarms)
    (axes,) = panels(height_in=0.24 * len(names), left_in=1.1)
    # The controller only believes that it has docked.
    has_docked = (
        record.summary is not None
        and record.summary.succeeded
        and bool(record.summary.contact or record.summary.outcome == "docked")
    )
    colours = _MODE_COLOURS | {Mode.DOCKED: GREEN if has_docked else BLUE}
    ends_s = [time_s for time_s, _ in changes[1:]] + [end_s]
    for lane, mode in enumerate(modes):
        spans = [(t - start_s, end - t) for (t, m), end in zip(changes, ends_s, strict=True) if m == mode]
        bars = axes.broken_barh(spans, (lane - 0.3, 0.6), color=colours.get(mode, BLUE), lw=2, clip_on=False)
        named(bars, mode_name(mode), [t + d for t, span_s in spans for d in (0, span_s)], [1, 0] * len(spans))
    if alarms:
        named(axes.plot(alarms, [len(modes)] * len(alarms), "^", color=ORANGE)[0], "warnings", alarms, 1)
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel="time, s", xlim=(0, end_s - start_s or 1), ylim=(len(names) - 0.5, -0.5))
    return plot(axes, "Timeline")
