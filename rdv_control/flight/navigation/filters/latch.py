"""A latch acts with forces that the filter has no model of, so what it does is put in by hand."""

import numpy as np

from rdv_control.flight.navigation.filters import layout
from rdv_control.flight.navigation.filters.member import Filter
from rdv_control.flight.navigation.filters.readings import line_of_sight
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import multiply, rotate
from rdv_control.maths.vectors import cross

_PLAY_M_S, _PLAY_RAD_S = 1e-3, 5e-3  # The sigmas of the motion that the latch still allows in each step.


def hold_latched(one: Filter, ports: Array, target: Array) -> None:
    """Close the gap between the ports, and move the chaser with the target."""
    mean, velocity = one.mean, slice(layout.VELOCITY, layout.ATTITUDE)
    axis = rotate(multiply(target[6:10], ports[1, 3:]), np.eye(3)[0])
    gap_m = -float(line_of_sight(ports, mean, target) @ axis)
    mean[: layout.VELOCITY] -= gap_m * axis
    mean[velocity] = cross(rotate(target[6:10], target[10:13]), mean[: layout.VELOCITY])
    one.covariance[velocity] = one.covariance[:, velocity] = 0.0
    one.covariance[: layout.VELOCITY, : layout.VELOCITY] += gap_m**2 * np.outer(axis, axis)
    one.widen(layout.VELOCITY, _PLAY_M_S**2)
    one.widen(layout.RATE, _PLAY_RAD_S**2)
