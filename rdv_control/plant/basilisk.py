"""Basilisk's spacecraft, gravity and thruster modules as the plant's `Dynamics`."""

import math
from typing import Any

import numpy as np

# Not Basilisk.utilities.simIncludeGravBody: importing that makes a request to the internet.
from Basilisk.architecture import messaging
from Basilisk.simulation import (
    GravityGradientEffector,
    dragDynamicEffector,
    gravityEffector,
    spacecraft,
    thrusterDynamicEffector,
)

from rdv_control.errors import ScenarioError
from rdv_control.maths.compiled import Array
from rdv_control.plant.bodies import ATTITUDE, CHASER, POSITION, RATE, TARGET, VELOCITY
from rdv_control.plant.dynamics import Dynamics, Pulses, longest_step_s
from rdv_control.plant.environment import J2, J2_RADIUS_M
from rdv_control.scenario import Scenario
from rdv_control.scenario.model import Body, Thruster


class BasiliskBodies(Dynamics):
    """Each integration step ends where a valve closes, so that every pulse is resolved to the nanosecond."""

    def __init__(self, scenario: Scenario) -> None:
        _refuse_what_it_cannot_fly(scenario)
        drag = scenario.environment.drag
        self._target = _Craft(scenario.target, (), drag.target_area if drag else 0.0, scenario)
        self._chaser = _Craft(
            scenario.chaser, scenario.chaser.thrusters, drag.chaser_area if drag else 0.0, scenario
        )

    def advance(self, states: Array, pulses: Pulses, span_s: float) -> Array:
        span_ns = round(span_s * 1e9)
        self._target.place(states[TARGET])
        self._target.fly(span_ns)
        self._chaser.place(states[CHASER])
        closing_ns = np.minimum(np.rint(pulses.on_time_s * 1e9), span_ns)
        now_ns = 0
        for edge_ns in sorted({*map(int, closing_ns), span_ns} - {0}):
            self._chaser.fire(np.where(closing_ns > now_ns, pulses.force_n, 0.0), (edge_ns - now_ns) / 1e9)
            self._chaser.fly(edge_ns - now_ns)
            now_ns = edge_ns
        return np.array([self._target.state(), self._chaser.state()])


class _Craft:
    """A spacecraft and its effectors. We call the modules ourselves, as a Basilisk task has a fixed rate.

    Its clock only ever runs forward, which is harmless: none of these modules depends on the time of day.
    """

    def __init__(
        self, body: Body, thrusters: tuple[Thruster, ...], area_m2: float, scenario: Scenario
    ) -> None:
        self._clock_ns = 0
        self._craft = craft = spacecraft.Spacecraft()
        craft.hub.mHub = body.mass
        self._effectors: list[Any] = []
        if scenario.in_orbit:
            self._add_surroundings(area_m2, scenario)
        self._nozzles = [_nozzle(thruster) for thruster in thrusters]
        if thrusters:
            self._add_thrusters()
        for effector in self._effectors:
            craft.addDynamicEffector(effector)
        craft.hub.r_CN_NInit = [J2_RADIUS_M, 0.0, 0.0]
        for module in (craft, *self._effectors):
            module.SelfInit()
            module.Reset(0)
        hub = craft.hub
        # Not before Reset, which refuses an inertia that no body can have. We warn of one, and fly it.
        hub.IHubPntBc_B = body.inertia_matrix.tolist()
        for module in (craft, *self._effectors):
            module.UpdateState(0)
        names = hub.nameOfHubPosition, hub.nameOfHubVelocity, hub.nameOfHubSigma, hub.nameOfHubOmega
        self._states = [craft.dynManager.getStateObject(name) for name in names]

    def _add_surroundings(self, area_m2: float, scenario: Scenario) -> None:
        options = scenario.environment
        self._earth = earth = gravityEffector.GravBodyData()
        earth.planetName, earth.mu, earth.radEquator, earth.isCentralBody = (
            "earth",
            scenario.mu_m3_s2,
            J2_RADIUS_M,
            True,
        )
        if options.j2:
            self._field = field = gravityEffector.SphericalHarmonicsGravityModel()
            field.muBody, field.radEquator, field.maxDeg = scenario.mu_m3_s2, J2_RADIUS_M, 2
            field.cBar = [[1.0], [0.0, 0.0], [-J2 / math.sqrt(5.0), 0.0, 0.0]]
            field.sBar = [[0.0], [0.0, 0.0], [0.0, 0.0, 0.0]]
            earth.gravityModel = field
        self._craft.gravField.gravBodies = spacecraft.GravBodyVector([earth])
        if options.gravity_gradient:
            gradient = GravityGradientEffector.GravityGradientEffector()
            gradient.addPlanetName(earth.planetName)
            self._effectors.append(gradient)
        if options.drag:
            air = messaging.AtmoPropsMsgPayload()
            air.neutralDensity = options.drag.density
            self._air = messaging.AtmoPropsMsg().write(air)
            drag = dragDynamicEffector.DragDynamicEffector()
            drag.coreParams.projectedArea, drag.coreParams.dragCoeff = area_m2, options.drag.coefficient
            drag.atmoDensInMsg.subscribeTo(self._air)
            self._effectors.append(drag)

    def _add_thrusters(self) -> None:
        self._thrusters = thrusterDynamicEffector.ThrusterDynamicEffector()
        for nozzle in self._nozzles:
            self._thrusters.addThruster(nozzle)
        self._command = messaging.THRArrayOnTimeCmdMsg()
        self._thrusters.cmdsInMsg.subscribeTo(self._command)
        self._effectors.append(self._thrusters)

    def place(self, state: Array) -> None:
        w, vector_part = state[ATTITUDE][0], state[ATTITUDE][1:]
        rodrigues = vector_part / math.copysign(1.0 + abs(w), w)
        for target, values in zip(
            self._states, (state[POSITION], state[VELOCITY], rodrigues, state[RATE]), strict=True
        ):
            target.setState(values[:, None].tolist())

    def state(self) -> Array:
        position, velocity, rodrigues, rate = (np.ravel(state.getState()) for state in self._states)
        square = rodrigues @ rodrigues
        attitude = np.append(1.0 - square, 2.0 * rodrigues) / (1.0 + square)
        return np.concatenate([position, velocity, attitude, rate])

    def fire(self, force_n: Array, for_s: float) -> None:
        """Set every thruster's force, until the next call."""
        for nozzle, force in zip(self._nozzles, force_n.tolist(), strict=True):
            nozzle.MaxThrust = force
        request = messaging.THRArrayOnTimeCmdMsgPayload()
        # Longer than needed: a pulse that ended with the step could be missed by Runge-Kutta's last stage.
        request.OnTimeRequest = np.where(force_n, for_s + 1.0, 0.0).tolist()
        self._command.write(request, self._clock_ns)
        self._thrusters.UpdateState(self._clock_ns)

    def fly(self, span_ns: int) -> None:
        rate_rad_s = float(np.linalg.norm(self._states[-1].getState()))
        steps = math.ceil(span_ns / 1e9 / longest_step_s(rate_rad_s))
        for step in range(1, steps + 1):
            self._craft.UpdateState(self._clock_ns + span_ns * step // steps)
        self._clock_ns += span_ns


def _nozzle(thruster: Thruster) -> "thrusterDynamicEffector.THRSimConfig":
    nozzle = thrusterDynamicEffector.THRSimConfig()
    nozzle.thrLoc_B, nozzle.thrDir_B = list(thruster.position), list(thruster.direction)
    nozzle.MinOnTime = 0.0  # The valves have applied it already.
    return nozzle


def _refuse_what_it_cannot_fly(scenario: Scenario) -> None:
    chaser = scenario.chaser
    if len(chaser.thrusters) > messaging.MAX_EFF_CNT:
        raise ScenarioError(
            f"Basilisk takes at most {messaging.MAX_EFF_CNT} thrusters, and the chaser has "
            f"{len(chaser.thrusters)}; use the builtin plant"
        )
    if scenario.environment.floor:
        raise ScenarioError("Basilisk has no floor to slope or drag; remove floor, or use the builtin plant")
    if scenario.needs_floor:
        raise ScenarioError(
            "Basilisk has no floor, and this planar chaser's thrusters or inertia would tip it out of its "
            "plane; use the builtin plant"
        )
