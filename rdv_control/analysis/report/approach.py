"""The approach, drawn against its rules."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import SymmetricalLogLocator

from rdv_control.analysis.motion import Motion, norm
from rdv_control.analysis.report.drawing import ALLOWED, BLUE, GREY, RED, legend, log_scale, panels
from rdv_control.analysis.report.page import Html, caption, section
from rdv_control.analysis.report.plot_data import named
from rdv_control.analysis.report.saving import plot
from rdv_control.analysis.shapes import corridor_length_m, target_centre_m
from rdv_control.maths.ports import OFFSET, VELOCITY
from rdv_control.scenario.model import Approach
from rdv_control.scenario.rules import corridor_radius_m

_CLOSE_UP = 20  # The close view's length, in lateral limits.
_FAST = 4  # Speed limits. A faster flight would flatten the final approach.
_FAR, _NEAR = 4, 2  # Keep-out radii. Of a flight from far out, only the near part is shown.


def corridor_section(path: Motion, approach: Approach) -> Html | None:
    offset_m = path.ports[OFFSET]
    gap_m, lateral_m = offset_m[:, 0], norm(offset_m[:, 1:])
    length_m, close_m = corridor_length_m(path.mission), _CLOSE_UP * approach.contact.lateral_offset
    arrived = norm(offset_m).min() < close_m
    views = panels(columns=2 if arrived else 1, height_in=2.4)
    for axes in views:
        region = axes.fill_between(
            [0, length_m], [corridor_radius_m(approach, x) for x in (0, length_m)], **ALLOWED
        )
        named(region, "corridor")
        named(axes.plot(gap_m, lateral_m, color=BLUE)[0], "path")
        axes.plot(gap_m[-1], lateral_m[-1], "o", color=BLUE, markersize=4)
        axes.set(xlabel="along the port's axis, m", ylabel="off the axis, m")
        if axes is views[0]:
            legend(axes, [region, _draw_sphere(axes, path, approach)], ["corridor", "keep-out sphere"])
            axes.set_ylim(bottom=0)
            radius_m = approach.keep_out_radius
            if norm(offset_m).max() > _FAR * radius_m and norm(offset_m).min() < _NEAR * radius_m:
                axes.set(xlim=(-_NEAR * radius_m, _NEAR * radius_m), ylim=(0, _NEAR * radius_m))
        else:
            height_m = 1.2 * corridor_radius_m(approach, close_m)
            axes.set(title=f"The last {close_m:g} m", xlim=(-0.02 * close_m, close_m), ylim=(0, height_m))
    note = "The chaser's port, seen from the target's. The dot is the run's end. The axes differ in scale."
    return section("Path in the corridor", plot(views[0], "Path in the corridor"), caption(note))


def _draw_sphere(axes: Axes, path: Motion, approach: Approach) -> object:
    """Its section, on the side of the axis where it reaches farthest."""
    along_m, *across_m = target_centre_m(path.mission)
    angle = np.linspace(0, np.pi, 90)
    x_m = along_m + approach.keep_out_radius * np.cos(angle)
    y_m = np.hypot(*across_m) + approach.keep_out_radius * np.sin(angle)
    return axes.plot(x_m, y_m, "--", color=GREY, linewidth=0.9)[0]


def speed_section(path: Motion, approach: Approach) -> Html | None:
    range_m, velocity_m_s = norm(path.ports[OFFSET]), path.ports[VELOCITY]
    nearest_m = approach.contact.lateral_offset
    range_m = np.maximum(range_m, nearest_m)  # A log scale has no zero.
    (axes,) = panels(height_in=2.2)
    inside = [nearest_m, max(corridor_length_m(path.mission), nearest_m)]
    handles = [
        axes.plot(range_m, -velocity_m_s[:, 0], color=BLUE, zorder=3)[0],
        axes.plot(range_m, norm(velocity_m_s), color=GREY, linewidth=0.7)[0],
        axes.plot(inside, [approach.max_speed] * 2, "--", color=RED)[0],
        axes.fill_between([nearest_m / 1.3, nearest_m * 2], *approach.contact.closing_speed, **ALLOWED),
    ]
    legend(
        axes, handles, ["closing, along the axis", "whole speed", "limit in the sphere", "window at contact"]
    )
    axes.axhline(0, color=GREY, linewidth=0.5)
    log_scale(axes, "x")
    axes.set(title="Speed, m/s", xlabel="range, port to port, m")
    axes.set_xlim(1.2 * max(range_m.max(), inside[1]), nearest_m / 1.3)
    if norm(velocity_m_s).max() > _FAST * approach.max_speed:
        axes.set_yscale("symlog", linthresh=approach.max_speed, linscale=1.5)
        axes.yaxis.set_major_locator(
            SymmetricalLogLocator(linthresh=approach.max_speed / 3, base=10, subs=(1, 3))
        )
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set_ylim(top=2 * norm(velocity_m_s).max())
        axes.set_title("Speed, m/s (log above the limit)")
    return section("Range and closing speed", plot(axes, "Range and closing speed"))
