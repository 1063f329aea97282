"""The built-in law's margins where its poles are fastest."""

import numpy as np

from rdv_control.flight.allocation import Authority
from rdv_control.flight.control.tracking import ErrorModel, Tracking
from rdv_control.flight.guidance import Reference, StateTransform
from rdv_control.flight.plugins import DEFAULT_LAW, Guarded, Plugin
from rdv_control.flight.tuning import Tuning
from rdv_control.preflight.estimate import perfect_estimate
from rdv_control.preflight.finding import Finding
from rdv_control.preflight.margins.differencing import Differencer, NotLinear
from rdv_control.preflight.margins.loop import Loop
from rdv_control.preflight.margins.measuring import Margins, measure
from rdv_control.scenario import Scenario
from rdv_control.signals import Level

LEAST_GAIN_DB, LEAST_PHASE_DEG = 6, 30


def command_delay_s(scenario: Scenario) -> float:
    return scenario.environment.valves.command_delay if scenario.environment.valves else 0.0


def loop_delay_s(scenario: Scenario, authority: Authority) -> float:
    """Slow valves hold a command for several periods, which lags by half of the rest."""
    return command_delay_s(scenario) + (authority.jets.frame_s - scenario.controller.period_s) / 2


def softened(planned: Tracking, scenario: Scenario) -> Tracking:
    """In a job with rules, the flight slows the poles that it chose, once it has found the delay."""
    most = planned.model.tuning.delayed(command_delay_s(scenario)) if scenario.approach else 1.0
    translation, attitude = (min(scale, most) for scale in planned.reference.pole_scale)
    reference = planned.reference._replace(pole_scale=(translation, attitude))
    return Tracking(planned.model, planned.estimate, reference, np.zeros(6))


def is_enough(margins: Margins) -> bool:
    return margins.gain_margin_db >= LEAST_GAIN_DB and margins.phase_margin_deg >= LEAST_PHASE_DEG


def margins_text(margins: Margins) -> str:
    gain, phase, delay = margins.gain_margin_db, margins.phase_margin_deg, margins.delay_margin_s
    return f"{gain:.1f} dB, {phase:.0f} deg and {delay:.3g} s of further delay"


def stability(scenario: Scenario, authority: Authority) -> Finding:
    mission, still = scenario.mission, np.zeros(3)
    now = StateTransform(mission)(0.0, perfect_estimate(scenario))
    attitude, rate_rad_s = now.state.target_attitude, now.state.target_rate_rad_s
    reference = Reference(still, still, still, attitude, rate_rad_s, still, (1.0, 1.0), is_fine=True)
    model = ErrorModel(mission, Tuning(mission, authority, mission.controller.poles))
    step = softened(Tracking(model, now, reference, np.zeros(6)), scenario)
    try:
        law = Differencer(Guarded(Plugin(DEFAULT_LAW), mission, (6,)), mission, step).linearise(step)
    except NotLinear as error:
        return Finding("margins", Level.WARN, f"with these poles, the built-in law has none: {error}")
    found = measure(Loop(law, mission.controller.period_s, loop_delay_s(scenario, authority)))
    least = Margins.least([*found.each, found.together])
    text = f"the built-in law has {margins_text(least)}"
    if is_enough(least):
        return Finding("margins", Level.OK, text)
    doubt = f"under {LEAST_GAIN_DB} dB or {LEAST_PHASE_DEG} deg" if found.is_stable else "unstable"
    mend = "slow or damp controller.poles, raise controller.rate, or shorten the delay"
    return Finding("margins", Level.WARN, f"{text}, which is {doubt}; {mend}")
