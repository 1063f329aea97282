"""Where each quantity sits in a filter's arrays.

The covariance is over errors: an attitude's is a small turn in body axes. The mean has the same slots, with
the attitude's left at zero, and then a tail for what has no covariance.
"""

POSITION = 0
"""Inertial axes. The chaser's is taken from the target's centre of mass, and so is its velocity."""
VELOCITY = 3
ATTITUDE = 6
RATE = 9
"""Body axes. Inertial, except that a target which holds LVLH keeps only its departure from that frame's."""
MOTION = 12
"""How many states the dynamics move. The rest are constants or random walks."""
ACCELERATION = 12
"""Unmodelled acceleration, m/s^2. The chaser's is in LVLH, where drag is steady; the target's is inertial."""
ANGULAR_ACCELERATION = 15
"""Unmodelled angular acceleration, rad/s^2 in body axes."""
GYRO_BIAS = 18
INERTIA = 21
"""Errors of xx, yy, zz, then xy, yz, zx; kg m^2."""
POSITION_BIAS = 27
"""The slow error of GNSS, or else of motion capture: m, inertial axes. The chaser's is less the target's."""
TARGET_TURN = 30
"""The error of the attitude that the target's estimator published. Its own filter ends before this."""
CENTRE = 33
"""The true centre of mass from the nominal one, m in body axes."""
CAMERA_MOUNT = 36
"""The turn of the docking camera from the port's frame, rad in body axes."""
MASS = 39
"""A fraction."""
PRESSURE = 40
"""A fraction of thrust that all thrusters share."""
DROOP = 41
"""The fraction of thrust that is lost for each other thruster that fires."""
DEAD_TIME = 42
"""Of the valves, beyond the stated one, s."""
COMMAND_DELAY = 43
"""s."""
CAMERA_SCALE = 44
"""The logarithm of the factor by which the docking camera reads every range too long."""
CLOCK = 45
"""How far each of CLOCKED's stamps is ahead of the instant that its sample shows, s."""
CLOCKED = ("star_tracker", "docking_camera", "motion_capture")
THRUST = 48
"""A fraction for each thruster, up to the end of the covariance."""

TAIL = 16
ANSWERS = -16
"""How often the readings have shown thrust where this filter expected it, since its delay last leapt."""
TIMING_STEP = -15
"""The step to which this filter takes the valves' driver to round on-times, s; zero for none."""
TIMING = -14
"""The variance of a pulse's length, s^2. It is learnt by covariance matching, from the next three."""
TIMED_PULSES, RATE_CORRECTED, RATE_EXPECTED = -13, -12, -11
"""Since it was last revised: the pulses, the squared corrections of the rate, and what those should be."""
QUATERNION = -10
MISMATCH = -6
"""The recent mean of the acceleration (3, and 3 angular; body axes) from thrust, beyond that allowed for."""

# A `target` array is the published TargetState: position, velocity, attitude and rate, and then these.
TARGET_TIME = 13
TARGET_VARIANCES = 14
"""The diagonal of its covariance."""
TARGET_SIZE = TARGET_VARIANCES + MOTION
