"""Where the ports met, seen down the axis of the target's."""

from collections.abc import Sequence

import numpy as np

from rdv_control.analysis.report.drawing import ALLOWED, BLUE, GREEN, ORANGE, RED, legend, panels
from rdv_control.analysis.report.page import Html, caption, number, section
from rdv_control.analysis.report.plot_data import named
from rdv_control.analysis.report.saving import plot
from rdv_control.flight.allocation import Authority
from rdv_control.maths.compiled import Array
from rdv_control.preflight.lincov import dispersion_at_contact
from rdv_control.scenario import Scenario

_TITLE, _SIGMAS, _FEWEST = "Down the port's axis", 3, 3
_ANGLES = np.linspace(0, 2 * np.pi, 121)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def ellipse_m(centre_m: Array, covariance: Array) -> Array:
    """Of three sigmas."""
    variances, axes = np.linalg.eigh(covariance)
    return np.asarray(centre_m + _SIGMAS * _CIRCLE * np.sqrt(np.abs(variances)) @ axes.T)


def port_section(
    scenario: Scenario, points_m: Sequence[tuple[float, float]], is_good: Sequence[bool]
) -> Html | None:
    if not (scenario.approach and points_m):
        return None
    points, limit_m = np.array(points_m), scenario.approach.contact.lateral_offset
    if len(points) >= _FEWEST:
        outline_m = ellipse_m(points.mean(axis=0), np.cov(points.T))
        source = (
            f"of these {len(points)} contacts, about their mean. It would hold 98.9 % of a Gaussian scatter"
        )
    else:
        predicted = dispersion_at_contact(scenario, Authority(scenario)).offset_covariance
        outline_m = ellipse_m(np.zeros(2), predicted)
        source = "that rdv check predicts for the built-in law from the sensors' noise alone"
    (axes,) = panels(height_in=3.6, left_in=2.9, right_in=2.9)
    axes.fill(*(1e3 * limit_m * _CIRCLE).T, **ALLOWED)
    colours, (y_mm, z_mm) = [BLUE if good else RED for good in is_good], 1e3 * points.T
    key = {
        "contacts": axes.scatter(y_mm, z_mm, s=16, c=colours, alpha=0.8, linewidths=0, zorder=3),
        "3 sigma": named(axes.plot(*1e3 * outline_m.T, "--", color=ORANGE)[0], "3-sigma ellipse"),
        "limit": axes.plot(*(1e3 * limit_m * _CIRCLE).T, color=GREEN)[0],
    }
    legend(axes, list(key.values()), list(key))
    reach_mm = 1.1e3 * max(limit_m, np.abs(points).max(), np.abs(outline_m).max())
    axes.set(xlabel="y, mm", ylabel="z, mm", xlim=(-reach_mm, reach_mm), ylim=(-reach_mm, reach_mm))
    note = (
        "The chaser's port at first touch, in the axes of the target's port, seen from the chaser. "
        f"The circle is the limit of {number(1e3 * limit_m, 'mm')}. The ellipse is the 3 sigma {source}."
    )
    return section(_TITLE, plot(axes, "Port view"), caption(note))
