"""Steps that could not be flown, or would break a rule of the approach."""

import math
from collections.abc import Sequence

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.scenario.limits import MAX_ELLIPSE_ECCENTRICITY, MAX_FLOWN_STEPS, MAX_NESTING
from rdv_control.scenario.model import Approach, Mission
from rdv_control.scenario.problems import KeyPath, Problem, Problems
from rdv_control.scenario.rules import corridor_radius_m
from rdv_control.scenario.steps import (
    Dock,
    Entry,
    FlyAround,
    GoTo,
    Repeat,
    SafetyEllipse,
    Step,
    Undock,
    unrolled,
)
from rdv_control.scenario.zones import Zones

_DOCKING_KEYS = ("corridor_half_angle_deg", "max_speed", "contact")
_ANGLES_RAD = np.linspace(0, 2 * np.pi, 360, endpoint=False)
_LEVEL = 1e-6


def check_docking_keys(mission: Mission) -> Problems:
    """A job that docks needs them all, and one that does not needs all or none."""
    if (approach := mission.approach) is None:
        return
    is_written = mission.steps is not None and not any(_check_size(mission.steps, ("steps",), 0))
    docks = mission.steps is None or (is_written and any(isinstance(step, Dock) for step in mission.job))
    for key in _DOCKING_KEYS if docks or approach.has_corridor else ():
        if key not in approach.model_fields_set:
            text = Approach.model_fields[key].description or ""
            yield Problem(("approach", key), f"missing or empty; add it ({text[:1].lower()}{text[1:-1]})")


def check_steps(mission: Mission) -> Problems:
    if mission.steps is not None:
        yield from step_problems(mission, mission.steps, is_docked=False)


def step_problems(mission: Mission, entries: Sequence[Entry], is_docked: bool) -> Problems:
    """Of a job that begins docked, or not. Each is given once, however often its step is repeated."""
    if mission.approach is None:
        yield Problem(
            ("steps",), "steps are flown under the rules of approach; add it, with a keep_out_radius"
        )
        return
    if problems := list(_check_size(entries, ("steps",), 0)):
        yield from problems
        return
    if not (mission.chaser.port and mission.target.port):
        return
    found: dict[KeyPath, str | None] = {}
    for path, step in unrolled(entries):
        if path not in found:
            found[path] = _fault(mission, mission.approach, step)
        if is_docked != isinstance(step, Undock):
            cause = "is docked by then; put undock before it" if is_docked else "is not docked; dock first"
            found[path] = found[path] or f"the chaser {cause}"
        is_docked = isinstance(step, Dock)
    yield from (Problem(path, text) for path, text in found.items() if text)


def _check_size(entries: Sequence[Entry], path: KeyPath, depth: int) -> Problems:
    for index, entry in enumerate(entries):
        if step := entry.repeat:
            keys = (*path, index, "repeat")
            if depth == MAX_NESTING:
                yield Problem(keys, f"repeats may be nested {MAX_NESTING} deep; write this one out")
            else:
                yield from _check_size(step.steps, (*keys, "steps"), depth + 1)
            if step.within and (timed_s := step.times * _timed_s(step.steps)) > step.within:
                yield Problem(
                    (*keys, "within"), f"its steps are given {timed_s:g} s; raise it, or lower theirs"
                )
    if not depth and (count := _count(entries)) > MAX_FLOWN_STEPS:
        yield Problem(path, f"{count} steps to fly, past the limit of {MAX_FLOWN_STEPS}; repeat less often")


def _count(entries: Sequence[Entry]) -> int:
    return sum(entry.repeat.times * _count(entry.repeat.steps) if entry.repeat else 1 for entry in entries)


def _timed_s(entries: Sequence[Entry]) -> float:
    steps = (entry.step for entry in entries)
    return sum(s.within or (s.times * _timed_s(s.steps) if isinstance(s, Repeat) else 0.0) for s in steps)


def _fault(mission: Mission, approach: Approach, step: Step) -> str | None:
    if step.within and (fixed_s := mission.fixed_s(step)) >= step.within:
        return f"it takes {fixed_s:.0f} s once it is there, and within is {step.within:.3g} s; raise within"
    match step:
        case GoTo():
            return _goal_fault(mission, approach, step)
        case FlyAround():
            if mission.planar and math.hypot(*step.normal[:2]) > _LEVEL:
                return "its circle leads out of the plane, but planar is true; give a normal along z"
            first, second = np.linalg.svd([step.normal])[2][1:]
            path_m = step.radius * (
                np.outer(np.cos(_ANGLES_RAD), first) + np.outer(np.sin(_ANGLES_RAD), second)
            )
            return _loop_fault(mission, approach, path_m, "radius")
        case SafetyEllipse():
            return _ellipse_fault(mission, approach, step)
        case Dock() if not approach.has_corridor and mission.steps and not any(check_docking_keys(mission)):
            return (
                "the scenario has no rules for a docking; add contact, the corridor and max_speed to approach"
            )
    return None


def _clear_m(mission: Mission, approach: Approach) -> float:
    """Beyond this, the centre of mass keeps the chaser's port outside the sphere at any attitude."""
    return approach.keep_out_radius + math.hypot(*mission.port_poses[0][:3])


def _goal_fault(mission: Mission, approach: Approach, step: GoTo) -> str | None:
    target, place_m = mission.target, np.array(step.position) * [1, 1, not mission.planar]
    if mission.planar and step.attitude and math.hypot(*step.attitude.quaternion[1:3]) > _LEVEL:
        return "its attitude leads out of the plane, but planar is true; give yaw alone"
    is_fixed = target.motion == "lvlh" or not (mission.in_orbit or any(target.rate_deg))
    to_lvlh, is_lvlh = target.attitude.rotation, step.frame == "lvlh"
    if (is_lvlh or is_fixed) and (
        breach := Zones(mission).breach(place_m if is_lvlh else to_lvlh.apply(place_m))
    ):
        return f"its position is {breach}; move it to where the chaser may go"
    if math.hypot(*place_m) >= (clear_m := _clear_m(mission, approach)):
        return None
    mend = f"move it to at least {clear_m:.3g} m from the target"
    if not approach.has_corridor or (is_lvlh and not is_fixed):
        return f"its position may put the chaser's port in the keep-out sphere; {mend}"
    assert target.port and mission.chaser.port
    in_target = to_lvlh.inv() if is_lvlh else to_lvlh.identity()
    mated = target.port.rotation() * mission.chaser.port.rotation(-1.0).inv()
    facing = in_target * step.attitude.rotation if step.attitude else mated
    ours_m, theirs_m = (pose[:3] for pose in mission.port_poses)
    apart_m = in_target.apply(place_m) + facing.apply(ours_m) - theirs_m
    gap_m, *across_m = target.port.rotation().inv().apply(apart_m).tolist()
    if gap_m <= step.tolerance_m or math.hypot(*across_m) > corridor_radius_m(approach, gap_m):
        return f"its position is in the keep-out sphere, and not in the corridor clear of the port; {mend}"
    return None


def _ellipse_fault(mission: Mission, approach: Approach, step: SafetyEllipse) -> str | None:
    if mission.orbit == "none":
        return "it coasts on a relative orbit, and orbit is none; give an orbit, or use fly_around"
    if mission.planar:
        return "it leads out of the plane, but planar is true; use fly_around"
    if mission.orbit.eccentricity > MAX_ELLIPSE_ECCENTRICITY:
        return f"no coast keeps that shape at an eccentricity over {MAX_ELLIPSE_ECCENTRICITY}; use fly_around"
    sine, cosine = np.sin(_ANGLES_RAD), np.cos(_ANGLES_RAD)
    faults = [
        _loop_fault(
            mission, approach, np.c_[sine, 2 * cosine, side * cosine] * sizes_m, "radial and cross_track"
        )
        for sizes_m in [(step.radial, step.radial, step.cross_track)]
        for side in (1, -1)
    ]
    if min(step.radial, step.cross_track) < (clear_m := _clear_m(mission, approach)):
        return f"a drift along the track would take it through the sphere; make both at least {clear_m:.3g} m"
    return faults[0] if all(faults) else None


def _loop_fault(mission: Mission, approach: Approach, path_m: Array, keys: str) -> str | None:
    if np.linalg.norm(path_m, axis=1).min() < (clear_m := _clear_m(mission, approach)):
        return f"it may put the chaser's port in the keep-out sphere; raise {keys} above {clear_m:.3g} m"
    zones = Zones(mission)
    if breach := zones.breach(min(path_m.tolist(), key=zones.room_m)):
        return f"it passes {breach}; change its {keys}"
    return None
