"""Which of the fit's values the flight has settled, as a scenario's keys, and what else it showed."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rdv_control.analysis.identification.fit import Fit
from rdv_control.analysis.identification.model import prior
from rdv_control.scenario import Scenario
from rdv_control.scenario.flaws import Floor, ValveFlaws
from rdv_control.scenario.problems import KeyPath

# The widest standard deviations with which a value is written.
_FORCE_SHARE, _DEAD_S, _DELAY_S, _SAG = 0.025, 0.002, 0.0075, 0.03
_SLOPE_M_S2, _DRAG_1_S, _FLOOR_SHARE = 1e-4, 0.002, 0.1

_WEAKEST = 0.1  # Of its stated force, below which a thruster is broken and not weak.
_MOST_UNEXPLAINED = 0.1
_SIGMAS = 3.0
_VALVES, _FLOOR = ("environment", "valves"), ("environment", "floor")
_CHECK = "check the wiring with rdv hardware --check"


class Estimate(NamedTuple):
    stated: float
    value: float
    """The flight's best guess, even if that is too doubtful to be written."""
    sigma: float
    """One standard deviation; NaN for the timing step, which is chosen from a list."""
    unit: str
    is_fitted: bool
    """If not, the file keeps what was stated."""


class Findings:
    """Reads `nominal`'s environment only to leave the file consistent. The fit has not seen it."""

    def __init__(self, fit: Fit, nominal: Scenario, clock_offset_s: float) -> None:
        self._fit, self._nominal = fit, nominal
        self._valves = nominal.environment.valves or ValveFlaws()
        self.estimates: dict[str, Estimate] = {}
        """By the key's dotted path, with a thruster's name in place of its index."""
        self.changes: dict[KeyPath, float | list[float]] = {}
        self.notes: list[str] = []
        self._thrusters()
        has_forces = any(path[-1] == "max_force" for path in self.changes)
        self._delay(clock_offset_s)
        self._supply()
        self._floor()
        self.failure: str | None = None
        """Why nothing is to be changed."""
        disturbed_s = sum(end_s - start_s for start_s, end_s in fit.disturbed_s)
        if fit.unexplained > _MOST_UNEXPLAINED or disturbed_s > fit.used_s:
            self.failure = f"the motion does not follow the commands; {_CHECK}, and the tracker's axes"
        elif not has_forces:
            self.failure = f"the flight excites too little to give any thruster's force to {_FORCE_SHARE:.1%}"
        if self.failure:
            self.changes = {}
            self.estimates = {key: each._replace(is_fitted=False) for key, each in self.estimates.items()}
        else:
            self.notes += self._geometry()
        self.notes += [
            f"From {start_s:.0f} to {end_s:.0f} s after the first command, the commands do not explain the "
            "motion, so that part is left out."
            for start_s, end_s in fit.disturbed_s
        ]

    def _offer(self, path: KeyPath, estimate: Estimate) -> None:
        names = [
            self._nominal.chaser.thrusters[step].name if isinstance(step, int) else step for step in path
        ]
        self.estimates[".".join(names)] = estimate
        if estimate.is_fitted:
            self.changes[path] = rounded(estimate.value, estimate.sigma)

    def _thrusters(self) -> None:
        """A flaw that the file states for all of them moves into their own keys, if all were fitted."""
        p, sigmas, chaser = self._fit.values, self._fit.sigmas, self._nominal.chaser
        is_weak = p.force_n < _WEAKEST * chaser.max_forces
        is_broken = is_weak & (p.force_n + _SIGMAS * sigmas.force_n < chaser.max_forces)
        is_close = (sigmas.force_n <= _FORCE_SHARE * p.force_n) & ~is_weak
        # A rougher value is still better than a stated one that the flight contradicts.
        is_contradicted = np.abs(p.force_n - chaser.max_forces) > 2 * sigmas.force_n
        is_rough = (sigmas.force_n <= 2 * _FORCE_SHARE * p.force_n) & ~is_weak
        has_force = is_close | (is_rough & is_contradicted & is_close.any())
        is_valve = np.isfinite(chaser.min_on_times)
        has_dead_time = has_force & (sigmas.dead_s <= _DEAD_S)
        scale, dead_s = self._valves.thrust_scale, self._valves.dead_time
        if scale != 1 and (has_force.all() or not scale):
            self.changes[(*_VALVES, "thrust_scale")] = scale = 1.0
        if dead_s and has_dead_time[is_valve].all():
            self.changes[(*_VALVES, "dead_time")] = dead_s = 0.0
        if gains := self._nominal.environment.throttle_gains:
            self.changes["environment", "throttle_gains"] = np.where(has_force, 1.0, gains).tolist()
        for i, thruster in enumerate(chaser.thrusters):
            path: KeyPath = ("chaser", "thrusters", i)
            force = float(chaser.max_forces[i]), float(p.force_n[i] / scale), float(sigmas.force_n[i] / scale)
            self._offer((*path, "max_force"), Estimate(*force, "N", bool(has_force[i])))
            if is_valve[i]:
                dead = thruster.dead_time, max(float(p.dead_s[i] - dead_s), 0.0), float(sigmas.dead_s[i])
                self._offer((*path, "dead_time"), Estimate(*dead, "s", bool(has_dead_time[i])))
            if is_broken[i]:
                self.notes.append(f"{thruster.name} gave next to no thrust along its direction: {_CHECK}.")

    def _delay(self, clock_offset_s: float) -> None:
        """Late stamps look just like late thrust, so only a lag that the file states can be taken off."""
        delay_s, sigma_s = float(self._fit.values.delay_s[0]), float(self._fit.sigmas.delay_s[0])
        if tracker := getattr(self._nominal.environment.sensors, "motion_capture", None):
            delay_s -= tracker.stamp_lag + tracker.stamp_jitter / 2
        is_other_clock = bool(clock_offset_s) or delay_s < -_DELAY_S - _SIGMAS * sigma_s
        if is_other_clock:
            self.notes.append(
                f"The poses are stamped about {clock_offset_s or delay_s:+.2g} s from the commands' clock, "
                "which hides the delay: synchronise the computers' clocks."
            )
        is_fitted = sigma_s <= _DELAY_S and not is_other_clock
        estimate = Estimate(self._valves.command_delay, max(delay_s, 0.0), sigma_s, "s", is_fitted)
        self._offer((*_VALVES, "command_delay"), estimate)

    def _supply(self) -> None:
        """Each is listed only if the file states it, or the flight shows it."""
        for key in ("droop", "blowdown"):
            value, sigma = (float(getattr(each, key)[0]) for each in (self._fit.values, self._fit.sigmas))
            if (stated := getattr(self._valves, key)) or value:
                # The forces were fitted together with it, so one that was found must go with them.
                is_fitted = value < 0.99 if value else sigma <= _SAG
                self._offer((*_VALVES, key), Estimate(stated, value, sigma, "", is_fitted))
        if step_s := self._fit.timing_step_s:
            self._offer(
                (*_VALVES, "timing_step"), Estimate(self._valves.timing_step, step_s, math.nan, "s", True)
            )

    def _floor(self) -> None:
        p, sigmas, floor = self._fit.values, self._fit.sigmas, self._nominal.environment.floor or Floor()
        is_fitted = bool(sigmas.slope_m_s2.max() <= max(_SLOPE_M_S2, _FLOOR_SHARE * np.hypot(*p.slope_m_s2)))
        slope = list(zip(floor.slope, p.slope_m_s2.tolist(), sigmas.slope_m_s2.tolist(), strict=True))
        for axis, figures in enumerate(slope):
            self.estimates[f"environment.floor.slope.{axis}"] = Estimate(*figures, "m/s^2", is_fitted)
        if is_fitted:
            self.changes[(*_FLOOR, "slope")] = [rounded(value, sigma) for _, value, sigma in slope]
        drag, sigma = float(p.drag_1_s[0]), float(sigmas.drag_1_s[0])
        is_fitted = sigma <= max(_DRAG_1_S, _FLOOR_SHARE * drag) and drag < 1
        self._offer((*_FLOOR, "drag"), Estimate(floor.drag, drag, sigma, "1/s", is_fitted))

    def _geometry(self) -> Iterator[str]:
        """What the user should measure again. The fit has allowed for it, and the file keeps it."""
        p, sigmas, chaser = self._fit.values, self._fit.sigmas, self._nominal.chaser
        stated, spreads = prior(self._nominal.mission)
        if abs(p.inertia_scale[0] - 1) > max(_SIGMAS * sigmas.inertia_scale[0], 0.05):
            inertia, sigma = (each.inertia_scale[0] * chaser.inertia_matrix[2, 2] for each in (p, sigmas))
            yield f"For the stated mass, the inertia about z is {inertia:.3g} +- {sigma:.2g} kg m^2."
        if abs(p.wheel_scale[0] - 1) > max(_SIGMAS * sigmas.wheel_scale[0], 0.05):
            scale = f"{p.wheel_scale[0]:.3g} +- {sigmas.wheel_scale[0]:.2g}"
            yield f"The wheels act with {scale} times their stated momentum: check spin_inertia and axis."
        off_m = np.abs(p.marker_m - stated.marker_m)
        if (off_m > np.maximum(_SIGMAS * sigmas.marker_m, 0.002)).any():
            place = "x {:.4f} m, y {:.4f} m".format(*p.marker_m)
            yield f"The tracked point is at {place} from the centre of mass: correct marker_offset."
        strains = np.maximum(
            np.abs(p.arm_m) / spreads.arm_m.clip(1e-9), np.abs(p.cant_rad) / spreads.cant_rad
        )
        for i in np.flatnonzero(strains > _SIGMAS):
            yield f"{chaser.thrusters[i].name} does not act as its position and direction say: measure them."


def rounded(value: float, sigma: float) -> float:
    """To the second digit of its standard deviation."""
    return round(value, 1 - math.floor(math.log10(sigma))) + 0.0 if sigma > 0 else value
