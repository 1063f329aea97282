"""The least burn after which the chaser drifts away for good, and another if that ceases to be so."""

from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from rdv_control.flight.guidance import GuidanceState, Reference
from rdv_control.flight.guidance.translation import drifting
from rdv_control.flight.manoeuvres.base import Manoeuvre, Progress
from rdv_control.flight.manoeuvres.context import Context
from rdv_control.flight.planning.drift import CHECKS_PER_ORBIT, FreeDrift, orbital_period_s
from rdv_control.flight.planning.passive import LEAST, is_passively_safe
from rdv_control.flight.planning.work import FORECAST_SLICES, Job, Work, slices_per_period
from rdv_control.maths.compiled import Array
from rdv_control.maths.vectors import norm
from rdv_control.rules.passive_safety import closest_m

_ORBITS = 2
_MARGINS = np.array([1.0, LEAST, 0.0])  # Of `confidence_sigmas`: the most that can be had.
_LEAVING = 0.25  # Of the sphere's radius, in each orbit.
_SIZES, _TRIED = 16, 60
_DENSITIES = 5  # At which a drift is compared with the walls and obstacles.
_ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_DIRECTIONS = np.array(
    [[np.cos(a) * np.cos(b), np.sin(a) * np.cos(b), np.sin(b)] for a in _ANGLES for b in (0, 0.8, -0.8)]
)


class Depart(Manoeuvre):
    """While there is no such burn, as in a keep-in box, it goes on with `meanwhile`."""

    def __init__(self, context: Context, meanwhile: Manoeuvre) -> None:
        self._context, self._meanwhile = context, meanwhile
        self._limits, self._corridor, self._rules = context.limits, context.corridor, context.rules
        self._forces = context.planner.forces

    def start(self, now: GuidanceState) -> None:
        self._period_s = orbital_period_s(now.orbit)
        self._horizon_s = max(_ORBITS * self._period_s, self._rules.drift_horizon_s)
        self._drift = FreeDrift(now, self._period_s, self._horizon_s, self._limits.tracking_m_s, self._forces)
        self._due_s = self._time_s = now.time_s
        self._burn_m_s, self._push_m_s2, self._sigmas = np.zeros(3), np.zeros(3), now.sigmas
        self._is_possible, self._is_clear = True, False
        self._job: Job[None] | None = None

    def step(self, now: GuidanceState) -> tuple[Reference, Progress]:
        limits, step_s, self._time_s = self._limits, now.time_s - self._time_s, now.time_s
        self._burn_m_s = self._burn_m_s - self._push_m_s2 * min(step_s, limits.reaction_s)
        if self._job and self._job.is_done:
            self._job, self._due_s = None, now.time_s + self._period_s / CHECKS_PER_ORBIT
        if norm(self._burn_m_s) > limits.tracking_m_s / 4:
            self._due_s = now.time_s + 3 * limits.reaction_s
        elif now.time_s >= self._due_s:
            self._job = self._job or Job(self._review(now), slices_per_period(limits.period_s))
            self._context.planner.backlog.add(self._job)
        if not self._is_possible:
            return self._meanwhile.step(now)
        push_m_s2 = self._burn_m_s / limits.reaction_s
        self._push_m_s2 = push_m_s2 * min(1.0, limits.braking_m_s2 / max(norm(push_m_s2), 1e-300))
        position_m, velocity_m_s, drift_m_s2 = drifting(now)
        path = position_m, velocity_m_s, drift_m_s2 + self._push_m_s2
        self._context.face_port(now, path)
        return self._context.reference(now, path), Progress(is_parked=self._is_clear)

    def _review(self, now: GuidanceState) -> Work[None]:
        if now.time_s > self._drift.end_s:
            # Without a sensor the covariance only grows, and more burns would tell nothing.
            covariance = self._drift.covariance
            self._drift = FreeDrift(
                now, self._period_s, self._horizon_s, self._limits.tracking_m_s, self._forces
            )
            self._drift.covariance = min(
                covariance, self._drift.covariance, key=lambda each: each[3:, 3:].trace()
            )
        yield from repeat(None, FORECAST_SLICES)  # For that forecast, or the first.
        self._is_clear = bool(
            self._clear(now, np.zeros((1, 3)), np.array([self._sigmas / 2]), _LEAVING / 2).any()
        )
        if self._is_clear:
            self._is_possible = True
            return
        scale_m_s = 2 * np.pi / self._period_s * self._corridor.safe_radius_m + self._limits.tracking_m_s
        scale_m_s += self._forces.most_drag_m_s2(now.orbit) * self._period_s / (2 * np.pi)
        largest_m_s = 2 * norm(now.state.velocity_m_s) + 4 * max(
            scale_m_s, now.orbit[2] * abs(now.state.position_m[0])
        )
        sizes_m_s = np.geomspace(self._limits.tracking_m_s, largest_m_s, _SIZES)
        burns_m_s = sizes_m_s[:, None, None] * _DIRECTIONS * self._limits.free[:3]
        sigmas = now.sigmas * _MARGINS
        is_clear = np.zeros((len(sigmas), *burns_m_s.shape[:2]), bool)
        for size, each_way_m_s in enumerate(burns_m_s):
            yield
            is_clear[:, size] = self._clear(now, each_way_m_s, sigmas, _LEAVING)
            if is_clear[0].sum() >= (_TRIED if self._rules.on_drift else 1):
                break  # No larger burn would be chosen.
        choices = [
            (burns_m_s[size, way], sigmas[level]) for level, size, way in np.argwhere(is_clear)[:_TRIED]
        ]
        if choices:
            self._burn_m_s, self._sigmas = yield from self._first_passive(now, choices)
        self._is_possible = bool(choices)

    def _first_passive(
        self, now: GuidanceState, choices: list[tuple[Array, float]]
    ) -> Work[tuple[Array, float]]:
        """The first burn all through which passive safety holds, if that is asked for; or else the first."""
        for burn_m_s, sigmas in choices if self._rules.on_drift else []:
            path = np.full(2, now.time_s), _after(now, np.outer([0, 1], burn_m_s)), np.array([norm(burn_m_s)])
            if (yield from is_passively_safe(self._rules, self._drift, *path)):
                return burn_m_s, sigmas
        return choices[0]

    def _clear(
        self, now: GuidanceState, burns_m_s: Array, sigmas: Array, leaving: float
    ) -> NDArray[np.bool_]:
        """For each margin and each burn, whether the drift stays clear, and recedes from orbit to orbit."""
        corridor, zones = self._corridor, self._rules.zones
        start = np.array([now.time_s]), _after(now, burns_m_s)
        every_m, covariances = self._drift.paths_m(*start)
        is_clear = closest_m(every_m, covariances, sigmas) > corridor.touching_radius_m
        densities = np.linspace(*self._forces.densities, _DENSITIES if zones else 2)
        drifts_m = [self._drift.paths_m(*start, each)[0] for each in densities if self._forces.drag_1_m]
        side, orbit_ago = np.sign(every_m[:, -1, 1]), -1 - round(self._period_s / self._drift.step_s)
        for paths_m in drifts_m or [every_m]:
            last_m, before_m = paths_m[:, -1, 1], paths_m[:, orbit_ago, 1]
            is_clear &= (side * last_m > 0) & (side * (last_m - before_m) > leaving * corridor.safe_radius_m)
            if zones:
                is_clear &= zones.clearance_m(paths_m).min(axis=1) > zones.margin_m / 2
        return is_clear


def _after(now: GuidanceState, burns_m_s: Array) -> Array:
    return np.c_[np.tile(now.state.position_m, (len(burns_m_s), 1)), now.state.velocity_m_s + burns_m_s]
