"""The motion that a set of parameters predicts, and how far the poses are from it."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from rdv_control.analysis.identification.pulses import Flow, Pulses
from rdv_control.analysis.identification.track import Track
from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission


class Parameters(NamedTuple):
    """Each is an array, even of one. Those from `inertia_scale` on are fitted only to keep the rest true."""

    force_n: Array
    dead_s: Array
    delay_s: Array
    slope_m_s2: Array
    drag_1_s: Array
    droop: Array
    blowdown: Array
    inertia_scale: Array
    centre_m: Array
    """Of mass, from where it is stated to be."""
    marker_m: Array
    """From the true centre of mass."""
    mounting_rad: Array
    """The true heading, less the tracked one."""
    arm_m: Array
    """Added to each thruster's moment arm."""
    cant_rad: Array
    """Added to each thruster's direction."""
    yaw_drag_1_s: Array
    yaw_pull_rad_s2: Array
    wheel_scale: Array
    """The wheels' true spin inertia, over the stated one."""
    wheel_lag_s: Array
    """By which the poses' stamps are later than those of the wheels' speeds."""

    @property
    def flat(self) -> Array:
        return np.concatenate(self)

    def filled(self, flat: Array) -> "Parameters":
        """Of the same shapes, with these values."""
        values = iter(flat.tolist())
        return Parameters(*(np.fromiter(values, float, len(part)) for part in self))


def prior(mission: Mission) -> tuple[Parameters, Parameters]:
    """What the mission states, and one sigma of how wrong it may be.

    For what is written to the file, that is so wide that only the flight decides.
    """
    chaser, period_s = mission.chaser, mission.controller.period_s
    each = np.ones(len(chaser.thrusters))
    arm_m = float(np.mean([np.hypot(*thruster.position[:2]) for thruster in chaser.thrusters]))
    pairs = {
        "force_n": (chaser.max_forces, chaser.max_forces),
        "dead_s": (chaser.dead_times, np.isfinite(chaser.min_on_times) * period_s / 5),
        "delay_s": (0.0, 1.0),
        "slope_m_s2": ([0.0, 0.0], 0.05),
        "drag_1_s": (0.0, 0.2),
        "droop": (0.0, 0.2),
        "blowdown": (0.0, 0.5),
        "inertia_scale": (1.0, 0.3),
        "centre_m": ([0.0, 0.0], 0.05 * arm_m),
        "marker_m": (chaser.marker_offset[:2], 0.3 * arm_m),
        "mounting_rad": (0.0, np.radians(3.0)),
        "arm_m": (0 * each, 0.01 * arm_m),
        "cant_rad": (0 * each, np.radians(1.0)),
        "yaw_drag_1_s": (0.0, 0.2),
        "yaw_pull_rad_s2": (0.0, 0.02),
        "wheel_scale": (1.0, 1.0 if chaser.wheels else 0.0),
        "wheel_lag_s": (0.0, 0.1 if chaser.wheels else 0.0),
    }
    means = {name: np.array(mean, float, ndmin=1) for name, (mean, _) in pairs.items()}
    sigmas = {name: np.full(len(means[name]), sigma) for name, (_, sigma) in pairs.items()}
    return Parameters(**means), Parameters(**sigmas)


class Model:
    """Newton's and Euler's laws in the plane, with the tracked heading to turn the thrust into the world."""

    def __init__(self, mission: Mission, track: Track, pulses: Pulses) -> None:
        self._mission, self._track, self._pulses = mission, track, pulses
        wrenches = mission.chaser.wrench_matrix
        self._directions, self._arms_m = wrenches[0] + 1j * wrenches[1], wrenches[5]
        self._heading = np.exp(1j * track.yaw_rad)
        self._start_s = float(pulses.start_s.min(initial=track.time_s[0]))
        self._integrals = [
            cumulative_trapezoid(values, track.time_s, initial=0)
            for values in (track.position_m, self._heading, track.yaw_rad, track.stored_n_m_s)
        ]
        self._flow = lru_cache(maxsize=2)(self._new_flow)

    def errors(self, p: Parameters) -> Array:
        """Tracked less predicted (3 x poses): x and y in metres, and yaw in radians.

        The starting pose and velocity are left out, so each window's errors include a straight line.
        """
        chaser, track, pulses = self._mission.chaser, self._track, self._pulses
        flow, heading = self._flow(float(p.delay_s[0]), tuple(p.dead_s))
        pressure = (1 - p.droop).clip(0) ** (flow.open_count - 1).clip(0)
        pressure *= 1 - p.blowdown * (flow.middle_s - self._start_s) / self._mission.duration
        directions = self._directions * np.exp(1j * (p.cant_rad + p.mounting_rad))
        arms_m = self._arms_m + p.arm_m - (complex(*p.centre_m).conjugate() * self._directions).imag
        along_n, across_n, torque_n_m = (
            flow.total(pulses.share * (p.force_n * effect)[pulses.thruster]) * pressure
            for effect in (directions.real, directions.imag, arms_m)
        )
        marker_m, (place_m_s, heading_s, yaw_rad_s, stored_n_m_s2) = complex(*p.marker_m), self._integrals
        parabola_s2 = track.time_s**2 / 2
        place_m = flow.travel((along_n + 1j * across_n) * heading) / chaser.mass
        place_m += complex(*p.slope_m_s2) * parabola_s2 - p.drag_1_s * (place_m_s - marker_m * heading_s)
        off_m = track.position_m - marker_m * self._heading - place_m
        taken_n_m_s2 = p.wheel_scale * (stored_n_m_s2 - p.wheel_lag_s * track.stored_n_m_s)
        yaw_rad = (flow.travel(torque_n_m) - taken_n_m_s2) / (p.inertia_scale * chaser.inertia_matrix[2, 2])
        yaw_rad += p.yaw_pull_rad_s2 * parabola_s2 - p.yaw_drag_1_s * yaw_rad_s
        return np.array([off_m.real, off_m.imag, track.yaw_rad - yaw_rad])

    def _new_flow(self, delay_s: float, dead_s: tuple[float, ...]) -> tuple[Flow, Array]:
        track = self._track
        flow = Flow(self._pulses, delay_s, np.array(dead_s), track.time_s)
        return flow, np.interp(flow.middle_s, track.time_s, self._heading)
