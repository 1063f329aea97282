"""The transition table. For a mode and an event, the first row whose guard holds is taken.

Every pair of a mode and an alarm ends in a row without a guard, and a test checks that.
"""

from enum import Enum, Flag, auto
from typing import NamedTuple

from rdv_control.signals import Mode, Reason, Request


class Guard(Enum):
    """The value says when it holds."""

    # From the detectors.
    COMMITTED = "contact can no longer be avoided"
    IN_CONTACT = "the ports have met, and the latch is awaited"
    THRUSTERS_UNFIT = "a thruster is stuck open, or a direction of thrust is lost"
    POSES_UNFIT = "the poses do not fit the job"
    DISARMED = "the driver is disarmed"
    NEVER_FIRED = "nothing has been fired yet"
    UNSAFE_TO_WAIT = "the estimate no longer fits the corridor"
    HOLD_EXPIRED = "the cause has lasted for `hold_timeout`"
    UNTIMED_POINT = "the hold point's wait is `operator`"
    TIMED_WAIT = "a hold point's time is not up"
    # From the executive's own state.
    TOO_MANY_HOLDS = "there have been `max_holds` automatic holds"
    AWAITS_OPERATOR = "the hold waits for the operator"
    IN_PLACE = "it waits for the operator or at a hold point, and has not backed off"
    FREE_DRIFT = "thrust is cut"
    ON_TRIAL = "thrust is cut until a trial pulse succeeds"
    NO_GOAL = "nobody has asked to dock, or the job is done"
    DELAYED = "this docking has waited for the operator"
    RELEASED = "the vehicle is backing out after a release"
    AT_HOLD_POINT = "it is at a hold point"
    AT_GOAL = "it waits for the operator at the goal of a step"
    STEPS_LEFT = "a job of steps was started, and is not finished"
    OTHER_JOB = "the job is not the scenario's own"


class Effect(Flag):
    NONE = 0
    WAIT = auto()
    """Only the operator ends the hold."""
    CUT = auto()
    """Nothing fires from now on."""
    TRIAL = auto()
    """Except for trial pulses, which can end the cut."""
    FIRE = auto()
    """Thrust that was cut is allowed again."""
    REFUSE = auto()
    """The operator is told the guard's cause."""
    PASS = auto()
    """The hold point is behind it."""
    NEXT = auto()
    """The step is behind it."""


class Transition(NamedTuple):
    modes: tuple[Mode, ...]
    events: tuple[Reason, ...]
    guard: Guard | None
    to: Mode | None
    """None: nothing changes."""
    effect: Effect = Effect.NONE
    why: str = ""
    """For an alarm that changes nothing, the reason. The log gives it."""


IDLE, APPROACH, HOLD, FINAL, DOCKED, ABORT = Mode
MOVING = (APPROACH, FINAL)
FLYING = (*MOVING, HOLD)

REQUEST_EVENTS = {
    Request.DOCK: Reason.DOCK_REQUESTED,
    Request.HOLD: Reason.HOLD_REQUESTED,
    Request.RESUME: Reason.RESUME_REQUESTED,
    Request.ABORT: Reason.ABORT_REQUESTED,
    Request.RELEASE: Reason.RELEASE_REQUESTED,
}
PROGRESS = (
    Reason.LINED_UP,
    Reason.LATCHED,
    Reason.CAUSE_CLEARED,
    Reason.HOLD_POINT_REACHED,
    Reason.HOLD_POINT_DONE,
    Reason.RESPONDS,
    Reason.STEP_DONE,
    Reason.GOAL_REACHED,
    Reason.JOB_DONE,
    Reason.UNDOCK_DUE,
)
ALARMS = frozenset(Reason) - {
    Reason.UNKNOWN,
    Reason.WAITING,
    Reason.JOB_REQUESTED,
    *REQUEST_EVENTS.values(),
    *PROGRESS,
}

DOCK, RESUME = (Reason.DOCK_REQUESTED,), (Reason.RESUME_REQUESTED,)
JOB = (Reason.JOB_REQUESTED,)
STOP_REQUESTS = (Reason.HOLD_REQUESTED, Reason.ABORT_REQUESTED)
NAVIGATION_FAULTS = (Reason.NAVIGATION_LOST, Reason.NAVIGATION_POOR)
SAFETY_FAULTS = (Reason.OVERRULED, Reason.NO_SAFE_BACKUP)
STANDING_FAULTS = (*NAVIGATION_FAULTS, *SAFETY_FAULTS)
"""Dangers even to a vehicle that stands still."""
APPROACH_FAULTS = (Reason.CONTACT_UNCERTAIN, Reason.OFF_COURSE)
"""Dangers only to one that goes on."""
PASSING_FAULTS = (*STANDING_FAULTS, *APPROACH_FAULTS)
"""The hold for one of these ends by itself."""
NODE_FAULTS = (Reason.CLOCK_JUMP, Reason.LINK_LOST, Reason.NODE_RESTARTED)
SYSTEM_FAULTS = (*NODE_FAULTS, Reason.NO_RESPONSE)
"""A person should look before the approach goes on."""
CONTROL_FAULTS = (Reason.DISARMED, Reason.NAVIGATION_RESET)
"""Thrust cannot be trusted to help, and only a person can tell when it can."""
LASTING_FAULTS = (Reason.THRUSTER_FAULT, Reason.PROPELLANT_LOW, Reason.LAW_FAULT)
"""No wait would mend them."""
RUNAWAY, DRIFTING, SETUP_FAULT = (Reason.RUNAWAY,), (Reason.DRIFTING,), (Reason.SETUP_FAULT,)
NO_CAPTURE, UNLATCHED = (Reason.NO_CAPTURE,), (Reason.UNLATCHED,)
BRAKING_LOST, OUT_OF_TIME = (Reason.BRAKING_LOST,), (Reason.OUT_OF_TIME,)


def _stay(
    modes: tuple[Mode, ...], events: tuple[Reason, ...], why: str, guard: Guard | None = None
) -> Transition:
    return Transition(modes, events, guard, None, why=why)


_REQUESTS = (
    Transition((APPROACH,), DOCK, Guard.OTHER_JOB, APPROACH),
    Transition((FINAL,), DOCK, Guard.OTHER_JOB, None, Effect.REFUSE),
    Transition(MOVING, DOCK + RESUME, None, None),
    Transition((IDLE, HOLD, ABORT), DOCK + JOB, Guard.POSES_UNFIT, None, Effect.REFUSE),
    Transition((HOLD, ABORT), DOCK + RESUME + JOB, Guard.DISARMED, None, Effect.REFUSE),
    Transition((ABORT,), (*RESUME, Reason.ABORT_REQUESTED), Guard.FREE_DRIFT, ABORT, Effect.FIRE),
    Transition((HOLD,), RESUME, Guard.NO_GOAL, IDLE),
    Transition((IDLE, HOLD, ABORT), DOCK + JOB, Guard.THRUSTERS_UNFIT, None, Effect.REFUSE),
    Transition((ABORT,), RESUME, Guard.THRUSTERS_UNFIT, None, Effect.REFUSE),
    Transition((ABORT,), RESUME, Guard.STEPS_LEFT, APPROACH, Effect.FIRE),
    Transition((FINAL,), JOB, Guard.COMMITTED, None, Effect.REFUSE),
    Transition((FINAL,), JOB, Guard.IN_CONTACT, None, Effect.REFUSE),
    Transition((IDLE, *FLYING, ABORT), JOB, None, APPROACH, Effect.FIRE),
    Transition((DOCKED,), JOB, None, DOCKED),
    Transition((DOCKED,), STOP_REQUESTS, Guard.STEPS_LEFT, DOCKED, Effect.WAIT),
    Transition((DOCKED,), RESUME, Guard.STEPS_LEFT, DOCKED),
    Transition((HOLD,), DOCK, Guard.OTHER_JOB, APPROACH, Effect.FIRE),
    Transition((HOLD,), DOCK + RESUME, Guard.AT_GOAL, APPROACH, Effect.FIRE | Effect.NEXT),
    Transition((HOLD,), DOCK, Guard.TIMED_WAIT, None),
    Transition((HOLD,), RESUME, Guard.TIMED_WAIT, None, Effect.REFUSE),
    Transition((HOLD,), DOCK + RESUME, Guard.AT_HOLD_POINT, APPROACH, Effect.FIRE | Effect.PASS),
    Transition((IDLE, HOLD, ABORT), DOCK, None, APPROACH, Effect.FIRE),
    Transition((HOLD,), RESUME, None, APPROACH, Effect.FIRE),
    Transition((FINAL,), STOP_REQUESTS, Guard.COMMITTED, None, Effect.REFUSE),
    Transition((IDLE, *FLYING), (Reason.HOLD_REQUESTED,), None, HOLD, Effect.WAIT),
    Transition((IDLE, *FLYING), (Reason.ABORT_REQUESTED,), None, ABORT, Effect.FIRE),
    Transition((ABORT,), (Reason.ABORT_REQUESTED,), None, None),
    Transition((DOCKED,), (Reason.RELEASE_REQUESTED,), None, ABORT),
    Transition((HOLD,), (Reason.RELEASE_REQUESTED,), Guard.NO_GOAL, ABORT),  # The latch was opened first.
)

_PROGRESS = (
    Transition((APPROACH, HOLD, ABORT), (Reason.LATCHED,), Guard.RELEASED, None),
    Transition((IDLE, *FLYING, ABORT), (Reason.LATCHED,), None, DOCKED),
    Transition((APPROACH,), (Reason.HOLD_POINT_REACHED,), Guard.UNTIMED_POINT, HOLD, Effect.WAIT),
    Transition((APPROACH,), (Reason.HOLD_POINT_REACHED,), None, HOLD),
    Transition((HOLD,), (Reason.CAUSE_CLEARED, Reason.HOLD_POINT_DONE), Guard.AWAITS_OPERATOR, None),
    Transition((HOLD,), (Reason.HOLD_POINT_DONE,), Guard.AT_HOLD_POINT, APPROACH, Effect.PASS),
    Transition((HOLD,), (Reason.CAUSE_CLEARED,), Guard.AT_HOLD_POINT, None),
    Transition((HOLD,), (Reason.CAUSE_CLEARED,), Guard.FREE_DRIFT, None),
    Transition((HOLD,), (Reason.CAUSE_CLEARED,), None, APPROACH),
    Transition((APPROACH,), (Reason.LINED_UP,), None, FINAL),
    Transition((APPROACH,), (Reason.STEP_DONE,), None, APPROACH, Effect.NEXT),
    Transition((APPROACH,), (Reason.GOAL_REACHED,), None, HOLD, Effect.WAIT),
    Transition((APPROACH,), (Reason.JOB_DONE,), None, HOLD, Effect.WAIT | Effect.NEXT),
    Transition((DOCKED,), (Reason.UNDOCK_DUE,), Guard.AWAITS_OPERATOR, None),
    Transition((DOCKED,), (Reason.UNDOCK_DUE,), Guard.THRUSTERS_UNFIT, None),
    Transition((DOCKED,), (Reason.UNDOCK_DUE,), Guard.DISARMED, None),
    Transition((DOCKED,), (Reason.UNDOCK_DUE,), None, APPROACH),
    Transition((HOLD,), (Reason.RESPONDS,), Guard.ON_TRIAL, HOLD, Effect.FIRE),
    Transition((ABORT,), (Reason.RESPONDS,), Guard.ON_TRIAL, ABORT, Effect.FIRE),
)

_WHILE_IDLE = (
    _stay((IDLE,), DRIFTING, "the poses cannot be trusted to stop it", Guard.POSES_UNFIT),
    _stay((IDLE,), DRIFTING, "the driver is disarmed", Guard.DISARMED),
    Transition((IDLE,), DRIFTING, None, HOLD, Effect.WAIT),
    _stay((IDLE,), SETUP_FAULT, "a request to dock is refused until that is mended"),
    _stay((IDLE,), (Reason.THRUSTER_FAULT, *BRAKING_LOST), "a request to dock is refused while that lasts"),
    _stay((IDLE,), (*NAVIGATION_FAULTS, *APPROACH_FAULTS), "a docking would hold until that has passed"),
    _stay((IDLE,), (Reason.PROPELLANT_LOW,), "a docking would abort at once"),
    _stay((IDLE,), (Reason.LAW_FAULT, *OUT_OF_TIME), "the next docking starts afresh"),
    _stay((IDLE,), SAFETY_FAULTS, "it fires unasked only to stop a drift"),
    _stay(
        (IDLE,), (*SYSTEM_FAULTS, *CONTROL_FAULTS, *RUNAWAY), "nothing is firing, so there is nothing to stop"
    ),
    _stay((IDLE,), NO_CAPTURE + UNLATCHED, "the vehicle may be moved by hand"),
)

_WHILE_FLYING = (
    Transition((*FLYING, ABORT), (*SETUP_FAULT, Reason.DISARMED), Guard.NEVER_FIRED, IDLE),
    Transition(FLYING, SETUP_FAULT, None, HOLD, Effect.WAIT | Effect.CUT),
    Transition(FLYING, NO_CAPTURE, None, ABORT),
    Transition((FINAL,), BRAKING_LOST, None, FINAL),
    _stay(
        (FINAL,),
        (*PASSING_FAULTS, *SYSTEM_FAULTS, *LASTING_FAULTS),
        "it is too late to stop, so it goes on to contact",
        Guard.COMMITTED,
    ),
    _stay(
        (FINAL,), PASSING_FAULTS + NODE_FAULTS, "it waits for the latch, or else backs away", Guard.IN_CONTACT
    ),
    Transition(FLYING, CONTROL_FAULTS, None, HOLD, Effect.WAIT | Effect.CUT),
    Transition(FLYING, RUNAWAY, Guard.TOO_MANY_HOLDS, HOLD, Effect.WAIT | Effect.CUT),
    Transition(FLYING, RUNAWAY, None, HOLD, Effect.CUT | Effect.TRIAL),
    Transition(FLYING, LASTING_FAULTS + BRAKING_LOST, None, ABORT),
    Transition(FLYING, SYSTEM_FAULTS, None, HOLD, Effect.WAIT),
    Transition(MOVING, PASSING_FAULTS, Guard.TOO_MANY_HOLDS, ABORT),
    Transition(MOVING, PASSING_FAULTS, None, HOLD),
    Transition((HOLD,), (Reason.NAVIGATION_LOST,), Guard.UNSAFE_TO_WAIT, ABORT),
    _stay((HOLD,), APPROACH_FAULTS, "it goes no nearer until the operator says", Guard.AWAITS_OPERATOR),
    Transition((HOLD,), PASSING_FAULTS, Guard.HOLD_EXPIRED, ABORT),
    Transition((HOLD,), STANDING_FAULTS, Guard.IN_PLACE, HOLD),
    _stay((HOLD,), PASSING_FAULTS, "the hold lasts until that has passed, or else ends in an abort"),
    _stay((APPROACH,), OUT_OF_TIME, "the time was spent waiting for the operator", Guard.DELAYED),
    Transition((APPROACH,), OUT_OF_TIME, None, ABORT),
    _stay((FINAL,), OUT_OF_TIME, "to finish is quicker than to leave"),
    _stay((HOLD,), OUT_OF_TIME, "the time is judged again when the approach goes on"),
    _stay((*FLYING, ABORT), DRIFTING + UNLATCHED, "the chaser is under control already"),
)

_WHILE_ABORTING = (
    Transition((ABORT,), CONTROL_FAULTS + SETUP_FAULT, None, ABORT, Effect.CUT),
    Transition((ABORT,), RUNAWAY, Guard.TOO_MANY_HOLDS, ABORT, Effect.CUT),
    Transition((ABORT,), RUNAWAY, None, ABORT, Effect.CUT | Effect.TRIAL),
    _stay((ABORT,), NAVIGATION_FAULTS, "it goes on by dead reckoning, and parks further out"),
    _stay((ABORT,), SAFETY_FAULTS, "the abort goes on from wherever the monitor leaves it"),
    _stay((ABORT,), (*APPROACH_FAULTS, *OUT_OF_TIME, *NO_CAPTURE), "it is no longer trying to dock"),
    _stay((ABORT,), NODE_FAULTS, "to leave is safer than to wait for the operator"),
    _stay((ABORT,), (Reason.NO_RESPONSE, Reason.PROPELLANT_LOW), "what thrust there is goes to leaving"),
    _stay((ABORT,), (Reason.THRUSTER_FAULT, *BRAKING_LOST), "it leaves on the thrusters that work"),
    _stay((ABORT,), (Reason.LAW_FAULT,), "built-in control flies every abort"),
)

_WHILE_DOCKED = (
    Transition((DOCKED,), UNLATCHED + NO_CAPTURE, None, HOLD, Effect.WAIT),
    _stay(
        (DOCKED,),
        (Reason.THRUSTER_FAULT, *BRAKING_LOST),
        "to fire against it would load the latch: shut off the gas",
    ),
    _stay(
        (DOCKED,), (*NAVIGATION_FAULTS, Reason.NAVIGATION_RESET, *SETUP_FAULT), "mend that before a release"
    ),
    _stay((DOCKED,), (Reason.PROPELLANT_LOW,), "there may be too little to back out with"),
    _stay((DOCKED,), (*APPROACH_FAULTS, *OUT_OF_TIME, Reason.LAW_FAULT), "the docking is over"),
    _stay((DOCKED,), (*SAFETY_FAULTS, *DRIFTING), "the latch holds the chaser"),
    _stay(
        (DOCKED,),
        (*SYSTEM_FAULTS, Reason.DISARMED, *RUNAWAY),
        "nothing is firing, so there is nothing to stop",
    ),
)

TABLE = (*_REQUESTS, *_PROGRESS, *_WHILE_IDLE, *_WHILE_FLYING, *_WHILE_ABORTING, *_WHILE_DOCKED)
