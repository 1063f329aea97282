"""Why the mode is what it is. Programs read the code; the text beside it is for people."""

from enum import IntEnum


class Reason(IntEnum):
    """Each is also an event of the executive's transition table. The numbers are stored in bags."""

    UNKNOWN = 0
    WAITING = 1
    DOCK_REQUESTED = 2
    HOLD_REQUESTED = 3
    RESUME_REQUESTED = 4
    ABORT_REQUESTED = 5
    RELEASE_REQUESTED = 6
    LINED_UP = 7
    LATCHED = 8
    CAUSE_CLEARED = 9
    NAVIGATION_LOST = 10
    NAVIGATION_POOR = 11
    CONTACT_UNCERTAIN = 12
    OFF_COURSE = 13
    CLOCK_JUMP = 14
    LINK_LOST = 15
    NODE_RESTARTED = 16
    NO_RESPONSE = 17
    DRIFTING = 18
    DISARMED = 19
    RUNAWAY = 20
    NAVIGATION_RESET = 21
    SETUP_FAULT = 22
    THRUSTER_FAULT = 23
    BRAKING_LOST = 24
    OUT_OF_TIME = 25
    NO_CAPTURE = 26
    HOLD_POINT_REACHED = 27
    HOLD_POINT_DONE = 28
    PROPELLANT_LOW = 29
    LAW_FAULT = 30
    OVERRULED = 31
    NO_SAFE_BACKUP = 32
    UNLATCHED = 33
    RESPONDS = 34
    JOB_REQUESTED = 35
    STEP_DONE = 36
    GOAL_REACHED = 37
    JOB_DONE = 38
    UNDOCK_DUE = 39
