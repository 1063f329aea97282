"""Where a flight parts from simulations of it, which differ from each other by noise alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from rdv_control.analysis.fuel import thrust_blocks
from rdv_control.analysis.motion import Motion, motion_blocks, norm
from rdv_control.analysis.record import Record
from rdv_control.analysis.steps import impulse_before_n_s
from rdv_control.analysis.summary import TrialResult
from rdv_control.maths.compiled import Array

QUANTITIES = {"position": "m", "velocity": "m/s", "attitude": "deg", "rate": "deg/s", "impulse": "N s"}
NOISE_FACTOR = 2.0
"""Times the furthest that any simulation strays: a few seeds do not show all that noise can do."""
_MOST_TIMES = 2000
_NEARBY = 0.05  # Of the trial's time. What noise does at one instant, it may do this much sooner or later.
_LASTS_S = 1.0


class Course(NamedTuple):
    """A trial from its first pulse, which is when its clock starts."""

    record: Record
    trial: TrialResult
    start_s: float
    motion: Motion

    @classmethod
    def of(cls, record: Record, trial: TrialResult) -> "Course | None":
        """None if no motion was recorded."""
        first_s, end_s = record.span_s[0] + trial.start, record.span_s[0] + trial.end
        pulses_s = (
            t[force_n.any(axis=1) & (t > first_s - 1e-6) & (t < end_s)]
            for t, _, force_n in thrust_blocks(record)
        )
        start_s = next((float(found[0]) for found in pulses_s if len(found)), first_s)
        if trial.contact:
            end_s = record.truth.start_s + trial.contact.time
        blocks = [motion.rows for motion in motion_blocks(record, (start_s - 1e-6, end_s + 1e-6))]
        return cls(record, trial, start_s, Motion(np.vstack(blocks), record.scenario)) if blocks else None

    @property
    def length_s(self) -> float:
        return float(self.motion.time_s[-1] - self.start_s)

    def at(self, time_s: Array) -> "Sampled":
        """After its end, it stays as it ended."""
        clock_s = self.start_s + np.minimum(time_s, self.length_s)
        spent_n_s = impulse_before_n_s(self.record, clock_s - 1e-6)
        return Sampled(self.motion.at(clock_s), spent_n_s - spent_n_s[0])


class Sampled(NamedTuple):
    motion: Motion
    impulse_n_s: Array

    def distances(self, other: "Sampled") -> Array:
        """A column for each of QUANTITIES."""
        free = np.repeat(self.motion.mission.is_free.reshape(2, 3), 2, axis=0)
        sizes = norm(self.motion.error_from(other.motion).reshape(-1, 4, 3) * free)
        return np.column_stack(
            [sizes[:, :2], np.degrees(sizes[:, 2:]), abs(self.impulse_n_s - other.impulse_n_s)]
        )


class Parting(NamedTuple):
    """Of one quantity."""

    quantity: str
    first_s: float | None
    """From when the difference stays above what noise would do, for a while. None if it never does."""
    worst_s: float
    """When it is furthest above that, or else nearest to it."""
    difference: float
    noise: float
    """Both at that time."""

    @property
    def text(self) -> str:
        unit = QUANTITIES[self.quantity]
        when = "stays within the noise" if self.first_s is None else f"parts at {self.first_s:.1f} s"
        return (
            f"{when}: {self.difference:.3g} {unit} apart at {self.worst_s:.1f} s, "
            f"where noise alone would give up to {self.noise:.3g} {unit}"
        )


@dataclass
class Divergence:
    flight: Course
    simulations: Sequence[Course]
    reference: Course
    """The most typical of them."""
    time_s: Array
    difference: Array
    """Of the flight from the reference: a column for each of QUANTITIES, like the next."""
    noise: Array

    @classmethod
    def of(cls, flight: Course, simulations: Sequence[Course]) -> "Divergence":
        period_s = flight.record.scenario.controller.period_s
        length_s = min(flight.length_s, float(np.median([each.length_s for each in simulations])))
        step_s = period_s * max(np.ceil(length_s / period_s / _MOST_TIMES), 1)
        time_s = np.arange(0.0, max(length_s, step_s), step_s)
        sampled = [each.at(time_s) for each in simulations]
        apart = np.array([[one.distances(other) for other in sampled] for one in sampled])
        shares = apart.mean(axis=(1, 2)) / (apart.mean(axis=(0, 1, 2)) + 1e-300)
        typical = int(shares.sum(axis=1).argmin())
        reference, nearby = simulations[typical], 2 * round(_NEARBY * len(time_s)) + 1
        # The clocks agree only to a control period, and the flight is known only as well as it was measured.
        noise = NOISE_FACTOR * apart[typical].max(axis=0) + sampled[typical].distances(
            reference.at(time_s + period_s)
        )
        noise = maximum_filter1d(noise, nearby, axis=0) + _measuring_error(flight.record)
        return cls(
            flight, simulations, reference, time_s, flight.at(time_s).distances(sampled[typical]), noise
        )

    @property
    def partings(self) -> list[Parting]:
        """The earliest first, and last those that do not part."""
        found, rows = [], max(int(np.searchsorted(self.time_s, _LASTS_S)), 1)
        for name, difference, noise in zip(QUANTITIES, self.difference.T, self.noise.T, strict=True):
            lasts = minimum_filter1d(difference > noise, rows, origin=-(rows // 2), mode="constant")
            first_s = float(self.time_s[lasts.argmax()]) if lasts.any() else None
            lasting = minimum_filter1d(difference, rows)
            row = int((difference - noise if lasts.any() else lasting / noise).argmax())
            size = difference[row] if lasts.any() else lasting[row]
            found.append(Parting(name, first_s, float(self.time_s[row]), float(size), float(noise[row])))
        return sorted(found, key=lambda each: np.inf if each.first_s is None else each.first_s)

    @property
    def verdict(self) -> str:
        quantity, first_s, *_ = self.partings[0]
        if first_s is None:
            return f"the flight follows the simulation within the noise, for {self.time_s[-1]:.1f} s"
        return f"the flight parts from the simulation {first_s:.1f} s after its first pulse, in {quantity}"


def _measuring_error(record: Record) -> Array:
    sigmas = (record.summary and record.summary.path_sigmas) or {}
    sizes = [sigmas.get(name, 0.0) for name in ("position", "speed", "attitude_deg", "rate_deg", "impulse")]
    return np.asarray(record.scenario.settings.confidence_sigmas * np.array(sizes) + 1e-9)
