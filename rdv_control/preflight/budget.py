"""The delta-v and the propellant that guidance's own plan needs, leg by leg, with perfect navigation."""

import math

import numpy as np

from rdv_control.flight.allocation import Authority
from rdv_control.flight.mission.timetable import deadlines
from rdv_control.preflight.finding import Finding, rounded_up
from rdv_control.preflight.rehearsal import Flown, NoPath, Rehearsal
from rdv_control.preflight.sunlight import Docking, blinding
from rdv_control.preflight.wheels import momentum
from rdv_control.scenario import Scenario
from rdv_control.scenario.problems import KeyPath
from rdv_control.scenario.steps import Dock, Step, unrolled
from rdv_control.signals import Level

_OVERHEAD = 1.5  # Attitude control and navigation errors, which the plan leaves out.
_SPARE = 1.2  # Times what a step takes, for a `within` that leaves it a margin.
_TRIES, _CLEAR = 3, 1.2  # Values of `beyond`, up to this many times the distance of the furthest place.


def delta_v(scenario: Scenario, authority: Authority) -> list[Finding]:
    """Of each step, if the file has steps, and then of the job."""
    findings, is_in_time = _plan(scenario, authority)
    if not is_in_time and (beyond_m := _beyond_that_helps_m(scenario, authority)):
        mend = f"passive safety is the cause: raise beyond to {beyond_m} m"
        findings[-1] = findings[-1]._replace(text=f"{findings[-1].text}; {mend}")
    return findings


def _beyond_that_helps_m(scenario: Scenario, authority: Authority) -> int | None:
    """The least of a few with which there is a plan in time. The last excuses the whole route."""
    if not (scenario.approach and (rule := scenario.approach.passive_safety)):
        return None
    places_m = [
        scenario.initial.position,
        *(p.position or [p.range or 0.0] for p in scenario.approach.hold_points),
    ]
    furthest_m = _CLEAR * max(math.hypot(*place_m) for place_m in places_m)
    for beyond_m in np.geomspace(rule.beyond, furthest_m, _TRIES + 1)[1:] if furthest_m > rule.beyond else []:
        eased = rule.model_copy(update={"beyond": float(math.ceil(beyond_m))})
        approach = scenario.approach.model_copy(update={"passive_safety": eased})
        if _plan(scenario.model_copy(update={"approach": approach}), authority)[1]:
            return math.ceil(beyond_m)
    return None


def _plan(scenario: Scenario, authority: Authority) -> tuple[list[Finding], bool]:
    """And whether there is one that ends within the duration."""
    rehearsal, job, findings = Rehearsal(scenario, authority), scenario.job, list[Finding]()
    paths = [path for path, _ in unrolled(scenario.steps)] if scenario.steps else [()]
    known: dict[tuple[KeyPath, KeyPath], Flown] = {}
    dockings: list[Docking] = []
    time_s = planned_m_s = 0.0
    for index, (step, path) in enumerate(zip(job, paths, strict=True)):
        # A step is planned once for each step that it follows, however often the pair is repeated.
        if flown := known.get(pair := (paths[index - 1] if index else (), path)):
            rehearsal.repeat(flown)
        else:
            left_s = deadlines(scenario, job[index:], time_s, scenario.duration).paced_s - time_s
            try:
                flown = known[pair] = rehearsal.fly(job[index:], rehearsal.now.time_s + left_s)
            except NoPath as place:
                text = f"guidance finds no path to {place} within the rules"
                if not path:
                    return [Finding("plan", Level.WARN, f"{text}; expect an abort")], False
                mend = "give it more room from the sphere, the walls and the obstacles, or more time"
                return [*findings, Finding.of_step(path, Level.ERROR, f"{text}; {mend}")], False
            if path and all(finding.path != path or finding.level == Level.OK for finding in findings):
                findings.append(_of_step(scenario, step, path, flown, index))
        time_s, planned_m_s = time_s + flown.time_s, planned_m_s + flown.delta_v_m_s
        if isinstance(step, Dock):
            dockings.append(Docking(time_s - flown.corridor_s, time_s - flown.final_s, time_s))
    return [
        *findings,
        *blinding(scenario, dockings),
        *filter(None, [momentum(scenario, authority, time_s, planned_m_s)]),
        _of_job(scenario, time_s, planned_m_s, rehearsal.leaving_m_s),
    ], time_s <= scenario.duration


def _of_step(scenario: Scenario, step: Step, path: KeyPath, flown: Flown, index: int) -> Finding:
    text = f"as step {index + 1}, it takes {_cost(scenario, flown.time_s, flown.delta_v_m_s)}"
    if step.within and flown.time_s > step.within:
        mend = f"raise within to {rounded_up(_SPARE * flown.time_s):g} s"
        return Finding.of_step(path, Level.ERROR, f"{text}, and within is {step.within:.3g} s; {mend}")
    return Finding.of_step(path, Level.OK, text)


def _cost(scenario: Scenario, time_s: float, delta_v_m_s: float) -> str:
    impulse_n_s = float(f"{delta_v_m_s * scenario.chaser.mass:.3g}")
    return f"{time_s:.0f} s and {delta_v_m_s:.3g} m/s ({impulse_n_s:,g} N s)"


def _of_job(scenario: Scenario, time_s: float, planned_m_s: float, leaving_m_s: float) -> Finding:
    text, chaser = (
        f"it takes {_cost(scenario, time_s, planned_m_s)}, before attitude control",
        scenario.chaser,
    )
    doubts = [f"that is past the duration of {scenario.duration:g} s"] if time_s > scenario.duration else []
    if tank := chaser.propellant:
        reserve_m_s = scenario.settings.propellant_reserve * leaving_m_s
        planned_kg, reserve_kg = (tank.needed_kg(chaser.mass, each) for each in (planned_m_s, reserve_m_s))
        text += f"; that is {planned_kg:.3g} kg of {tank.mass:g}, and {reserve_kg:.3g} kg is kept for leaving"
        if _OVERHEAD * planned_kg + reserve_kg > tank.mass:
            doubts.append(
                f"it {'will' if planned_kg + reserve_kg > tank.mass else 'may'} abort for want of propellant"
            )
    return Finding("plan", Level.WARN if doubts else Level.OK, "; ".join([text, *doubts]))
