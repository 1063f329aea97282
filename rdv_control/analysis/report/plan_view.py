"""The path in the orbit's plane, on the V-bar and the R-bar, or from above in free space; with its rules."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Circle, PathPatch, Polygon, Rectangle
from matplotlib.path import Path
from scipy.linalg import null_space
from scipy.spatial import ConvexHull

from rdv_control.analysis.drift import Drifts
from rdv_control.analysis.likeness import body_triangles_m
from rdv_control.analysis.motion import Motion, norm
from rdv_control.analysis.report.drawing import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    legend,
    panels,
)
from rdv_control.analysis.report.page import Html, caption, number, section
from rdv_control.analysis.report.plot_data import name_the_rest, named
from rdv_control.analysis.report.saving import plot
from rdv_control.analysis.route import hold_distance_m
from rdv_control.analysis.shapes import corridor_rims_m, hold_place_m, levelled_m
from rdv_control.maths.compiled import Array
from rdv_control.maths.scipy_rotations import to_rotation
from rdv_control.scenario.model import Approach
from rdv_control.scenario.route import HoldPoint
from rdv_control.scenario.rules import hold_tolerance_m
from rdv_control.scenario.steps import FlyAround, GoTo

_DRIFTS, _DRIFT_POINTS = 10, 600
_TRIANGLES = 1500  # Of a vehicle's meshes.
_FAR = 4  # Keep-out radii. A flight from further out gets a close view too.
_CLOSE = 2.5  # That view's reach, in keep-out radii.
_OFF_PLANE = 0.1  # Of the path's reach. With more cross-track motion than this, it gets a view too.
_ORBIT_AXES = ("x, radial (R-bar), m", "y, along track (V-bar), m", "z, cross track (H-bar), m")
ORBIT_NOTE = " It orbits to the right, and the central body is below."


class _View(NamedTuple):
    title: str
    axes: list[int]
    """Which of x, y and z run across, and up."""
    points_m: Array
    """What must be in sight."""


def plan_section(path: Motion, drifts: Drifts | None) -> Html | None:
    mission, approach = path.mission, path.mission.approach
    if not (mission.in_orbit or approach):
        return None
    views, coasts = views_of(path), _coasts(drifts) if drifts else []
    grid = panels(rows=len(views), height_in=3.0 if len(views) > 1 else 4.0)
    for axes, view in zip(grid, views, strict=True):
        key = draw_path(axes, view.axes, path, coasts)
        if approach:
            key |= draw_rules(axes, view.axes, path, approach) | draw_steps(axes, view.axes, path)
        for name, colour in (("target", GREY), ("chaser", BLUE)):
            if getattr(mission, name).shape:
                draw_body(axes, view.axes, placed_triangles_m(path, name), colour)
        name_the_rest(key.values(), key)
        frame_view(axes, view, mission.in_orbit)
        if axes is grid[0]:
            legend(axes, list(key.values()), list(key))
    note = "The chaser's centre of mass, from the ring to the dot, to scale. The target is at the cross."
    if mission.in_orbit:
        note += ORBIT_NOTE
    if mission.target.shape or mission.chaser.shape:
        note += " Each shape lies as at the end."
    if coasts and drifts:
        note += f" Each free drift lasts {number(drifts.horizon_s, 's')}, and may leave the picture."
    if mission.steps:
        note += " Goals and circles have their first step's number. Goals on the target lie as at the end."
    if approach and approach.has_corridor:
        note += " The corridor is for the chaser's port, and is drawn as it lay at the end."
    title = "R-bar and V-bar" if mission.in_orbit else "Plan view"
    return section(title, plot(grid[0], title), caption(note))


def views_of(path: Motion) -> list[_View]:
    mission, approach, position_m = path.mission, path.mission.approach, path.position_m
    plane, corners = [1, 0] if mission.in_orbit else [0, 1], np.array([[-1.0] * 3, [1.0] * 3])
    radius_m, reach_m = approach.keep_out_radius if approach else 0.0, norm(position_m).max()
    shapes_m = [placed_triangles_m(path, "target").reshape(-1, 3)] if mission.target.shape else []
    wanted = [position_m, radius_m * corners, *shapes_m]
    if approach:
        wanted += [levelled_m(mission, o.position) + o.radius * corners for o in approach.obstacles]
        wanted += [_hold_centre_m(path, point)[None] for point in approach.hold_points]
        wanted += _step_shapes_m(path).values()
        if box := approach.keep_in:  # A distant wall would shrink the rest to nothing.
            wanted.append(np.clip([box.min, box.max], -2 * reach_m, 2 * reach_m))
    views = [_View("", plane, np.vstack(wanted))]
    if approach and reach_m > _FAR * radius_m:
        near_m = position_m[norm(position_m) < _CLOSE * radius_m]
        views.append(
            _View("Near the target", plane, np.vstack([near_m, 1.3 * radius_m * corners, *shapes_m]))
        )
    if np.abs(position_m[:, 2]).max() > _OFF_PLANE * reach_m:
        views.append(_View("Out of that plane", [plane[0], 2], views[0].points_m))
    return views


def frame_view(axes: Axes, view: _View, in_orbit: bool) -> None:
    """One scale on both axes, in a panel whose size is fixed."""
    points_m = view.points_m[:, view.axes]
    low_m, high_m, size = points_m.min(axis=0), points_m.max(axis=0), np.array(axes.bbox.size)
    half_m = 0.55 * size * (((high_m - low_m) / size).max() or 1 / size.min())
    (left, bottom), (right, top) = (low_m + high_m) / 2 - half_m, (low_m + high_m) / 2 + half_m
    across, up = (_ORBIT_AXES[axis] if in_orbit else f"{'xyz'[axis]}, m" for axis in view.axes)
    axes.set(xlim=(left, right), ylim=(bottom, top), title=view.title, xlabel=across, ylabel=up)


def _coasts(drifts: Drifts) -> list[Array]:
    """From even times in the part that is judged, and last the closest."""
    if drifts.worst is None:
        return []
    judged = np.flatnonzero(drifts.judged)
    time_s = drifts.time_s[judged]
    even = judged[np.unique(np.searchsorted(time_s, np.linspace(time_s[0], time_s[-1], _DRIFTS)))]
    return [drifts.path_m(sample, _DRIFT_POINTS) for sample in (*even, drifts.worst)]


def draw_path(axes: Axes, shown: list[int], path: Motion, coasts: list[Array]) -> dict[str, Any]:
    position_m = path.position_m[:, shown]
    key = {"path": axes.plot(*position_m.T, color=BLUE, linewidth=1.6, zorder=4)[0]}
    axes.plot(*position_m[0], "o", color=BLUE, markerfacecolor="white", markersize=5, zorder=4)
    axes.plot(*position_m[-1], "o", color=BLUE, markersize=4, zorder=4)
    axes.plot(0, 0, "+", color="black", markersize=8, zorder=4)
    for index, coast_m in enumerate(coasts[:-1], 1):
        (line,) = axes.plot(*coast_m[:, shown].T, color=GREY, linewidth=0.6, alpha=0.6)
        key["free drifts"] = named(line, f"free drift {index}")
    if coasts:
        key["the closest"] = axes.plot(*coasts[-1][:, shown].T, color=ORANGE, linewidth=1.1, zorder=3)[0]
    return key


def placed_triangles_m(path: Motion, name: str) -> Array:
    """Of the target or the chaser, in LVLH, at the last row."""
    mission, attitude, (chaser_port, target_port) = (
        path.mission,
        path.target_attitude[-1],
        path.mission.port_poses,
    )
    if name == "target":
        return body_triangles_m(mission.target, target_port, _TRIANGLES) @ attitude.as_matrix().T
    turn = (attitude * path.attitude[-1]).as_matrix()
    return body_triangles_m(mission.chaser, chaser_port, _TRIANGLES) @ turn.T + path.position_m[-1]


def draw_body(axes: Axes, shown: list[int], triangles_m: Array, colour: str) -> None:
    """Its silhouette. The triangles all wind one way, so that they fill as one."""
    flat_m = triangles_m[..., shown]
    is_clockwise = np.linalg.det(flat_m[:, 1:] - flat_m[:, :1]) < 0
    flat_m[is_clockwise] = flat_m[is_clockwise, ::-1]
    outline, pale = Path.make_compound_path_from_polys(flat_m), 0.6 + 0.4 * np.array(to_rgb(colour))
    # The edges keep a thin array in sight. add_patch would work out the limits, slowly.
    axes.add_artist(
        PathPatch(outline, color=tuple(pale), linewidth=0.6, joinstyle="round", snap=False, zorder=0.9)
    )


def draw_rules(axes: Axes, shown: list[int], path: Motion, approach: Approach) -> dict[str, Any]:
    mission, key = path.mission, dict[str, Any]()
    key["keep-out sphere"] = axes.add_patch(
        Circle((0, 0), approach.keep_out_radius, fill=False, ec=RED, ls="--")
    )
    if approach.has_corridor:
        rims_m = path.target_attitude[-1].apply(corridor_rims_m(mission, 24).reshape(-1, 3))[:, shown]
        hull = ConvexHull(rims_m, qhull_options="QJ")  # QJ: a corridor without length may be seen edge on.
        key["corridor"] = axes.add_patch(Polygon(rims_m[hull.vertices], color=GREEN, alpha=0.25, linewidth=0))
    if box := approach.keep_in:
        (left, bottom), (width, height) = np.array(box.min)[shown], np.subtract(box.max, box.min)[shown]
        key["keep-in box"] = axes.add_patch(Rectangle((left, bottom), width, height, fill=False, ec=GREEN))
    for index, obstacle in enumerate(approach.obstacles, 1):
        x, y = np.array(obstacle.position)[shown]
        key["obstacles"] = axes.add_patch(Circle((x, y), obstacle.radius, color=RED, alpha=0.25, linewidth=0))
        named(key["obstacles"], f"obstacle {index}")
        axes.text(x, y, str(index), color=RED, ha="center", va="center", clip_on=True)
    for index, point in enumerate(approach.hold_points, 1):
        x, y = _hold_centre_m(path, point)[shown]
        axes.add_patch(
            Circle(
                (x, y),
                hold_tolerance_m(approach, point, mission.planar),
                color=PURPLE,
                alpha=0.2,
                linewidth=0,
            )
        )
        key["hold points"] = axes.plot(x, y, "D", color=PURPLE, markersize=4, zorder=5)[0]
        named(key["hold points"], f"hold point {index}")
        axes.annotate(str(index), (x, y), (4, 5), textcoords="offset points", color=PURPLE, zorder=5)
    return key


def _step_shapes_m(path: Motion) -> dict[int, Array]:
    """In LVLH, by step: a goal's one point or a circle's many. A repeated one comes once."""
    mission, shapes_m, seen = path.mission, {}, set()
    for index, step in enumerate(mission.job, 1):
        if id(step) in seen:
            continue
        seen.add(id(step))
        if isinstance(step, GoTo):
            place_m = levelled_m(mission, step.position)[None]
            shapes_m[index] = path.target_attitude[-1].apply(place_m) if step.frame == "target" else place_m
        elif isinstance(step, FlyAround):
            angles, plane = np.linspace(0, 2 * np.pi, 91), null_space([step.normal]).T
            shapes_m[index] = step.radius * np.column_stack([np.cos(angles), np.sin(angles)]) @ plane
    return shapes_m


def draw_steps(axes: Axes, shown: list[int], path: Motion) -> dict[str, Any]:
    key = {}
    for index, shape_m in _step_shapes_m(path).items():
        name, form = ("goals", "s") if len(shape_m) == 1 else ("circles", ":")
        key[name] = axes.plot(*shape_m[:, shown].T, form, color=PURPLE, ms=7, mfc="none", zorder=5)[0]
        named(key[name], f"step {index}")
        x, y = shape_m[len(shape_m) // 8, shown]
        axes.annotate(str(index), (x, y), (6, 6), textcoords="offset points", color=PURPLE, zorder=5)
    return key


def _hold_centre_m(path: Motion, point: HoldPoint) -> Array:
    """Where the centre of mass belongs, in LVLH. One on the port's axis, as it lay at the nearest pass."""
    place_m = hold_place_m(path.mission, point)
    if point.range is None:
        return place_m
    ours, theirs = path.mission.port_poses
    arm_m = (to_rotation(theirs[3:]) * to_rotation(ours[3:]).inv()).apply(ours[:3])
    return path.target_attitude[int(hold_distance_m(path, point).argmin())].apply(place_m - arm_m)
