"""What the vehicles look like. Nothing here has mass, or collides."""

from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from transforms3d.euler import euler2quat
from transforms3d.quaternions import qeye, qmult, rotate_vector

from rdv_control.analysis.likeness import visual_name
from rdv_control.bridges.gazebo.sdf import add, add_pose
from rdv_control.maths import solids
from rdv_control.maths.compiled import Array
from rdv_control.scenario.model import Body
from rdv_control.scenario.shapes import Part

_HULLS = {"target": (0.85, 0.65, 0.2, 1), "chaser": (0.25, 0.5, 0.85, 1)}
_PORT, _KEY, _NOZZLE = (0.85, 0.85, 0.85, 1), (0.1, 0.75, 0.3, 1), (0.9, 0.25, 0.15, 1)
_Z_TO_X = euler2quat(0.0, np.pi / 2, 0.0)


def _half_side_m(body: Body) -> float:
    """Of the hull: small enough, within reason, for the port and the thrusters to show."""
    reaches_m = [np.abs(thruster.position).max() for thruster in getattr(body, "thrusters", ())]
    if body.port:
        reaches_m.append(0.7 * np.abs(body.port.position).max())
    return float(max(min([body.size_m, *reaches_m]), 0.2 * body.size_m))


def reach_m(body: Body) -> float:
    """The radius of a sphere around the hull and the port."""
    hull_m = solids.reach_m(body.solids) if body.shape else np.sqrt(3) * _half_side_m(body)
    return float(max(hull_m, np.linalg.norm(body.port.position) if body.port else 0))


def add_hull(link: Element, name: str, body: Body) -> None:
    """Its shape or else a cube, and a tube that ends at the port, with a key on its upper side."""
    half_m = _half_side_m(body)
    for index, part in enumerate(body.shape or ()):
        _visual(
            link, f"shape_{index}", _geometry(part), _HULLS[name], np.array(part.position), part.quaternion
        )
    if not body.shape:
        _visual(link, "hull", {"box": {"size": [2 * half_m] * 3}}, _HULLS[name], np.zeros(3), qeye())
    if body.port:
        frame, radius_m = body.port.pose()[3:], 0.3 * half_m
        length_m = max(float(np.dot(body.port.position, rotate_vector([1, 0, 0], frame))), radius_m)
        tube = {"cylinder": {"radius": radius_m, "length": length_m}}
        middle_m = body.port.position + rotate_vector([-length_m / 2, 0, 0], frame)
        _visual(link, "port", tube, _PORT, middle_m, qmult(frame, _Z_TO_X))
        key_m = body.port.position + rotate_vector([-radius_m / 4, 0, radius_m], frame)
        _visual(link, "port_up", {"box": {"size": [radius_m / 2] * 3}}, _KEY, key_m, frame)


def _geometry(part: Part) -> dict[str, Any]:
    if part.mesh:  # Its file lies beside the world's.
        return {"mesh": {"uri": visual_name(part.mesh), "scale": [part.scale or 1.0] * 3}}
    if part.cylinder:
        return {"cylinder": {"radius": part.cylinder.radius, "length": part.cylinder.length}}
    return {"box": {"size": part.box}} if part.box else {"sphere": {"radius": part.sphere}}


def add_nozzle(link: Element, name: str, body: Body) -> None:
    """On the exhaust's side of a jet's link."""
    length_m = 0.3 * _half_side_m(body)
    shape = {"cylinder": {"radius": length_m / 4, "length": length_m}}
    _visual(link, name, shape, _NOZZLE, np.array([0, 0, -length_m / 2]), qeye())


def _visual(link: Element, name: str, shape: Any, colour: Any, position_m: Array, attitude: Array) -> None:
    contents = {"geometry": shape, "material": {"ambient": colour, "diffuse": colour}}
    add_pose(add(link, "visual", contents, name=name), position_m, attitude)
