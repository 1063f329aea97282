"""The live view's markers. All are in LVLH, so that they show without TF."""

from itertools import pairwise
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Quaternion, Vector3
from scipy.spatial.transform import Rotation
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from rdv_control.analysis.likeness import mesh_share, part_triangles_m
from rdv_control.analysis.shapes import box_edges_m, corridor_rims_m, half_side_m, hold_place_m, levelled_m
from rdv_control.maths.compiled import Array
from rdv_control.maths.scipy_rotations import to_rotation
from rdv_control.scenario import Mission
from rdv_control.scenario.model import Body
from rdv_control.scenario.rules import hold_tolerance_m
from rdv_control.signals import ControllerStatus, ThrusterCommand
from rdv_control.signals.messages import write_stamp

Pose = tuple[Array, Rotation]

_COLOURS = {
    "target": (0.35, 0.6, 0.9, 1.0),
    "chaser": (1.0, 0.7, 0.3, 1.0),
    "path": (1.0, 0.7, 0.3, 0.7),
    "plumes": (1.0, 0.3, 0.2, 1.0),
    "corridor": (0.3, 0.85, 0.6, 0.6),
    "keep_out": (0.95, 0.45, 0.45, 0.08),
    "keep_in": (0.37, 0.82, 0.88, 0.7),
    "obstacles": (1.0, 0.56, 0.78, 0.4),
    "hold_points": (0.76, 0.63, 1.0, 0.4),
}
_WHITE = (1.0, 1.0, 1.0, 1.0)
_CORRIDOR_SIDES = 12
_PATH_POINTS = 200
_TRIANGLES = 1000  # Of a vehicle's meshes, which every message carries.


def point(values: Array, kind: Any = Point) -> Any:
    return kind(**dict(zip("xyz", map(float, values), strict=True)))


def quaternion(rotation: Rotation) -> Any:
    return Quaternion(**dict(zip("xyzw", map(float, rotation.as_quat()), strict=True)))


class Markers:
    """Each has a namespace of its own, by which a viewer can hide it."""

    def __init__(self, mission: Mission, frame: str) -> None:
        self._frame, self._period_s = frame, mission.controller.period_s
        self._by_body: list[tuple[str | None, Any]] = []
        self._mounts: dict[tuple[str, int], Pose] = {}  # Of the parts, in their bodies.
        chaser_port, target_port = mission.port_poses
        self._size_m = half_side_m(mission.chaser, chaser_port)
        self._line_m = self._size_m / 10
        for name, body, port in (
            ("chaser", mission.chaser, chaser_port),
            ("target", mission.target, target_port),
        ):
            if body.shape:
                self._add_shape(name, body)
            else:
                self._add(name, name, Marker.CUBE, 2 * half_side_m(body, port))
            if body.port:
                self._add(name, f"{name}_port", Marker.LINE_LIST, 3 * self._line_m, [np.zeros(3), port[:3]])
        if mission.approach:
            self._add("target", "keep_out", Marker.SPHERE, 2 * mission.approach.keep_out_radius)
            if mission.approach.has_corridor:
                self._add("target", "corridor", Marker.LINE_LIST, self._line_m, _corridor_edges(mission))
            self._add_route(mission)
        self._plumes = self._add("chaser", "plumes", Marker.LINE_LIST, 2 * self._line_m)
        self._path = self._add(None, "path", Marker.LINE_STRIP, self._line_m)
        self._label = self._add(None, "status", Marker.TEXT_VIEW_FACING, self._size_m)
        self._nozzles_m = np.array([thruster.position for thruster in mission.chaser.thrusters])
        self._exhausts = -mission.chaser.wrench_matrix[:3].T
        self._peak_n = 0.0
        self._updates, self._path_stride = 0, 1

    def _add_shape(self, name: str, body: Body) -> None:
        """Each part has its index as its id."""
        for index, part in enumerate(body.shape or ()):
            if part.mesh:
                corners_m = part_triangles_m(part, mesh_share(body, _TRIANGLES)).reshape(-1, 3)
                self._add(name, name, Marker.TRIANGLE_LIST, 1.0, corners_m).id = index
                continue
            if part.box:
                kind, sizes_m = Marker.CUBE, np.array(part.box)
            elif tube := part.cylinder:
                kind, sizes_m = Marker.CYLINDER, np.array([2 * tube.radius, 2 * tube.radius, tube.length])
            else:
                kind, sizes_m = Marker.SPHERE, 2 * np.full(3, part.sphere)
            self._add(name, name, kind, sizes_m).id = index
            self._mounts[name, index] = np.array(part.position), to_rotation(part.quaternion)

    def _add_route(self, mission: Mission) -> None:
        """Obstacles and hold points have their numbers as ids. A hold point is as large as its tolerance."""
        approach = mission.approach
        assert approach
        if approach.keep_in:
            ends_m = box_edges_m(mission, approach.keep_in).reshape(-1, 3)
            self._add(None, "keep_in", Marker.LINE_LIST, self._line_m, ends_m)
        for number, obstacle in enumerate(approach.obstacles, 1):
            centre_m = levelled_m(mission, obstacle.position)
            self._add(None, "obstacles", Marker.SPHERE_LIST, 2 * obstacle.radius, [centre_m]).id = number
        for number, hold in enumerate(approach.hold_points, 1):
            body, width_m = (
                "target" if hold.range else None,
                2 * hold_tolerance_m(approach, hold, mission.planar),
            )
            self._add(
                body, "hold_points", Marker.SPHERE_LIST, width_m, [hold_place_m(mission, hold)]
            ).id = number

    def _add(self, body: str | None, name: str, kind: int, scale_m: float | Array, points: Any = ()) -> Any:
        marker = Marker(ns=name, type=kind, points=[point(values) for values in points])
        marker.header.frame_id = self._frame
        # RViz warns of a scale that a kind of marker does not use.
        used = {Marker.LINE_LIST: (1, 0, 0), Marker.LINE_STRIP: (1, 0, 0), Marker.TEXT_VIEW_FACING: (0, 0, 1)}
        marker.scale = point(scale_m * np.array(used.get(kind, (1, 1, 1))), Vector3)
        marker.color = ColorRGBA(**dict(zip("rgba", _COLOURS.get(name, _WHITE), strict=True)))
        self._by_body.append((body, marker))
        return marker

    def message(
        self,
        stamp_ns: int,
        poses: dict[str, Pose],
        status: ControllerStatus | None,
        command: ThrusterCommand | None,
    ) -> Any:
        """`poses` has the target's and the chaser's."""
        chaser_m = poses["chaser"][0]
        self._extend_path(chaser_m)
        self._plumes.points = self._plume_ends(command) if command else []
        self._label.pose.position = point(chaser_m + np.array([0, 0, 3 * self._size_m]))
        self._label.text = f"{status.mode.label}\n{status.range_m:.2f} m" if status else ""
        if status and status.step and (status.step_count > 1 or status.step_name != "dock"):
            self._label.text += f"\nstep {status.step} of {status.step_count}, {status.step_name}"
        if status and status.hold_point:
            self._label.text += f"\nhold point {status.hold_point}"
        for body, marker in self._by_body:
            write_stamp(marker.header.stamp, stamp_ns)
            is_empty = marker.type in (Marker.LINE_LIST, Marker.LINE_STRIP) and len(marker.points) < 2
            marker.action = (
                Marker.DELETE if is_empty or (marker is self._label and not status) else Marker.ADD
            )
            if body:
                place_m, turn = poses[body]
                if mount := self._mounts.get((marker.ns, marker.id)):
                    place_m, turn = place_m + turn.apply(mount[0]), turn * mount[1]
                marker.pose.position, marker.pose.orientation = point(place_m), quaternion(turn)
        return MarkerArray(markers=[marker for _, marker in self._by_body])

    def _extend_path(self, position_m: Array) -> None:
        """It always reaches from the start to the chaser, and gets coarser as it grows."""
        points = self._path.points
        if (self._updates - 1) % self._path_stride:
            points.pop()
        if len(points) >= _PATH_POINTS:
            del points[1::2]
            self._path_stride *= 2
        points.append(point(position_m))
        self._updates += 1

    def _plume_ends(self, command: ThrusterCommand) -> list[Any]:
        """Their lengths are in proportion to the greatest force so far."""
        if not len(command.force_n) == len(command.on_time_s) == len(self._nozzles_m):
            return []
        force_n = np.nan_to_num(command.force_n * command.on_time_s / self._period_s, posinf=0, neginf=0)
        self._peak_n = max(self._peak_n, np.abs(force_n).max())
        tips_m = (
            self._nozzles_m + self._exhausts * (3 * self._size_m * force_n / (self._peak_n or 1))[:, None]
        )
        return [point(end[i]) for i in np.flatnonzero(force_n) for end in (self._nozzles_m, tips_m)]


def _corridor_edges(mission: Mission) -> Array:
    """Pairs of points in the target's body frame: the two rims, and lines between them."""
    throat, mouth = corridor_rims_m(mission, _CORRIDOR_SIDES)
    edges = [*pairwise(throat), *pairwise(mouth), *zip(throat[1:], mouth[1:], strict=True)]
    return np.reshape(edges, (-1, 3))
