"""The order and the timing of the check's pulses."""

import math
from dataclasses import dataclass

import numpy as np

from rdv_control.bridges.duty import require_limits
from rdv_control.bridges.thruster_check.response import measure_response
from rdv_control.bridges.thruster_check.verdict import Finding, Judge
from rdv_control.flight.guards import record_flaw
from rdv_control.flight.stamps import stamp_flaw
from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission
from rdv_control.signals import Measurement, ThrusterCommand

TOPIC = "chaser/motion_capture"

_POSE = {"position_m": (3,), "attitude": (4,)}
_LAG_NS = 150_000_000  # From a command to its thrust, at most: a cycle of 10 Hz PWM, and the valve.
_BLIND_NS = 500_000_000


@dataclass
class _Pulse:
    thruster: int
    sign: int
    start_ns: int = 0
    end_ns: int = 0


class ThrusterCheck:
    """Coast, pulse, coast, and so on. Give it every pose, and call `step` once a control period."""

    def __init__(self, mission: Mission, pulse_s: float, coast_s: float, room_m: float) -> None:
        require_limits(mission)
        self._mission, self._judge = mission, Judge(mission)
        self._coast_ns, self._room_m = round(coast_s * 1e9), room_m
        self._lengths_s = np.fmax(pulse_s, mission.chaser.min_on_times)
        self._waiting = _balanced_order(mission, self._judge.weighted)
        self._fired: list[_Pulse] = []
        self._left_s = 0.0
        self._coast_ends_ns: int | None = None
        self._poses: list[Measurement] = []
        self.stopped: str | None = None
        """Why it ended early."""

    def measure(self, pose: Measurement) -> str | None:
        """Why the pose was dropped, or None."""
        last_ns = self._poses[-1].stamp_ns if self._poses else None
        if flaw := record_flaw(pose, _POSE) or stamp_flaw(pose.stamp_ns, last_ns):
            return flaw
        if self._coast_ends_ns is None:
            self._poses.clear()
        self._poses.append(pose)
        return None

    def sees(self, stamp_ns: int) -> bool:
        """Whether the last pose is of about this time."""
        return bool(self._poses) and abs(stamp_ns - self._poses[-1].stamp_ns) < _BLIND_NS

    def step(self, stamp_ns: int) -> ThrusterCommand | None:
        """None at the end."""
        self.stopped = self.stopped or self._danger(stamp_ns)
        if self.stopped:
            return None
        if self._coast_ends_ns is None:
            self._coast_ends_ns = stamp_ns + self._coast_ns
        if self._left_s == 0 and stamp_ns >= self._coast_ends_ns:
            if not self._waiting:
                return None
            self._fired.append(pulse := self._waiting.pop(0))
            pulse.start_ns, self._left_s = stamp_ns, self._lengths_s[pulse.thruster]
        force_n, on_time_s = np.zeros((2, len(self._lengths_s)))
        if self._left_s > 0:
            pulse, span_s = self._fired[-1], min(self._left_s, self._mission.controller.period_s)
            force_n[pulse.thruster] = pulse.sign * self._mission.chaser.max_forces[pulse.thruster]
            on_time_s[pulse.thruster] = span_s
            self._left_s = round(self._left_s - span_s, 9)
            pulse.end_ns = stamp_ns + round(span_s * 1e9)
            self._coast_ends_ns = pulse.end_ns + _LAG_NS + self._coast_ns
        return ThrusterCommand(stamp_ns, force_n, on_time_s)

    def findings(self) -> list[Finding]:
        """For each pulse that was fired, in the scenario's order."""
        return [self._finding(pulse) for pulse in sorted(self._fired, key=lambda p: (p.thruster, -p.sign))]

    def _finding(self, pulse: _Pulse) -> Finding:
        first_ns, last_ns = pulse.start_ns - self._coast_ns, pulse.end_ns + _LAG_NS + self._coast_ns
        poses = [pose for pose in self._poses if first_ns <= pose.stamp_ns <= last_ns]
        response = measure_response(self._mission.chaser, poses, pulse.start_ns, pulse.end_ns, _LAG_NS)
        measured, sigma = np.array(response or np.full((2, 6), math.nan)) / self._lengths_s[pulse.thruster]
        return self._judge.finding(pulse.thruster, pulse.sign, measured, sigma)

    def _danger(self, stamp_ns: int) -> str | None:
        if not self.sees(stamp_ns):
            return "motion capture has lost the vehicle"
        if (
            np.linalg.norm(np.diff([self._poses[0].position_m, self._poses[-1].position_m], axis=0))
            > self._room_m
        ):
            return f"the vehicle has drifted more than {self._room_m:g} m"
        return None


def _balanced_order(mission: Mission, wrenches: Array) -> list[_Pulse]:
    """Each pulse is the one that best cancels those before it, so that the vehicle stays where it is.

    A thruster that a planar vehicle cannot feel is left out: the allocator never fires it.
    """
    left = [
        _Pulse(index, sign)
        for index, thruster in enumerate(mission.chaser.thrusters)
        for sign in ((1, -1) if thruster.bidirectional else (1,))
        if wrenches[index].any()
    ]
    order, total = [], np.zeros(6)
    while left:
        totals = [total + pulse.sign * wrenches[pulse.thruster] for pulse in left]
        best = int(np.linalg.norm(totals, axis=1).argmin())
        order.append(left.pop(best))
        total = totals[best]
    return order
