"""When each kind of step is done, from the truth alone."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.maths.orbits import lvlh_attitude
from rdv_control.maths.rotations import between, rotate, unrotate
from rdv_control.maths.vectors import cross
from rdv_control.plant.bodies import ATTITUDE, POSITION, VELOCITY
from rdv_control.plant.geometry import PortView
from rdv_control.scenario import Mission
from rdv_control.scenario.steps import (
    ELLIPSE_BAND,
    ELLIPSE_LENGTH,
    FlyAround,
    GoTo,
    SafetyEllipse,
    Step,
    Undock,
)
from rdv_control.signals import Truth

_WHOLE = 0.99  # The share of its laps or orbits that counts as all.
_PACE = 0.1  # How far a lap's time may be off, as a share.
_ROUNDING_S = 1e-6
_UNTURNED = np.array([1.0, 0.0, 0.0, 0.0])


class Sight(NamedTuple):
    """A row of truth, and what the referee has made of it."""

    row: Truth
    view: PortView
    touches: bool

    @property
    def time_s(self) -> float:
        return self.row.stamp_ns / 1e9

    def pose(self, mission: Mission, frame: str = "lvlh") -> tuple[Array, Array]:
        """The chaser's centre of mass and attitude, in LVLH or the target's body. Planar: at no height."""
        target, chaser = self.row.target, self.row.chaser
        if frame == "target":
            axes = target[ATTITUDE]
        else:
            axes = lvlh_attitude(target[POSITION], target[VELOCITY]) if mission.in_orbit else _UNTURNED
        position_m = unrotate(axes, chaser[POSITION] - target[POSITION])
        if mission.planar:
            position_m[2] = 0.0
        return position_m, between(axes, chaser[ATTITUDE])


class Judge(ABC):
    """Of one step. It is shown each row from the one at which the step before was done."""

    flaw: str | None = None
    """What was wrong with the way in which it was done, in words."""

    @abstractmethod
    def is_done(self, sight: Sight) -> bool: ...

    @property
    @abstractmethod
    def lack(self) -> str:
        """Why it is not done yet, in words."""


class _Stay(Judge):
    """Done after an unbroken stay of `needed_s`."""

    def __init__(self, needed_s: float, where: str) -> None:
        self._needed_s, self._where = needed_s, where
        self._since_s: float | None = None
        self._longest_s: float | None = None

    @abstractmethod
    def is_there(self, sight: Sight) -> bool: ...

    def is_done(self, sight: Sight) -> bool:
        if not self.is_there(sight):
            self._since_s = None
            return False
        if self._since_s is None:
            self._since_s = sight.time_s
        self._longest_s = max(sight.time_s - self._since_s, self._longest_s or 0.0)
        return self._longest_s >= self._needed_s - _ROUNDING_S

    @property
    def lack(self) -> str:
        if self._longest_s is None:
            return f"it was never {self._where}"
        return f"it stayed {self._where} for {self._longest_s:.4g} s of {self._needed_s:.4g} s"


class _GoToJudge(_Stay):
    def __init__(self, mission: Mission, step: GoTo) -> None:
        turned = f" and {step.tolerance_deg:g} deg" if step.attitude else ""
        super().__init__(step.wait_s, f"within {step.tolerance_m:.3g} m{turned} of its goal")
        self._mission, self._step, self._tolerance_m = mission, step, step.tolerance_m
        self._goal_m = *step.position[:2], 0.0 if mission.planar else step.position[2]
        self._attitude = step.attitude.quaternion if step.attitude else None

    def is_there(self, sight: Sight) -> bool:
        position_m, attitude = sight.pose(self._mission, self._step.frame)
        if not math.dist(position_m, self._goal_m) <= self._tolerance_m:
            return False
        least = math.cos(math.radians(self._step.tolerance_deg) / 2)
        return self._attitude is None or bool(abs(attitude @ self._attitude) >= least)


class _EllipseJudge(_Stay):
    def __init__(self, mission: Mission, step: SafetyEllipse) -> None:
        super().__init__(_WHOLE * step.orbits * mission.orbit_period_s, "on the ellipse")
        self._mission, self._step = mission, step

    def is_there(self, sight: Sight) -> bool:
        step, (x, y, z) = self._step, sight.pose(self._mission)[0].tolist()
        size = math.hypot(x / step.radial, z / step.cross_track)
        return bool(abs(size - 1) <= ELLIPSE_BAND and abs(y) <= ELLIPSE_LENGTH * step.radial)


class _CircleJudge(Judge):
    """The pace is that of the middle half of the laps, which leaves out speeding up and slowing down."""

    def __init__(self, mission: Mission, step: FlyAround) -> None:
        self._mission, self._step = mission, step
        self._normal = np.array(step.normal) / math.hypot(*step.normal)
        axis = np.array(mission.chaser.port.axis if mission.chaser.port else (1.0, 0.0, 0.0))
        self._axis = axis / math.hypot(*axis)
        self._before_m: Array | None = None
        self._share = self._best_share = 0.0
        self._passed_s: dict[float, float] = {}

    def is_done(self, sight: Sight) -> bool:
        step, (position_m, attitude) = self._step, sight.pose(self._mission)
        height_m = float(position_m @ self._normal)
        in_plane_m = position_m - height_m * self._normal
        least_m = math.hypot(*position_m) * math.cos(math.radians(step.tolerance_deg))
        is_looking = -rotate(attitude, self._axis) @ position_m >= least_m
        if not (
            is_looking and math.hypot(math.hypot(*in_plane_m) - step.radius, height_m) <= step.tolerance_m
        ):
            self._before_m, self._share, self._passed_s = None, 0.0, {}
            return False
        before_m, self._before_m = self._before_m, in_plane_m
        if before_m is not None:
            turn_rad = math.atan2(cross(before_m, in_plane_m) @ self._normal, before_m @ in_plane_m)
            self._share += turn_rad / (math.tau * step.laps)
        self._best_share = max(self._best_share, self._share)
        for mark in (0.25, 0.75):
            if self._share >= mark:
                self._passed_s.setdefault(mark, sight.time_s)
        if self._share < _WHOLE:
            return False
        lap_s = 2 * (self._passed_s[0.75] - self._passed_s[0.25]) / step.laps
        if abs(lap_s - step.period) > _PACE * step.period:
            self.flaw = f"circled at {lap_s:.4g} s a lap, not within {100 * _PACE:g} % of {step.period:g} s"
        return True

    @property
    def lack(self) -> str:
        laps = self._step.laps
        return f"it flew {self._best_share * laps:.2f} of {laps:g} laps within its tolerances"


class _DockJudge(Judge):
    """The contact's limits and the hold points are rules, which hold for any job."""

    def is_done(self, sight: Sight) -> bool:
        return sight.touches

    @property
    def lack(self) -> str:
        return "the ports did not meet"


class _UndockJudge(Judge):
    def __init__(self, step: Undock) -> None:
        self._after_s = step.after
        self._latched_s: float | None = None
        self._is_released = False

    def is_done(self, sight: Sight) -> bool:
        if sight.row.latched:
            self._latched_s = sight.time_s if self._latched_s is None else self._latched_s
            return False
        if self._latched_s is not None and not self._is_released:
            self._is_released = True
            if (held_s := sight.time_s - self._latched_s) < self._after_s - _ROUNDING_S:
                self.flaw = f"was released after {held_s:.4g} s of {self._after_s:g} s"
        return self._is_released and not sight.view.inside

    @property
    def lack(self) -> str:
        return "it did not leave the keep-out sphere" if self._is_released else "the latch did not open"


def judge_of(mission: Mission, step: Step) -> Judge:
    match step:
        case GoTo():
            return _GoToJudge(mission, step)
        case FlyAround():
            return _CircleJudge(mission, step)
        case SafetyEllipse():
            return _EllipseJudge(mission, step)
        case Undock():
            return _UndockJudge(step)
    return _DockJudge()
