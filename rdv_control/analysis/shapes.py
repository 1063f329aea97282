"""What a picture of a docking shows besides the motion: for the report and the live view alike."""

import numpy as np
from scipy.spatial.transform import Rotation

from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission
from rdv_control.scenario.model import Body


def to_rotation(quaternions: Array) -> Rotation:
    return Rotation.from_quat(np.roll(quaternions, -1, axis=-1))


def half_side_m(body: Body, port: Array) -> float:
    """Of a cube with about this body's inertia, kept small enough for its port to show."""
    of_inertia_m = np.sqrt(np.trace(body.inertia_matrix) / (2 * body.mass))
    return float(min(of_inertia_m, 0.7 * np.abs(port[:3]).max() or np.inf))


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
