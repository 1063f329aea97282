"""A path is what a rule judges: an array with a row for each state of the chaser, and these columns."""

import numpy as np

from rdv_control.maths.compiled import Array, kernel
from rdv_control.maths.vectors import norm, put
from rdv_control.rules.corridor import CorridorShape

TIME = 0
"""From the first row, s."""
POSITION = 1
"""Of the centre of mass, in LVLH. It takes three columns, as do the next five."""
VELOCITY = 4
PORT_OFFSET = 7
"""This and the next three are the rows of `port_motion`."""
PORT_VELOCITY = 10
MISALIGNMENT = 13
RATE = 16
PORT_DISTANCE = 19
"""Of the chaser's port from the target's centre of mass, m."""
POSITION_ERROR = 20
"""By how much the state may be wrong, m. A rule takes such errors off its margin."""
SPEED_ERROR = 21
ANGLE_ERROR = 22
RATE_ERROR = 23
WIDTH = 24


def lined_up_path(times_s: Array, states: Array, in_corridor: Array, corridor: CorridorShape) -> Array:
    """From the centre of mass's states in LVLH, and the same as offsets in the corridor and their rates.

    The attitude is not known. In the corridor it is taken to be that of docking, and elsewhere the port is
    taken to point at the target, with an error of half a turn.
    """
    path = np.zeros((len(states), WIDTH))
    path[:, TIME] = times_s
    _line_up(path, states, in_corridor, corridor.lever_m, corridor.tip_m, corridor.slope, corridor.length_m)
    return path


@kernel
def _line_up(
    path: Array, states: Array, seen: Array, lever_m: float, tip_m: float, slope: float, length_m: float
) -> None:
    for i in range(len(path)):
        put(path[i], POSITION, states[i])
        put(path[i], PORT_OFFSET, seen[i])
        path[i, PORT_DISTANCE], gap_m = norm(states[i, :3]) - lever_m, seen[i, 0]
        is_astray = np.hypot(seen[i, 1], seen[i, 2]) > tip_m + slope * gap_m + lever_m
        path[i, ANGLE_ERROR] = np.pi * (is_astray or gap_m < -lever_m or gap_m > length_m)
