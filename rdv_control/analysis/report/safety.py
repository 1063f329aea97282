"""The closest free drift along the flight."""

import numpy as np

from rdv_control.analysis.drift import Drifts
from rdv_control.analysis.record import Record
from rdv_control.analysis.report.drawing import BLUE, GREY, ORANGE, RED, legend, log_scale, panels
from rdv_control.analysis.report.page import Html, caption, number, section, tag
from rdv_control.analysis.report.plot_data import named
from rdv_control.analysis.report.saving import plot

_FLOOR = 1e-4  # Of the greatest distance: a log scale has no zero.


def drift_section(record: Record, drifts: Drifts) -> Html | None:
    approach, (start_s, end_s) = record.scenario.approach, record.span_s
    time_s, floor_m = drifts.time_s - start_s, _FLOOR * drifts.distance_m.max() or 1.0
    closest_m = np.maximum(drifts.closest_m, floor_m)
    (axes,) = panels(height_in=2.2)
    named(axes.plot(time_s, closest_m, color=BLUE, linewidth=0.7, alpha=0.4)[0], "at any range")
    key = {
        "closest free drift": axes.plot(time_s, np.where(drifts.judged, closest_m, np.nan), color=BLUE)[0],
        "present distance": axes.plot(time_s, np.maximum(drifts.distance_m, floor_m), color=GREY, lw=0.7)[0],
    }
    if approach:
        key["keep-out radius"] = axes.axhline(approach.keep_out_radius, color=RED, linestyle="--", lw=0.9)
    if (worst := drifts.worst) is not None:
        axes.plot(time_s[worst], closest_m[worst], "o", color=ORANGE, markersize=5)
    legend(axes, list(key.values()), list(key))
    log_scale(axes, "y")
    axes.set(title="Between the centres of mass, m", xlabel="time, s", xlim=(0, end_s - start_s or 1))
    note = (
        "For each instant: how near the chaser would come, if all thrust were lost then. "
        "The dot is the figure above; the pale part does not count. "
        f"{_forces(record, drifts)}"
    )
    return section("Free drift", tag("p", _headline(record, drifts)), plot(axes, "Free drift"), caption(note))


def _forces(record: Record, drifts: Drifts) -> str:
    oblateness, *drags = drifts.strengths
    names = " and ".join(name for name, is_on in (("J2", oblateness), ("drag", any(drags))) if is_on)
    text = f"under the scenario's {names}" if names else "on two-body orbits, without J2 or drag"
    if record.true_scenario.environment.j2 and not oblateness:
        text += ". The scenario's J2 is left out, as the record has no truth to say where the pole is"
    return f"Both vehicles coast {text}."


def _headline(record: Record, drifts: Drifts) -> str:
    approach = record.scenario.approach
    is_asked = bool(approach and approach.passive_safety)
    part = f"beyond {number(drifts.beyond_m, 'm')}" if is_asked else "outside the keep-out sphere"
    if drifts.worst is None:
        return f"The chaser was never {part}." if approach else "The chaser never left the target."
    text = (
        f"Losing all thrust {part if approach else 'in flight'} would bring the chaser within "
        f"{number(drifts.least_m, 'm')} of the target's centre in the next {number(drifts.horizon_s, 's')}. "
        f"The worst instant is at {drifts.time_s[drifts.worst] - record.span_s[0]:.1f} s."
    )
    return text if is_asked else f"{text} The scenario does not ask for passive safety."
