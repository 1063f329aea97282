"""Whether a job's steps fit its time, its thrust, its camera and its passive safety."""

import math

import numpy as np

from rdv_control.flight.allocation import Authority
from rdv_control.flight.guidance import StateTransform
from rdv_control.flight.guidance.limits import SHARE
from rdv_control.flight.guidance.loops import Circle, Ellipse, Loop
from rdv_control.flight.guidance.translation import Kinematics
from rdv_control.flight.model import relative_acceleration
from rdv_control.flight.planning.drift import FreeDrift
from rdv_control.flight.planning.forces import Forces
from rdv_control.maths.compiled import Array
from rdv_control.preflight.bounds import greatest_push_m_s2
from rdv_control.preflight.estimate import perfect_estimate
from rdv_control.preflight.finding import Doubts, Finding, rounded_up
from rdv_control.preflight.shapes import place_doubts
from rdv_control.rules import Rulebook
from rdv_control.scenario import Scenario
from rdv_control.scenario.problems import KeyPath
from rdv_control.scenario.steps import FlyAround, GoTo, SafetyEllipse, Step, unrolled
from rdv_control.signals import Level

_PHASES_RAD = np.linspace(0, 2 * np.pi, 72, endpoint=False).tolist()


def doubts(scenario: Scenario, authority: Authority) -> list[Finding]:
    """Only what is amiss. A step that is repeated is judged once."""
    if scenario.steps is None:
        return []
    findings = [
        Finding.of_step(path, level, text)
        for path, step in dict[KeyPath, Step](unrolled(scenario.steps)).items()
        for level, text in _of_step(scenario, authority, step)
    ]
    if (fixed_s := sum(map(scenario.fixed_s, scenario.job))) >= scenario.duration:
        text = f"the waits, laps and orbits alone take {fixed_s:.0f} s; make the duration longer than that"
        findings.append(Finding("time", Level.ERROR, text))
    return findings


def _of_step(scenario: Scenario, authority: Authority, step: Step) -> Doubts:
    now = StateTransform(scenario)(0.0, perfect_estimate(scenario))
    if not (path := _path(step, now.orbit)):
        return
    states = np.array([np.concatenate(place[:2]) for place in path])
    distances_m = np.linalg.norm(states[:, :3], axis=1)
    push_m_s2 = max(
        math.dist(place[2], relative_acceleration(place[0], place[1], now.orbit)) for place in path
    )
    if (
        share := push_m_s2 / max(float(authority.acceleration[:3][scenario.is_free[:3]].min()), 1e-300)
    ) > SHARE:
        mend = "move it closer"
        if isinstance(step, FlyAround):
            mend = f"give it a period of at least {rounded_up(step.period * math.sqrt(share / SHARE)):g} s"
        level = Level.ERROR if push_m_s2 > greatest_push_m_s2(scenario, authority) else Level.WARN
        yield level, f"it takes {100 * share:.0f} % of the thrust to keep to; {mend}"

    yield from ((level, f"it {text}") for level, text in place_doubts(scenario, states[:, :3]))
    camera = scenario.sensors.docking_camera if scenario.sensors else None
    if camera and not scenario.target.cooperative and distances_m.max() > camera.max_range:
        text = f"it is {distances_m.max():.4g} m from a target that only the camera can track"
        yield Level.ERROR, f"{text}; bring it within the camera's max_range of {camera.max_range:g} m"

    rules = Rulebook(scenario)
    if rules.on_drift and (is_beyond := distances_m > rules.drift_beyond_m).any():
        drift = FreeDrift(now, 0.0, rules.drift_horizon_s, 0.0, Forces.of(scenario))
        margin_m = rules.drift_margins(*drift.paths_m(np.zeros(1), states[is_beyond]), np.zeros(1)).min()
        if margin_m < 0:
            text = (
                f"without thrust, the chaser would drift from it {-margin_m:.3g} m into the keep-out sphere"
            )
            yield Level.ERROR, f"{text}; move it, or raise beyond to {math.ceil(1.1 * distances_m.max())} m"


def _path(step: Step, orbit: Array) -> list[Kinematics]:
    """Where the step keeps the chaser, if that is fixed in LVLH."""
    loop: Loop
    match step:
        case GoTo(frame="lvlh"):
            return [(np.array(step.position, float), np.zeros(3), np.zeros(3))]
        case FlyAround():
            loop = Circle(step.radius, step.period, np.array(step.normal))
        case SafetyEllipse():
            loop = Ellipse(step.radial, step.cross_track)
        case _:
            return []
    return [loop.at(phase_rad, orbit) for phase_rad in _PHASES_RAD]
