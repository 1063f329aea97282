"""A tracker's raw poses of one body: put on the flight clock, and rid of those that cannot be right."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, median_filter
from scipy.spatial.transform import Rotation

from rdv_control.analysis.sensed.smoother import Flags
from rdv_control.analysis.table import Table
from rdv_control.maths.compiled import Array
from rdv_control.maths.scipy_rotations import to_rotation
from rdv_control.scenario.model import Body, MotionCapture
from rdv_control.signals import Measurement

_FEWEST = 8
_OUTLIER_SIGMAS, _JUMP_SIGMAS = 6.0, 16.0
_FINEST = 1e-6  # m or rad: the noise of a tracker that is said to have none.
_LARGEST_M = 1e9
_OTHER_CLOCK_S = 0.2  # Stamps that are further than this from their arrival are of a clock that is off.


class PoseLog:
    """Collects a topic's poses as a bag is read."""

    def __init__(self) -> None:
        self._table = Table(["stamp", "lead", "x", "y", "z", "qw", "qx", "qy", "qz"])

    def __len__(self) -> int:
        return len(self._table)

    def add(self, pose: Measurement, step_s: float) -> None:
        """`step_s` is the stamp of the latest control step before it in the bag, or NaN."""
        assert pose.position_m is not None and pose.attitude is not None
        if np.abs(pose.position_m).max() < _LARGEST_M and abs(math.hypot(*pose.attitude) - 1) < 0.1:
            stamp_s = pose.stamp_ns / 1e9
            row = [stamp_s, stamp_s - step_s, *pose.position_m.tolist(), *pose.attitude.tolist()]
            self._table.append_row([len(self), *row])  # By arrival, as a stamp may be wrong.

    def rows(self, lead_s: float) -> Array:
        """Time, position and attitude, in order. `lead_s` is by how much a stamp should follow the step's."""
        rows = self._table.rows(0, len(self))[:, 1:]
        leads_s = rows[np.isfinite(rows[:, 1]), 1]
        offset_s = float(np.median(leads_s)) - lead_s if len(leads_s) else 0.0
        rows[:, 1] = rows[:, 0] - offset_s * (abs(offset_s) > _OTHER_CLOCK_S + abs(lead_s))
        return rows[np.unique(rows[:, 1], return_index=True)[1], 1:]


class Poses:
    """Of the centre of mass. The six `coordinates` are its position and its summed turns, in world axes."""

    def __init__(self, rows: Array, body: Body, tracker: MotionCapture | None, may_repeat: bool) -> None:
        """An exact repeat is a frozen tracker's, unless it `may_repeat`, as a fixed target's pose does."""
        is_new = np.r_[True, np.diff(rows[:, 1:], axis=0).any(axis=1)]
        self._rows = rows if may_repeat or is_new.sum() < _FEWEST else rows[is_new]
        stated = (tracker.position_sigma, math.radians(tracker.attitude_sigma_deg)) if tracker else (0, 0)
        self._stated, self._marker_m = np.repeat(np.maximum(stated, _FINEST), 3), np.array(body.marker_offset)
        self._derive()
        for _ in range(2):  # Outliers swell the first figure of the noise.
            steady = np.cumsum(self._surprises(), axis=0)
            off = np.abs(steady - _running_median(steady, 11)) > _OUTLIER_SIGMAS * self.sigmas
            if _FEWEST <= (is_sound := ~off.any(axis=1)).sum() < len(off):
                self._rows = self._rows[is_sound]
                self._derive()
        self.left_out = len(rows) - len(self._rows)
        step_s = np.diff(self.time_s, prepend=self.time_s[0])
        allowed = _JUMP_SIGMAS * self.sigmas + 3 * np.abs(self._rates()) * self.period_s + self._bends()
        jumps = (np.abs(self._surprises()) > allowed).any(axis=1) & (step_s < 5 * self.period_s)
        self.jumps_s: Array = self.time_s[np.flatnonzero(jumps) - 1]
        """The last sample before each sudden shift."""

    @staticmethod
    def are_enough(rows: Array) -> bool:
        return len(rows) >= _FEWEST

    def _derive(self) -> None:
        self.time_s: Array = self._rows[:, 0].copy()
        self.period_s = float(np.median(np.diff(self.time_s)))
        self.attitudes: Rotation = to_rotation(self._rows[:, 4:])
        turns = np.vstack([np.zeros(3), (self.attitudes[1:] * self.attitudes[:-1].inv()).as_rotvec()])
        position_m = self._rows[:, 1:4] - self.attitudes.apply(self._marker_m)
        self.coordinates: Array = np.hstack([position_m, np.cumsum(turns, axis=0)])
        # A second difference of white noise has six times its variance, and a median size of 0.6745 sigma.
        found = np.median(np.abs(np.diff(self.coordinates, 2, axis=0)), axis=0) / 0.6745 / math.sqrt(6)
        self.sigmas: Array = np.maximum(self._stated, found)

    def _rates(self) -> Array:
        """Rough, but moved by no outlier."""
        ahead = np.minimum(np.arange(len(self.time_s)) + 3, len(self.time_s) - 1)
        behind = np.maximum(np.arange(len(self.time_s)) - 3, 0)
        span_s = (self.time_s[ahead] - self.time_s[behind])[:, None]
        return _running_median((self.coordinates[ahead] - self.coordinates[behind]) / span_s, 21)

    def _surprises(self) -> Array:
        """Each sample's change, less what its rate accounts for."""
        step_s = np.diff(self.time_s, prepend=self.time_s[0])[:, None]
        change = np.diff(self.coordinates, axis=0, prepend=self.coordinates[:1])
        return np.asarray(change - self._rates() * step_s)

    def _bends(self) -> Array:
        """How far a real change of rate may take a sample off its line. Unlike a jump, it lasts."""
        lasting = np.abs(_running_median(self._surprises(), 5))
        return np.asarray(3 * maximum_filter1d(lasting, 3, axis=0))

    def nearest(self, time_s: Array) -> NDArray[np.intp]:
        """The index of a sample beside each time."""
        return np.minimum(np.searchsorted(self.time_s, time_s), len(self.time_s) - 1)


def _running_median(columns: Array, size: int) -> Array:
    return np.column_stack([median_filter(column, size, mode="mirror") for column in columns.T])


def are_covered(time_s: Array, samples_s: Array, longest_gap_s: float, reach_s: float) -> Flags:
    """Whether each time lies in a short gap between samples, or within `reach_s` of one."""
    padded_s, after = np.r_[-np.inf, samples_s, np.inf], np.searchsorted(samples_s, time_s) + 1
    since_s, until_s = time_s - padded_s[after - 1], padded_s[after] - time_s
    return np.asarray((since_s + until_s <= longest_gap_s) | (np.minimum(since_s, until_s) <= reach_s))
