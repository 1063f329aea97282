"""The report's plan view as it is now, with the plan and both vehicles on it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from rdv_control.analysis.live.board import Board
from rdv_control.analysis.motion import Motion
from rdv_control.analysis.report import plan_view
from rdv_control.analysis.report.drawing import BLUE, GREY, ORANGE, legend, panels, style, svg
from rdv_control.analysis.report.page import Html, caption, join, section
from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission
from rdv_control.signals import RelativeState

_HEIGHTS_IN = {1: 5.2, 2: 3.0, 3: 2.4}  # Of a panel, by their number.


def picture(board: Board) -> Html:
    """Not for two threads at once, as Matplotlib's style is global."""
    mission, state, plan_m = board.mission, board.state, board.plan_m
    if state is None:
        return Html()
    trail_m = np.vstack([board.trail_m, state.position_m])
    path = _motion(mission, state, trail_m)
    views = plan_view.views_of(_motion(mission, state, np.vstack([trail_m, plan_m])))
    with style():
        grid = panels(rows=len(views), height_in=_HEIGHTS_IN[len(views)])
        for axes, view in zip(grid, views, strict=True):
            key = _draw(axes, view.axes, path, plan_m)
            plan_view.frame_view(axes, view, mission.in_orbit)
            if axes is grid[0]:
                legend(axes, list(key.values()), list(key))
        drawn = svg(grid[0])
    note = "The estimate, to scale. The target is at the cross, and a line leads to each vehicle's port."
    if mission.in_orbit:
        note += plan_view.ORBIT_NOTE
    if mission.steps:
        note += " Goals and circles are those of the scenario's own steps."
    return join([section("The orbit's plane" if mission.in_orbit else "From above", drawn, caption(note))])


def _motion(mission: Mission, state: RelativeState, places_m: Array) -> Motion:
    """Every row has the present attitudes, so that whatever turns with the target is drawn as it lies now."""
    rows = np.tile(
        np.r_[np.zeros(7), state.attitude, np.zeros(3), state.target_attitude, np.zeros(4)],
        (len(places_m), 1),
    )
    rows[:, 1:4] = places_m
    return Motion.of_estimates(rows, mission)


def _draw(axes: Axes, shown: list[int], path: Motion, plan_m: Array) -> dict[str, Any]:
    mission, key = path.mission, plan_view.draw_path(axes, shown, path, [])
    if len(plan_m):
        key["plan"] = axes.plot(*plan_m[:, shown].T, "--", color=ORANGE, zorder=3, gid=f"plan-{shown[1]}")[0]
    if approach := mission.approach:
        key |= plan_view.draw_rules(axes, shown, path, approach) | plan_view.draw_steps(axes, shown, path)
    target, (chaser_port, target_port) = path.target_attitude[-1], mission.port_poses
    for name, port, centre_m, attitude, colour in (
        ("target", target_port, np.zeros(3), target, GREY),
        ("chaser", chaser_port, path.position_m[-1], target * path.attitude[-1], BLUE),
    ):
        plan_view.draw_body(axes, shown, plan_view.placed_triangles_m(path, name), colour)
        arm_m = np.array([centre_m, centre_m + attitude.apply(port[:3])])
        axes.plot(*arm_m[:, shown].T, color=colour, linewidth=2.5, solid_capstyle="butt", zorder=3)
    return key
