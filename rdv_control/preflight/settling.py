"""Whether a start inside the sphere keeps the rules while the flight software waits for its estimate."""

import math

import numpy as np

from rdv_control.flight.navigation.fix import PositionFix
from rdv_control.flight.navigation.screening.sensors import fix_period_s
from rdv_control.plant import Plant, Referee
from rdv_control.plant.bodies import initial_states
from rdv_control.plant.geometry import Ports
from rdv_control.preflight.finding import Finding
from rdv_control.preflight.sensing import coarse_sensor
from rdv_control.rules.corridor import CorridorShape
from rdv_control.scenario import Scenario
from rdv_control.scenario.hidden import Environment
from rdv_control.signals import Level


def first_estimate(scenario: Scenario) -> Finding | None:
    """While it waits, guidance brings the chaser to rest in LVLH, and a corridor that turns moves on."""
    view = Ports(scenario).view(*initial_states(scenario))
    if not view.inside or not (wait_s := _wait_s(scenario, view.range_m)):
        return None
    at_rest = scenario.initial.model_copy(update={"velocity": (0.0, 0.0, 0.0)})
    waiting = scenario.model_copy(update={"initial": at_rest, "environment": Environment(), "faults": ()})
    plant, referee = Plant(waiting), Referee(waiting)
    while not plant.ended and (time_s := plant.stamp_ns / 1e9) <= wait_s:
        referee.see(plant.step(None))
        if referee.violation:
            text = (
                f"the flight software may wait {wait_s:.0f} s for its estimate to settle on the camera, and "
                f"only brakes meanwhile; at rest, after {time_s:.1f} s the chaser is {referee.violation}"
            )
            return Finding("first estimate", Level.WARN, f"{text}; start outside the keep-out sphere")
    return None


def _wait_s(scenario: Scenario, range_m: float) -> float:
    """Until the corridor admits what is left of the estimate's leap from a coarser sensor to the camera."""
    if not (scenario.sensors and scenario.sensors.docking_camera and (coarse := coarse_sensor(scenario))):
        return 0.0
    corridor, fix = CorridorShape(scenario), PositionFix(scenario)
    sigmas, slid_s = scenario.settings.confidence_sigmas, 0.0
    # The leap is the error of one sample from each vehicle. Flight counts what it holds back as a sigma.
    fix.hold_back(np.array([sigmas * math.sqrt(2) * coarse.position_sigma, 0.0, 0.0]), slid_s)
    while not corridor.admits(sigmas * fix.held_m(slid_s)[0], range_m):
        slid_s += scenario.controller.period_s
    return fix_period_s(scenario) + slid_s if slid_s else 0.0
