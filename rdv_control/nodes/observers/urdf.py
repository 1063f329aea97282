"""The chaser as a URDF. Needs no ROS."""

import math
from collections.abc import Iterable, Mapping
from itertools import combinations_with_replacement
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
from transforms3d.euler import mat2euler, quat2euler

from rdv_control.analysis.likeness import visual_name
from rdv_control.analysis.shapes import half_side_m
from rdv_control.maths import solids
from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission
from rdv_control.scenario.shapes import Part

_COLOURS = {"body": "1 0.7 0.3 1", "port": "1 1 1 1", "thruster": "0.25 0.25 0.3 1"}


def chaser_urdf(mission: Mission, frames: Mapping[str, str]) -> str:
    """`frames` are those of TF, by role. A viewer looks up each link there, so a thruster is only a shape."""
    chaser, half_m = mission.chaser, half_side_m(mission.chaser, mission.port_poses[0])
    robot = Element("robot", name=frames["chaser"])
    for name, colour in _COLOURS.items():
        SubElement(SubElement(robot, "material", name=name), "color", rgba=colour)
    body = SubElement(robot, "link", name=frames["chaser"])
    inertial = SubElement(body, "inertial")
    SubElement(inertial, "mass", value=_numbers([chaser.mass]))
    entries = combinations_with_replacement(range(3), 2)
    moments = {f"i{'xyz'[i]}{'xyz'[k]}": _numbers([chaser.inertia_matrix[i, k]]) for i, k in entries}
    SubElement(inertial, "inertia", moments)
    for index, part in enumerate(chaser.shape or ()):
        _add_part(body, f"shape[{index}]", part)
    if not chaser.shape:
        SubElement(_geometry(body, "body", "body"), "box", size=_numbers([2 * half_m] * 3))
    for thruster, exhaust in zip(chaser.thrusters, -chaser.wrench_matrix[:3].T, strict=True):
        start_m = np.array(thruster.position)
        hidden_m = 0.0 if chaser.shape else _depth_m(start_m, exhaust, half_m)  # By the cube.
        length_m = hidden_m + half_m / 4
        _add_rod(body, thruster.name, "thruster", start_m, length_m * exhaust, half_m / 12)
    if chaser.port:
        port = SubElement(robot, "link", name=frames["chaser_port"])
        length_m = max(math.hypot(*chaser.port.position) - half_m, half_m / 4)
        _add_rod(port, "port", "port", np.zeros(3), np.array([-length_m, 0.0, 0.0]), half_m / 3)
        joint = SubElement(robot, "joint", name=f"{frames['chaser_port']}_joint", type="fixed")
        SubElement(joint, "parent", link=frames["chaser"])
        SubElement(joint, "child", link=frames["chaser_port"])
        angles_rad = mat2euler(chaser.port.rotation().as_matrix(), "sxyz")
        SubElement(joint, "origin", xyz=_numbers(chaser.port.position), rpy=_numbers(angles_rad))
    indent(robot)
    return tostring(robot, encoding="unicode")


def _numbers(values: Iterable[float]) -> str:
    return " ".join(f"{value + 0.0:.12g}" for value in values)


def _add_part(link: Element, name: str, part: Part) -> None:
    """A mesh whose file is not in the graph's folder is shown as the boxes that cover it."""

    def add(kind: str, label: str, place_m: Iterable[float], **sizes: str) -> None:
        angles = _numbers(quat2euler(part.quaternion, "sxyz"))
        SubElement(_geometry(link, label, "body", xyz=_numbers(place_m), rpy=angles), kind, sizes)

    if (mesh := part.mesh) and mesh.folder and (file := mesh.folder / visual_name(mesh)).is_file():
        add("mesh", name, part.position, filename=file.as_uri(), scale=_numbers([part.scale or 1.0] * 3))
    elif tube := part.cylinder:
        add("cylinder", name, part.position, radius=_numbers([tube.radius]), length=_numbers([tube.length]))
    elif part.sphere:
        add("sphere", name, part.position, radius=_numbers([part.sphere]))
    else:
        for index, row in enumerate(part.solids):
            size = _numbers(2 * row[solids.SIZE : solids.ROUNDING])
            add("box", name + f" {index}" * bool(mesh), row[solids.CENTRE : solids.ATTITUDE], size=size)


def _depth_m(point_m: Array, direction: Array, half_m: float) -> float:
    """How far it is to the cube's surface. Zero from outside."""
    if np.abs(point_m).max() >= half_m:
        return 0.0
    return min(
        (math.copysign(half_m, way) - at_m) / way
        for at_m, way in zip(point_m, direction, strict=True)
        if abs(way) > 0.01
    )


def _geometry(link: Element, name: str, material: str, **origin: str) -> Element:
    visual = SubElement(link, "visual", name=name)
    SubElement(visual, "origin", origin)
    SubElement(visual, "material", name=material)
    return SubElement(visual, "geometry")


def _add_rod(link: Element, name: str, material: str, start_m: Array, way_m: Array, radius_m: float) -> None:
    x_m, y_m, z_m = way_m.tolist()
    angles_rad = 0.0, math.atan2(math.hypot(x_m, y_m), z_m), math.atan2(y_m, x_m)  # A cylinder lies along z.
    geometry = _geometry(link, name, material, xyz=_numbers(start_m + way_m / 2), rpy=_numbers(angles_rad))
    SubElement(geometry, "cylinder", radius=_numbers([radius_m]), length=_numbers([math.hypot(*way_m)]))
