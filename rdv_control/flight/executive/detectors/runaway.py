"""Whether the vehicle moves as it is commanded. With a wrong sign in the loop, feedback feeds the error."""

import math
from collections import deque

import numpy as np

from rdv_control.flight.allocation.jets import arm_m
from rdv_control.flight.executive.detectors.base import Detector, Findings, Inputs
from rdv_control.flight.executive.detectors.trials import Trials
from rdv_control.flight.executive.machine import ModeState
from rdv_control.flight.guidance import GuidanceState
from rdv_control.flight.model import relative_acceleration
from rdv_control.maths.compiled import Array, kernel, subroutine
from rdv_control.maths.rotations import multiply, rotate, tilt, unrotate
from rdv_control.maths.vectors import apply, cross, dot, norm, plus, put, scaled
from rdv_control.scenario import Mission
from rdv_control.signals import Reason

_AGREES, _ABSENT, _CONTRARY = range(3)
_COMMANDED, _MEASURED, _BEFORE, _NOISE, _COUPLED, _SPENT = range(6)
"""Rows of the sums. Each has a change of velocity in LVLH (3), then one of rate in body axes (3)."""

_NOTHING = np.zeros(6)
_DELAY_SLACK = 1.1
_SIGMAS = 5.0
_REACHABLE = 0.3  # Of what full thrust gives in the window, so that a weak vehicle can reach the threshold.
_THRUST_ERROR = 0.15  # By which a force turns the vehicle, and a torque pushes it, with nothing wrong.
_PUSHED = 1.6  # A change of this many times all that was commanded is not the thrusters' doing.
_FEEBLE = 0.15  # A response under this share of the command is none.


class RunawayDetector(Detector):
    def __init__(self, mission: Mission) -> None:
        self._mission, self._settings = mission, (settings := mission.settings)
        chaser, self._is_planar = mission.chaser, mission.planar
        self._body = arm_m(mission), chaser.inertia_matrix, chaser.inverse_inertia
        usual_m_s = mission.approach.max_speed / 4 if mission.approach else 0.05
        self._least = settings.runaway_speed or usual_m_s, math.radians(settings.runaway_rate_deg)
        self._cosine = math.cos(math.radians(settings.runaway_angle_deg))
        self._period_s = mission.controller.period_s
        self._longest_step_s = 2.5 * self._period_s
        self._sums = np.zeros((6, 6))
        self._health: tuple[int, ...] | None = None
        """As at the last step; None if there was no estimate."""
        self._agreed_s = self._delay_s = 0.0
        self._has_responded = False
        self._longest_delay_s = settings.max_command_delay + mission.controller.period_s
        self._kept = math.ceil(self._longest_delay_s * mission.controller.rate) + 1
        self._asked: deque[Array] = deque()
        """The latest first."""
        self._doubted = np.array([0, 0, 0, 0, 0, self._least[1]])
        """The change for a trial pulse to make. This one serves if the evidence was lost in a restart."""
        self._trials: Trials | None = None

    def check(self, inputs: Inputs, mode: ModeState, findings: Findings) -> None:
        state, settings = inputs.state, self._settings
        if not mode.is_on_trial:
            self._trials = None
        elif inputs.now and self._doubted.any() and not findings.withholds_thrust:
            self._trials = self._trials or Trials(self._mission, self._doubted, inputs.limits)
            findings.trial = self._trials.step(inputs.now)
            if self._trials.has_succeeded:
                findings.alarms[Reason.RESPONDS] = "the vehicle answered a trial pulse, so it was only pushed"
            elif self._trials.is_over:
                findings.alarms[Reason.RUNAWAY] = "the vehicle failed its trial pulses: check it, then resume"
        # A failed thruster contradicts the commands too, and is better countered than left alone.
        is_steady = abs(state.command_delay_s - self._delay_s) < self._period_s / 2
        self._delay_s, flown = state.command_delay_s, self._flown(inputs)
        is_comparable = (
            inputs.wrench is not None
            and is_steady
            and not mode.free_drift
            and 0 < inputs.step_s < self._longest_step_s
            and (*state.thruster_health, *state.failed_wheels) == self._health
            and not state.fault_suspected
        )
        self._health = (*state.thruster_health, *state.failed_wheels) if state.valid else None
        verdict = self._compare(inputs, inputs.now, flown, is_comparable) if inputs.now else _AGREES
        if not self._has_responded:
            self._has_responded = _responds(self._sums, *self._least)
        # Until thrust has been seen once, nothing is known of its delay.
        unknown_s = self._longest_delay_s * (verdict == _ABSENT and not self._has_responded)
        if state.command_delay_s > self._longest_delay_s * _DELAY_SLACK:
            findings.alarms[Reason.NO_RESPONSE] = (
                f"thrust comes {state.command_delay_s:.2g} s after its command, too late to dock by: shorten "
                "that delay, or raise max_command_delay"
            )
        if verdict == _AGREES:
            self._agreed_s = inputs.time_s
        elif inputs.time_s - self._agreed_s < settings.runaway_time + unknown_s:
            return
        elif verdict == _CONTRARY:
            findings.alarms[Reason.RUNAWAY] = (
                "the vehicle moves against its commands, so thrust is cut: check the wiring, and the "
                "tracker's axes and body"
            )
        else:
            findings.alarms[Reason.NO_RESPONSE] = (
                "the vehicle does not respond to thrust: check the gas, the valves, their dead time and the "
                "commands' delay"
            )

    def _flown(self, inputs: Inputs) -> Array:
        """The wrench that has acted since the last step, which was asked for a delay earlier."""
        self._asked.appendleft(_NOTHING if inputs.wrench is None else inputs.wrench)
        steps = round(inputs.state.command_delay_s / self._period_s)
        while len(self._asked) > steps + self._kept:
            self._asked.pop()
        return self._asked[steps] if steps < len(self._asked) else _NOTHING

    def _compare(self, inputs: Inputs, now: GuidanceState, flown: Array, is_comparable: bool) -> int:
        state, window_s = inputs.state, self._settings.runaway_window
        reach = _REACHABLE * window_s
        verdict, tilt_rad = _accumulate(
            self._sums,
            self._doubted,
            state.position_m,
            state.velocity_m_s,
            state.attitude,
            state.rate_rad_s,
            state.target_attitude,
            state.target_rate_rad_s,
            now.orbit,
            now.stored_n_m_s,
            state.covariance,
            flown,
            inputs.step_s,
            math.exp(-abs(inputs.step_s) / window_s),
            is_comparable,
            min(self._least[0], reach * inputs.limits.weakest[0]),
            min(self._least[1], reach * inputs.limits.weakest[1]),
            self._cosine,
            now.mass_kg,
            *self._body,
        )
        has_tipped = self._is_planar and math.degrees(tilt_rad) > self._settings.max_tilt_deg
        if has_tipped and is_comparable:
            self._doubted[:] = 0.0  # No pulse could clear a pose that is plainly wrong.
            return _CONTRARY
        return verdict


@kernel
def _accumulate(
    sums: Array,
    doubted: Array,
    position: Array,
    velocity: Array,
    attitude: Array,
    rate: Array,
    target_attitude: Array,
    target_rate: Array,
    orbit: Array,
    stored: Array,
    covariance: Array,
    wrench: Array,
    step_s: float,
    fading: float,
    is_comparable: bool,
    least_m_s: float,
    least_rad_s: float,
    cosine: float,
    mass: float,
    arm_m: float,
    inertia: Array,
    inverse_inertia: Array,
) -> tuple[int, float]:
    """Add a step to the fading sums, or empty them. Returns the verdict and the tilt.

    Where the motion is contrary, `doubted` becomes the least change that counts, in the commanded direction.
    """
    memory = fading * is_comparable  # What was spent is kept, as the estimate may be slow to show it.
    to_lvlh, spin = multiply(target_attitude, attitude), plus(rate, unrotate(attitude, target_rate))
    push, drift = rotate(to_lvlh, wrench[:3]), relative_acceleration(position, velocity, orbit)
    turn, gyroscopic = (
        apply(inverse_inertia, wrench[3:]),
        apply(inverse_inertia, cross(plus(apply(inertia, spin), stored), spin)),
    )
    for i in range(3):
        for j, value, commanded, free, coupled in (
            (i, velocity[i], push[i] / mass, drift[i], norm(wrench[3:]) / arm_m / mass),
            (3 + i, spin[i], turn[i], gyroscopic[i], norm(push) * arm_m * inverse_inertia[i, i]),
        ):
            sums[_COUPLED, j] = memory * (sums[_COUPLED, j] + _THRUST_ERROR * coupled * step_s)
            sums[_COMMANDED, j] = memory * (sums[_COMMANDED, j] + commanded * step_s)
            sums[_SPENT, j] = fading * (sums[_SPENT, j] + abs(commanded) * step_s)
            sums[_MEASURED, j] = memory * (sums[_MEASURED, j] + value - sums[_BEFORE, j] - free * step_s)
            sums[_BEFORE, j], row = value, 3 + j + 3 * (j // 3)
            sums[_NOISE, j] = max(memory * sums[_NOISE, j], np.sqrt(abs(covariance[row, row])))
    verdict = _AGREES
    for first, least in ((0, least_m_s), (3, least_rad_s)):
        asked, got = sums[_COMMANDED, first : first + 3], sums[_MEASURED, first : first + 3]
        noise = _SIGMAS * _largest(sums[_NOISE, first:]) + _largest(sums[_COUPLED, first:])
        is_opposed = dot(asked, got) < cosine * norm(asked) * norm(got)
        if norm(got) > _PUSHED * norm(sums[_SPENT, first : first + 3]) + noise:
            for j in range(first, first + 3):  # The comparison begins again after the push.
                sums[_COMMANDED, j] = sums[_MEASURED, j] = sums[_SPENT, j] = 0.0
        elif is_opposed and norm(asked) > least and norm(got) > max(least, noise):
            verdict = _CONTRARY
            put(doubted, 0, np.zeros(6))
            put(doubted, first, scaled(asked, least / norm(asked)))
        elif norm(asked) > max(2 * least, 4 * noise) and norm(got) < _FEEBLE * norm(asked):
            verdict = max(verdict, _ABSENT)
    return verdict, tilt(to_lvlh)


@kernel
def _responds(sums: Array, least_m_s: float, least_rad_s: float) -> bool:
    asked, got = sums[_COMMANDED], sums[_MEASURED]
    is_judged = norm(asked[:3]) > least_m_s or norm(asked[3:]) > least_rad_s
    return is_judged and dot(asked, got) > dot(asked, asked) / 2


@subroutine
def _largest(values: Array) -> float:
    """Of the first three."""
    return max(values[0], values[1], values[2])
