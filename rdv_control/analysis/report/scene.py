"""The path in three dimensions: the data and the controls that scene.js brings to life."""

import json
from typing import Any

import numpy as np

from rdv_control.analysis import series
from rdv_control.analysis.likeness import body_triangles_m
from rdv_control.analysis.motion import Motion, norm
from rdv_control.analysis.record import Record, mode_name
from rdv_control.analysis.report.page import Html, asset, caption, section, tag
from rdv_control.analysis.shapes import box_edges_m, corridor_length_m, half_side_m, hold_place_m, levelled_m
from rdv_control.maths.compiled import Array
from rdv_control.maths.ports import OFFSET, VELOCITY
from rdv_control.maths.scipy_rotations import quaternions
from rdv_control.scenario.model import Body
from rdv_control.scenario.rules import corridor_radius_m, hold_tolerance_m

_TRIANGLES = 20_000  # Of a vehicle's meshes.


def _rounded(values: Array) -> Any:
    return values.round(5).tolist()


def _has_shapes(path: Motion) -> bool:
    return bool(path.mission.target.shape or path.mission.chaser.shape)


def _shape(body: Body, port: Array) -> dict[str, Any]:
    triangles_m = body_triangles_m(body, port, _TRIANGLES)
    corners_m, faces = np.unique(triangles_m.reshape(-1, 3).round(4), axis=0, return_inverse=True)
    return {
        "corners": corners_m.tolist(),
        "faces": faces.reshape(-1, 3).tolist(),
        "reach": norm(corners_m).max(),
    }


def _body(body: Body, port: Array, has_shapes: bool) -> dict[str, Any]:
    return {
        "shape": _shape(body, port) if has_shapes else None,
        "halfSide": half_side_m(body, port),
        "port": _rounded(port[:3]),
        "portAttitude": _rounded(port[3:]),
    }


def _data(record: Record, path: Motion) -> dict[str, Any]:
    mission, start_s = path.mission, record.span_s[0]
    chaser_port, target_port = mission.port_poses
    rules = None
    if approach := mission.approach:
        length_m = corridor_length_m(mission)
        radii_m = [corridor_radius_m(approach, gap_m) for gap_m in (0, length_m)]
        rules = {
            "keepOutRadius": approach.keep_out_radius,
            "corridorLength": length_m if approach.has_corridor else None,
            "corridorRadii": radii_m,
            "keepIn": _rounded(box_edges_m(mission, approach.keep_in)) if approach.keep_in else [],
            "obstacles": [
                {"centre": _rounded(levelled_m(mission, obstacle.position)), "radius": obstacle.radius}
                for obstacle in approach.obstacles
            ],
            "holdPoints": [
                {
                    "centre": _rounded(hold_place_m(mission, point)),
                    "radius": hold_tolerance_m(approach, point, mission.planar),
                    "onTarget": point.range is not None,
                }
                for point in approach.hold_points
            ],
        }
    return {
        "time": (path.time_s - start_s).tolist(),
        "position": _rounded(path.position_m),
        "chaserAttitude": _rounded(quaternions(path.target_attitude * path.attitude)),
        "targetAttitude": _rounded(quaternions(path.target_attitude)),
        "range": _rounded(norm(path.ports[OFFSET])),
        "speed": _rounded(norm(path.ports[VELOCITY])),
        "modes": [[time_s - start_s, mode_name(mode)] for time_s, mode in series.mode_changes(record)],
        "chaser": _body(mission.chaser, chaser_port, _has_shapes(path)),
        "target": _body(mission.target, target_port, _has_shapes(path)),
        "rules": rules,
        "axes": "x radial, y along track, z orbit normal" if mission.in_orbit else "",
    }


def scene_section(record: Record, path: Motion) -> Html | None:
    outer, inner = "LVLH" if path.mission.in_orbit else "World", "Target's body"
    frames = [tag("option", outer, value="outer"), tag("option", inner, value="target")]
    # The corridor stands still in the target's frame, but a box and obstacles do in the outer one.
    if (
        (approach := path.mission.approach)
        and approach.has_corridor
        and not (approach.keep_in or approach.obstacles)
    ):
        frames.reverse()
    controls = tag(
        "div",
        tag("button", "Play", id="scene-play"),
        Html('<input id="scene-time" type="range" step="any" aria-label="Time">'),
        tag("label", "Frame ", tag("select", *frames, id="scene-frame")),
        tag("label", Html('<input id="scene-follow" type="checkbox">'), " Zoom with range"),
        tag("output", id="scene-readout"),
        class_="controls",
    )
    data = json.dumps(_data(record, path), separators=(",", ":")).replace("<", "\\u003c")
    note = "Drag to turn the view; Ctrl and the wheel zoom it."
    if not _has_shapes(path):
        note += " The cubes only stand for the vehicles."
    elif not (path.mission.target.shape and path.mission.chaser.shape):
        note += " The cube only stands for the vehicle that has no shape."
    return section(
        "Path",
        tag("canvas", "The path in three dimensions.", id="scene"),
        controls,
        caption(note),
        tag("script", Html(data), id="scene-data", type="application/json"),
        tag("script", asset("solids.js")) if _has_shapes(path) else None,
        tag("script", asset("scene.js")),
    )
