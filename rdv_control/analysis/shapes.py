"""What a picture of a docking shows besides the motion: for the report and the live view alike."""

from itertools import combinations, product

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.maths.scipy_rotations import to_rotation
from rdv_control.scenario import Mission
from rdv_control.scenario.model import Body, Vector
from rdv_control.scenario.route import HoldPoint, KeepIn
from rdv_control.scenario.rules import corridor_radius_m


def half_side_m(body: Body, port: Array) -> float:
    """Of a cube with about this body's inertia, kept small enough for its port to show."""
    return float(min(body.size_m, 0.7 * np.abs(port[:3]).max() or np.inf))


def target_centre_m(mission: Mission) -> Array:
    """The target's centre of mass, in its port's frame."""
    port = mission.port_poses[1]
    return to_rotation(port[3:]).apply(-port[:3], inverse=True)


def corridor_length_m(mission: Mission) -> float:
    """From the target's port, along its axis, to the keep-out sphere."""
    assert mission.approach
    along_m, *across_m = target_centre_m(mission)
    reach_m = np.sqrt(max(mission.approach.keep_out_radius**2 - np.dot(across_m, across_m), 0))
    return float(max(along_m + reach_m, 0))


def corridor_rims_m(mission: Mission, sides: int) -> Array:
    """2 x (sides + 1) x 3: the closed rims of the corridor's throat and mouth, in the target's body frame."""
    assert mission.approach
    angles = np.linspace(0, 2 * np.pi, sides + 1)
    around = np.column_stack([np.zeros_like(angles), np.cos(angles), np.sin(angles)])
    port = mission.port_poses[1]
    rims = [
        around * corridor_radius_m(mission.approach, gap_m) + [gap_m, 0, 0]
        for gap_m in (0.0, corridor_length_m(mission))
    ]
    return np.array([port[:3] + to_rotation(port[3:]).apply(rim) for rim in rims])


def hold_place_m(mission: Mission, point: HoldPoint) -> Array:
    """A `position`, in LVLH; or where the chaser's port is at a `range`, in the target's body frame."""
    if point.range is None:
        return levelled_m(mission, point.position)
    port = mission.port_poses[1]
    return port[:3] + to_rotation(port[3:]).apply([point.range, 0, 0])


def levelled_m(mission: Mission, place_m: Vector | None) -> Array:
    """A planar job ignores height."""
    return np.array(place_m, float) * [1, 1, not mission.planar]


def box_edges_m(mission: Mission, box: KeepIn) -> Array:
    """n x 2 x 3, in LVLH. A planar job's box is a rectangle."""
    corners = sorted(
        set(product(*zip(levelled_m(mission, box.min), levelled_m(mission, box.max), strict=True)))
    )
    return np.array([(a, b) for a, b in combinations(corners, 2) if np.count_nonzero(np.subtract(a, b)) == 1])
