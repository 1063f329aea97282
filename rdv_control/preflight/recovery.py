"""Where, after a thruster sticks open, none of the safety monitor's backups keeps the rules."""

from collections.abc import Sequence

import numpy as np

from rdv_control.flight.allocation import Authority
from rdv_control.flight.allocation.thrust_model import ThrustModel
from rdv_control.flight.guidance import GuidanceState, StateTransform
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.safety.allowance import NO_ERRORS
from rdv_control.flight.safety.backups import backups
from rdv_control.flight.safety.outlook import Outlook
from rdv_control.preflight.estimate import perfect_estimate
from rdv_control.preflight.failures import DETECTION_PERIODS
from rdv_control.rules import Rulebook
from rdv_control.rules.corridor import CorridorShape
from rdv_control.scenario import Scenario
from rdv_control.scenario.starts import lined_up
from rdv_control.signals import ThrusterHealth

_FINAL_S = 10.0  # Before contact.


def unrecoverable(scenario: Scenario, names: Sequence[str]) -> dict[str, list[str]]:
    """Those of these thrusters, by the place where they stick. Each fires unopposed until it is detected."""
    rules, corridor, nominal = Rulebook(scenario), CorridorShape(scenario), Authority(scenario)
    closing_m_s, halfway_m = corridor.closing_speed_m_s, corridor.length_m / 2
    places = {
        "in the corridor": _lined_up(scenario, halfway_m, rules.speed.cruise_m_s),
        "in the final approach": _lined_up(scenario, min(_FINAL_S * closing_m_s, halfway_m), closing_m_s),
    }
    chaser, found = scenario.chaser, {place: list[str]() for place in places}
    for index, thruster in enumerate(chaser.thrusters):
        if thruster.name not in names:
            continue
        health = tuple(ThrusterHealth.STUCK_OPEN * (i == index) for i in range(len(chaser.thrusters)))
        authority = Authority(scenario, health)
        limits = Limits(scenario, authority, nominal)
        outlook = Outlook(scenario, rules, ThrustModel(authority, nominal), limits)
        stuck = np.zeros(6)
        stuck[authority.jets.axes] = authority.jets.stuck_wrench
        for place, now in places.items():
            outlook.begin(now, (stuck, stuck, np.zeros(6)), may_touch=True, is_blind=False)
            is_saved = any(outlook.is_safe(backup, NO_ERRORS) for backup in backups(corridor, limits))
            if not (is_saved and stuck.any()):  # One without a limit cannot be opposed at all.
                found[place].append(thruster.name)
    return found


def _lined_up(scenario: Scenario, gap_m: float, closing_m_s: float) -> GuidanceState:
    """The time to detect the fault stands in for the command delay, through which its thrust runs on."""
    state = perfect_estimate(scenario.model_copy(update={"initial": lined_up(scenario, gap_m, closing_m_s)}))
    delay_s = (DETECTION_PERIODS - 1) * scenario.controller.period_s
    return StateTransform(scenario)(0.0, state._replace(command_delay_s=delay_s))
