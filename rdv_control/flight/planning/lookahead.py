"""What the closed loop will do: the reference ahead, plus the error now, as the poles will remove it."""

import cmath

import numpy as np

from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.planning.passive import is_drift_clear
from rdv_control.flight.planning.plan import Plan, interpolate
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.compiled import Array, kernel
from rdv_control.maths.ports import OFFSET
from rdv_control.maths.vectors import norm
from rdv_control.rules import Rulebook
from rdv_control.rules.path import PORT_DISTANCE, PORT_OFFSET, POSITION_ERROR, TIME, WIDTH, lined_up_path

_SHARES = np.linspace(0, 1, 16) ** 2  # Of the horizon.
_AT_CONTACT = 2 / 3  # Of `confidence_sigmas`, since a forecast that fails leads to a hold.
_DRIFT = 0.15  # Of the corridor's radius.


@kernel
def response(stiffness: float, damping: float, times_s: Array) -> Array:
    """For each time, the matrix that carries e and e' under e'' = -stiffness e - damping e'."""
    root, out = cmath.sqrt(complex(damping**2 / 4 - stiffness)) + 1e-9, np.empty((len(times_s), 2, 2))
    for i, time_s in enumerate(times_s):
        slow, fast = cmath.exp((root - damping / 2) * time_s), cmath.exp((-root - damping / 2) * time_s)
        even, odd = (slow + fast).real / 2, ((slow - fast) / (2 * root)).real
        out[i, 0, 0], out[i, 0, 1] = even + damping / 2 * odd, odd
        out[i, 1, 0], out[i, 1, 1] = -stiffness * odd, even - damping / 2 * odd
    return out


@kernel
def _with_error(
    planned: Array,
    step_s: float,
    since_s: float,
    ahead_s: Array,
    closed_loop: Array,
    position: Array,
    velocity: Array,
) -> Array:
    """The nearest of a plan's rows to each time ahead, plus what is then left of the error from it now."""
    out = np.empty((len(ahead_s), 6))
    for axis in range(3):
        place, speed = interpolate(planned, axis, step_s, since_s)
        error, slip = position[axis] - place, velocity[axis] - speed
        for i in range(len(ahead_s)):
            row = min(max(round((since_s + ahead_s[i]) / step_s), 0), len(planned) - 1)
            for k in range(2):
                left = closed_loop[i, k, 0] * error + closed_loop[i, k, 1] * slip
                out[i, 3 * k + axis] = planned[row, 3 * k + axis] + left
    return out


class Lookahead:
    def __init__(self, corridor: Corridor, rules: Rulebook, limits: Limits, tuning: Tuning) -> None:
        self._corridor, self._rules, self._limits, self._tuning = corridor, rules, limits, tuning

    def along(self, now: GuidanceState, plan: Plan, scale: float) -> Array:
        """The path for the next few time constants of this plan, with the translation poles scaled so."""
        corridor, tuning = self._corridor, self._tuning
        stiffness, damping = tuning.stiffness[0] * scale**2, tuning.damping[0] * scale
        horizon_s = min(
            damping / stiffness + corridor.rules.max_speed / self._limits.acceleration_m_s2,
            plan.timing.end_s - now.time_s,
        )
        ahead_s = horizon_s * _SHARES
        ahead = plan.step_s, now.time_s - plan.start_s, ahead_s, response(stiffness, damping, ahead_s)
        state = now.state.position_m, now.state.velocity_m_s
        states = _with_error(plan.states, *ahead, *state)
        offsets = _with_error(plan.in_corridor, *ahead, *corridor.from_lvlh(now, *state))
        return lined_up_path(ahead_s, states, offsets, corridor)

    def strays(self, now: GuidanceState, plan: Plan, scale: float) -> bool:
        """Whether a new plan would be cheaper or safer than a return to this one."""
        corridor, tuning, state = self._corridor, self._tuning, now.state
        # A first plan may have its planes on the wrong side, and a later one turns them.
        if plan.drift and (plan.misses_margins or not is_drift_clear(self._rules, plan.drift, now)):
            return True
        position_m, velocity_m_s = plan.state(now.time_s)
        forecast_m = plan.state_in_corridor(now.time_s)[0]
        drift_m = norm(corridor.from_lvlh(now, position_m, velocity_m_s)[0] - forecast_m)
        stiffness, damping = tuning.stiffness[0] * scale**2, tuning.damping[0] * scale
        thrust_m_s2 = norm(
            stiffness * (state.position_m - position_m) + damping * (state.velocity_m_s - velocity_m_s)
        )
        has_corridor = plan.timing.entry_s < plan.timing.end_s
        return (has_corridor and drift_m > _DRIFT * corridor.radius_m(norm(forecast_m))) or thrust_m_s2 > min(
            self._limits.acceleration_m_s2, 0.1 * corridor.rules.max_speed * damping
        )

    def to_contact(self, now: GuidanceState) -> Array:
        """A path of two rows: now, and the end of a final approach from here."""
        corridor, tuning, ports = self._corridor, self._tuning, now.ports
        gap_m, closing_m_s = ports[OFFSET, 0], corridor.closing_speed_m_s
        to_go_s = np.array([max(gap_m, 0.0) / closing_m_s])
        nominal = np.array([[gap_m, 0, 0], [-closing_m_s, 0, 0]])
        pushed, turned = (
            response(*gains, to_go_s)[0] for gains in zip(tuning.stiffness, tuning.damping, strict=True)
        )
        motion = np.vstack([pushed @ (ports[:2] - nominal) + nominal * [[0], [1]], turned @ ports[2:]])
        path = np.zeros((2, WIDTH))
        path[1, TIME], path[:, PORT_OFFSET:PORT_DISTANCE] = to_go_s[0], [ports.ravel(), motion.ravel()]
        path[1, POSITION_ERROR:] = _AT_CONTACT * now.sigmas * now.contact_sigma
        return path
