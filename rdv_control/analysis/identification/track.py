"""The poses that are fit to use, cut into short windows of free flight."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from rdv_control.analysis.identification.pulses import Pulses
from rdv_control.analysis.identification.telemetry import CHASER_POSE, TARGET_POSE, Telemetry
from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission
from rdv_control.scenario.sensors import MotionCapture

Mask = NDArray[np.bool_]
Plane = NDArray[np.complex128]
"""Points or vectors of the floor, as x + iy."""

BINS = 24
"""Each window's poses are averaged in this many groups, so it needs at least as many."""

_OUTLIER_SIGMAS = 6.0
_LEAST_NOISE = 1e-6  # m or rad, which the model's own integration does not reach.
_WINDOW_SIGMAS = 5000  # Of the tracker: how far a typical thruster would move the vehicle in a window.
_WINDOW_RANGE_S = (4.0, 30.0)
_MOST_POSES = 60_000  # So that time and memory stay bounded.
_LONGEST_GAP = 3 / BINS  # Of a window. The heading is interpolated across a gap.
_GUARD_S = 0.5  # Either side of a spell that is left out.
_TOUCH_M = 0.01


class Track(NamedTuple):
    time_s: Array
    position_m: Plane
    yaw_rad: Array
    """Unwrapped."""
    noise: Array
    """One sigma of the white noise on x, y and yaw."""
    stored_n_m_s: Array
    """The momentum of the body's wheels about z."""

    def only(self, kept: Mask | NDArray[np.intp]) -> "Track":
        return Track(
            self.time_s[kept], self.position_m[kept], self.yaw_rad[kept], self.noise, self.stored_n_m_s[kept]
        )


class Windows(NamedTuple):
    track: Track
    sizes: NDArray[np.intp]
    """How many of the track's poses each has, in order."""

    @property
    def firsts(self) -> NDArray[np.intp]:
        return np.cumsum(self.sizes) - self.sizes

    @property
    def spans_s(self) -> tuple[Array, Array]:
        return self.track.time_s[self.firsts], self.track.time_s[self.firsts + self.sizes - 1]

    def only(self, kept: Mask) -> "Windows":
        return Windows(self.track.only(np.repeat(kept, self.sizes)), self.sizes[kept])

    def halved(self, chosen: Mask) -> "Windows":
        """With the chosen ones cut in two, where they have the poses for it."""
        halves = self.sizes // 2 * (chosen & (self.sizes >= 2 * BINS))
        sizes = np.column_stack([halves, self.sizes - halves]).ravel()
        return Windows(self.track, sizes[sizes > 0])

    def firing_s(self, pulses: Pulses) -> Array:
        """For each, the time at full force that was commanded in it, summed over the thrusters."""
        weights = np.abs(pulses.share)
        return np.array(
            [
                weights @ (pulses.end_s.clip(*span_s) - pulses.start_s.clip(*span_s))
                for span_s in zip(*self.spans_s, strict=True)
            ]
        )


def free_windows(telemetry: Telemetry, commands: Array, pulses: Pulses, mission: Mission) -> Windows:
    """Times count from the first command, as in `commands` and `pulses`."""
    assert mission.sensors and mission.sensors.motion_capture
    tracker = mission.sensors.motion_capture
    track = _track(telemetry, CHASER_POSE, tracker)
    length_s = _window_s(mission, tracker)
    # Before the first pulse and long after the last, the vehicle may well be held, or have no air.
    is_free = (track.time_s > pulses.start_s.min(initial=np.inf) - _GUARD_S) & (
        track.time_s < pulses.end_s.max(initial=-np.inf) + length_s / 2
    )
    touches_s = _touches_s(track, _track(telemetry, TARGET_POSE, tracker), mission)
    is_free &= _distance_s(track.time_s, np.append(commands[commands[:, -1] == 0, 0], touches_s)) > _GUARD_S
    is_free &= _distance_s(track.time_s, commands[:, 0]) < 2 * mission.controller.period_s
    if telemetry.wheels:
        rows = telemetry.wheels.momenta.rows(0, len(telemetry.wheels.momenta))
        samples_s, stored_n_m_s = (
            rows[:, 0] - telemetry.commands.start_s,
            rows[:, 1:] @ mission.chaser.wheel_axes[2],
        )
        is_free &= _distance_s(track.time_s, samples_s) < mission.controller.period_s
        if is_free.any():
            track = track._replace(stored_n_m_s=np.interp(track.time_s, samples_s, stored_n_m_s))
    windows = _cut(track, is_free, length_s)
    firing_s = windows.firing_s(pulses)
    busiest = np.argsort(-firing_s, kind="stable")
    is_kept = np.isin(np.arange(len(busiest)), busiest[np.cumsum(windows.sizes[busiest]) <= _MOST_POSES])
    return windows.only(is_kept & ((firing_s > 0) | _moves(windows)))


def _window_s(mission: Mission, tracker: MotionCapture) -> float:
    """Long enough to show a thruster's effect, and short enough to set a disturbed one aside."""
    acceleration_m_s2 = np.median(mission.chaser.max_forces) / mission.chaser.mass
    length_s = np.sqrt(2 * _WINDOW_SIGMAS * tracker.position_sigma / acceleration_m_s2)
    return max(float(np.clip(length_s, *_WINDOW_RANGE_S)), 2 * BINS / tracker.rate)


def _track(telemetry: Telemetry, topic: str, tracker: MotionCapture) -> Track:
    """Without outliers, and without the repeats of a tracker that has frozen."""
    table = telemetry.poses[topic]
    rows = table.rows(0, len(table))
    if topic == CHASER_POSE:
        rows = rows[np.diff(rows[:, 1:], axis=0, prepend=np.nan).any(axis=1)]
    time_s, x, y, _, qw, qx, qy, qz = rows.T
    time_s = time_s - telemetry.commands.start_s - telemetry.clock_offset_s
    yaw_rad = np.arctan2(2 * (qw * qz + qx * qy), qw**2 + qx**2 - qy**2 - qz**2)
    stated = np.array([tracker.position_sigma] * 2 + [np.radians(tracker.attitude_sigma_deg)])
    noise, kept = stated.clip(_LEAST_NOISE), np.ones(len(rows), bool)
    if len(rows) >= BINS:
        strays = np.abs([_strays(time_s, values) for values in (x, y, np.unwrap(yaw_rad))])
        # The ratio of a normal distribution's sigma to the median of its absolute value.
        noise = np.maximum(noise, 1.48 * np.median(strays, axis=1))
        kept = (strays < _OUTLIER_SIGMAS * noise[:, None]).all(axis=0)
    return Track(time_s[kept], (x + 1j * y)[kept], np.unwrap(yaw_rad[kept]), noise, np.zeros(kept.sum()))


def _strays(time_s: Array, values: Array) -> Array:
    """From a running median, once the running median of the speed has taken the motion out."""
    spans_s = np.diff(time_s)
    speeds = median_filter(np.diff(values) / spans_s, 9, mode="mirror")
    rest = values - np.append(0.0, np.cumsum(speeds * spans_s))
    return np.asarray(rest - median_filter(rest, 11, mode="mirror"))


def _touches_s(chaser: Track, target: Track, mission: Mission) -> Array:
    """When the ports were together, whether or not a latch said so."""
    if not (mission.chaser.port and mission.target.port and len(target.time_s)):
        return np.empty(0)
    ours_m, theirs_m = (
        track.position_m
        + np.exp(1j * track.yaw_rad) * (complex(*port[:2]) - complex(*body.marker_offset[:2]))
        for track, port, body in (
            (chaser, mission.chaser.port.position, mission.chaser),
            (target, mission.target.port.position, mission.target),
        )
    )
    reach_m = _TOUCH_M + (mission.approach.contact.lateral_offset if mission.approach else 0.0)
    return chaser.time_s[np.abs(ours_m - np.interp(chaser.time_s, target.time_s, theirs_m)) < reach_m]


def _distance_s(time_s: Array, marks_s: Array) -> Array:
    """From each time to the nearest mark."""
    marks_s = np.concatenate([[-np.inf], np.sort(marks_s), [np.inf]])
    after = np.searchsorted(marks_s, time_s)
    return np.minimum(marks_s[after] - time_s, time_s - marks_s[after - 1])


def _cut(track: Track, is_free: Mask, length_s: float) -> Windows:
    """Each unbroken stretch, in equal parts of about this length."""
    free = np.flatnonzero(is_free)
    breaks = (np.diff(free) > 1) | (np.diff(track.time_s[free]) > _LONGEST_GAP * length_s)
    parts = [
        part
        for stretch in np.split(free, np.flatnonzero(breaks) + 1)
        if len(stretch)
        for part in np.array_split(stretch, max(round(np.ptp(track.time_s[stretch]) / length_s), 1))
        if len(part) >= BINS
    ]
    return Windows(track.only(np.concatenate([free[:0], *parts])), np.array([*map(len, parts)], np.intp))


def _moves(windows: Windows) -> Mask:
    """A vehicle that neither fires nor moves may be parked, and would then make the floor seem level."""
    track = windows.track
    places_m = np.split(track.position_m, windows.firsts[1:])[: len(windows.sizes)]
    return np.array([place_m.std() > 2 * np.hypot(*track.noise[:2]) for place_m in places_m], bool)
