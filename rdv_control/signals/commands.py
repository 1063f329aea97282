"""From the operator, through the controller and the allocator, to the thrusters."""

from enum import Enum, IntEnum
from typing import NamedTuple

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.signals.reasons import Reason
from rdv_control.signals.states import NO_GAINS, NO_WHEELS

NO_UNLOADING = np.zeros(3)


class Mode(IntEnum):
    IDLE = 0
    APPROACH = 1
    HOLD = 2
    FINAL_APPROACH = 3
    DOCKED = 4
    ABORT = 5

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


class Request(Enum):
    DOCK = "dock"
    HOLD = "hold"
    RESUME = "resume"
    ABORT = "abort"
    RELEASE = "release"
    # The rest are reports from equipment, not wishes of the operator.
    LATCH = "latch"
    """One sample of the port's contact switch, closed."""
    ARM = "arm"
    DISARM = "disarm"
    """The thrusters' driver is disarmed, or its emergency stop is latched."""
    RESTART = "restart"
    """Another flight node has been restarted."""


class WrenchDemand(NamedTuple):
    stamp_ns: int
    wrench: Array
    """Mean force (N) and torque (N m) over the coming period, in chaser axes."""


class ControllerStatus(NamedTuple):
    """Goes with the demand of the same stamp."""

    stamp_ns: int
    mode: Mode
    reason: str
    """Why the mode was entered."""
    parked: bool
    """An abort has come to rest outside the keep-out sphere."""
    range_m: float
    """Port to port."""
    closing_speed_m_s: float
    poles: Array
    """Real parts, 1/s, of the poles that were placed."""
    condition: float
    """cond(X)."""
    deadband: Array
    """On each axis of the wrench, the impulse (N s, N m s) that the allocator may owe before it must fire."""
    thruster_health: tuple[int, ...]
    """The estimator's, passed on to the allocator."""
    reason_code: Reason = Reason.UNKNOWN
    free_drift: bool = False
    """Nothing may fire, not even against a thruster that is stuck open."""
    dead_time_s: float = 0.0
    """The estimator's, passed on to the allocator, like the next."""
    timing_step_s: float = 0.0
    hold_point: int = 0
    """The one that is next, or being waited at, counted from one. Zero when none is left."""
    planned_delta_v_m_s: float = 0.0
    """Of this docking's legs so far, each as first planned: thrust as mounted, over the mass."""
    thrust_gains: Array = NO_GAINS
    """The estimator's, passed on to the allocator."""
    rule_margin: float = 0.0
    """In the unit of the next: the margin that the overruled command would have left."""
    overruled_for: str = ""
    """The rule for which the safety monitor flies this step; empty if it does not."""
    suspected_open: tuple[int, ...] = ()
    """The estimator's, passed on to the allocator."""
    job: int = 0
    """Counts the jobs that have been started, or started again."""
    step: int = 0
    """The job's that is under way or interrupted, counted from one with repeats written out. Else zero."""
    step_count: int = 0
    step_name: str = ""
    """Its key in a scenario, or `drive`."""
    step_progress: float = 0.0
    """The share of its planned time that has passed."""
    step_planned_s: float = 0.0
    """How long it takes by its first plan; zero until there is one."""
    is_released: bool = False
    """The latch is to be open, as the chaser is backing out."""
    wheel_momentum_n_m_s: Array = NO_WHEELS
    """The estimator's, passed on to the allocator, like the next."""
    failed_wheels: tuple[int, ...] = ()
    unload_n_m_s: Array = NO_UNLOADING
    """In chaser axes: the momentum that the thrusters are to take out of the wheels."""
    barred_jets: tuple[int, ...] = ()
    """Those whose plume could strike the target, which are not to fire. The thrusters are counted from zero,
    and the count goes on through the reverse of each that is bidirectional."""


class ThrusterCommand(NamedTuple):
    """Each thruster gives its force from the stamp on, for its on-time, and then shuts."""

    stamp_ns: int
    """When it was made. `Plant.step` flies a command at once, whatever its stamp."""
    force_n: Array
    """An on/off valve's is zero or its full force, negative when a two-way one pulls."""
    on_time_s: Array
    """At most one control period."""
    is_latched: bool = False
    """For the estimator: the ports are held together."""
    wheel_torque_n_m: Array = NO_WHEELS
    """Of each wheel's motor, for one control period. Empty lets them all coast."""


class Allocation(NamedTuple):
    """The allocator's answer to the demand of the same stamp."""

    stamp_ns: int
    shortfall: Array
    """The part of the wrench that was out of reach, and is dropped."""
    owed: Array
    """Impulse (N s, N m s; chaser axes) that was too small to fire yet, and is carried."""
