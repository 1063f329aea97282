"""Basilisk's spacecraft, gravity, thruster, wheel and fuel tank modules as the plant's `Dynamics`."""

import math
from typing import Any

import numpy as np

# Not Basilisk.utilities.simIncludeGravBody: importing that makes a request to the internet.
from Basilisk.architecture import messaging
from Basilisk.simulation import (
    GravityGradientEffector,
    dragDynamicEffector,
    fuelTank,
    gravityEffector,
    reactionWheelStateEffector,
    spacecraft,
    thrusterDynamicEffector,
)

from rdv_control.errors import ScenarioError
from rdv_control.maths.compiled import Array
from rdv_control.maths.perturbations import BULGES
from rdv_control.plant.bodies import ATTITUDE, CHASER, POSITION, RATE, TARGET, VELOCITY
from rdv_control.plant.dynamics import Dynamics, Pulses, longest_step_s, pace_rad_s
from rdv_control.plant.wheels import Spin
from rdv_control.scenario import Scenario
from rdv_control.scenario.model import Body, Chaser, Thruster


class BasiliskBodies(Dynamics):
    """Each integration step ends where a valve closes, so that every pulse is resolved to the nanosecond."""

    def __init__(self, scenario: Scenario) -> None:
        _refuse_what_it_cannot_fly(scenario)
        drag = scenario.environment.drag
        self._target = _Craft(scenario.target, (), drag.target_area if drag else 0.0, scenario)
        self._chaser = _Craft(
            scenario.chaser, scenario.chaser.thrusters, drag.chaser_area if drag else 0.0, scenario
        )
        self._spin: Spin | None = None

    def set_mass(self, mass_kg: float) -> None:
        self._chaser.set_mass(mass_kg)

    def set_wheels(self, spin: Spin) -> None:
        self._spin = spin

    @property
    def wheel_speeds_rad_s(self) -> Array:
        """In the body, as Basilisk has integrated them to the end of the last `advance`."""
        return np.ravel(self._chaser.wheel_speeds.getState())

    def advance(self, states: Array, pulses: Pulses, span_s: float) -> Array:
        span_ns = round(span_s * 1e9)
        self._target.place(states[TARGET])
        self._target.fly(span_ns)
        self._chaser.place(states[CHASER])
        if self._spin:
            self._chaser.drive(self._spin, states[CHASER, RATE])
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
        self._clock_ns, self._stored, self._inverse = 0, np.zeros(6), body.inverse_inertia
        self._craft = craft = spacecraft.Spacecraft()
        propellant = body.propellant if isinstance(body, Chaser) else None
        craft.hub.mHub = self._dry_kg = body.mass - (propellant.mass if propellant else 0.0)
        self._effectors: list[Any] = []
        if scenario.orbit != "none":
            self._add_surroundings(area_m2, scenario.orbit.body, scenario)
        self._two_way = {i: np.array(t.direction) for i, t in enumerate(thrusters) if t.bidirectional}
        self._nozzles = [_nozzle(thruster) for thruster in thrusters]
        if thrusters:
            self._add_thrusters()
        self._tank: Any = None
        if propellant:
            self._add_tank(propellant.mass, propellant.isp)
        wheels = [self._add_wheels(body)] if isinstance(body, Chaser) and body.wheels else []
        for effector in self._effectors:
            craft.addDynamicEffector(effector)
        craft.hub.r_CN_NInit = [BULGES["earth"].radius_m, 0.0, 0.0]  # Anywhere but the centre, until placed.
        for module in (craft, *self._effectors, *wheels):
            module.SelfInit()
            module.Reset(0)
        hub = craft.hub
        # Not before Reset, which refuses an inertia that no body can have. We warn of one, and fly it.
        hub.IHubPntBc_B = body.inertia_matrix.tolist()
        for module in (craft, *self._effectors):
            module.UpdateState(0)
        names = hub.nameOfHubPosition, hub.nameOfHubVelocity, hub.nameOfHubSigma, hub.nameOfHubOmega
        self._states = [craft.dynManager.getStateObject(name) for name in names]

    def _add_surroundings(self, area_m2: float, name: str, scenario: Scenario) -> None:
        options, bulge = scenario.environment, BULGES[name]
        self._planet = planet = gravityEffector.GravBodyData()
        planet.planetName, planet.isCentralBody = name, True
        planet.mu, planet.radEquator = scenario.mu_m3_s2, bulge.radius_m
        if options.j2:
            self._field = field = gravityEffector.SphericalHarmonicsGravityModel()
            field.muBody, field.radEquator, field.maxDeg = scenario.mu_m3_s2, bulge.radius_m, 2
            field.cBar = [[1.0], [0.0, 0.0], [-bulge.j2 / math.sqrt(5.0), 0.0, 0.0]]
            field.sBar = [[0.0], [0.0, 0.0], [0.0, 0.0, 0.0]]
            planet.gravityModel = field
        self._craft.gravField.gravBodies = spacecraft.GravBodyVector([planet])
        if options.gravity_gradient:
            gradient = GravityGradientEffector.GravityGradientEffector()
            gradient.addPlanetName(name)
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

    def _add_tank(self, mass_kg: float, isp_s: float) -> None:
        """A point at the centre of mass, so that the inertia stays as it is."""
        for nozzle in self._nozzles:
            nozzle.steadyIsp = isp_s
        self._tank_shape = shape = fuelTank.FuelTankModelConstantVolume()
        shape.propMassInit, shape.maxFuelMass, shape.radiusTankInit = mass_kg, mass_kg, 0.0
        shape.r_TcT_TInit = [0.0, 0.0, 0.0]
        self._tank = fuelTank.FuelTank()
        self._tank.bskLogger.setLogLevel(fuelTank.BSK_ERROR)  # The journal tells of an empty tank.
        self._tank.setTankModel(shape)
        self._tank.addThrusterSet(self._thrusters)
        self._craft.addStateEffector(self._tank)

    def _add_wheels(self, chaser: Chaser) -> Any:
        """Balanced ones, whose mass and inertia are in the hub's. `Wheels` has applied the limits already."""
        self._wheels = reactionWheelStateEffector.ReactionWheelStateEffector()
        self._wheels.setLargeTorqueThreshold(math.inf)
        self._wheels.setMaxWheelAcceleration(math.inf)
        self._axes, self._spin_inertias = chaser.wheel_axes, chaser.spin_inertias
        for axis, inertia in zip(self._axes.T.tolist(), self._spin_inertias.tolist(), strict=True):
            wheel = reactionWheelStateEffector.RWConfigPayload()
            wheel.RWModel, wheel.gsHat_B, wheel.Js = reactionWheelStateEffector.BalancedWheels, axis, inertia
            self._wheels.addReactionWheel(wheel)
        self._torques = messaging.ArrayMotorTorqueMsg()
        self._wheels.rwMotorCmdInMsg.subscribeTo(self._torques)
        self._craft.addStateEffector(self._wheels)
        return self._wheels

    @property
    def wheel_speeds(self) -> Any:
        """Basilisk's state of them."""
        return self._craft.dynManager.getStateObject(self._wheels.nameOfReactionWheelOmegasState)

    def drive(self, spin: Spin, rate_rad_s: Array) -> None:
        """Set the wheels' speeds in a body with this rate, and their torques until the next call."""
        self._stored = spin.in_body(self._axes)
        speeds_rad_s = spin.momentum_n_m_s / self._spin_inertias - rate_rad_s @ self._axes
        self.wheel_speeds.setState(speeds_rad_s[:, None].tolist())
        request = messaging.ArrayMotorTorqueMsgPayload()
        request.motorTorque = spin.torque_n_m.tolist()
        self._torques.write(request, self._clock_ns)
        self._wheels.UpdateState(self._clock_ns)

    def set_mass(self, mass_kg: float) -> None:
        state = self._craft.dynManager.getStateObject(self._tank.getNameOfMassState())
        state.setState([[max(mass_kg - self._dry_kg, 0.0)]])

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
            nozzle.MaxThrust = abs(force)
        for i, direction in self._two_way.items():  # A negative thrust would fill the tank.
            self._nozzles[i].thrDir_B = (direction * math.copysign(1.0, force_n[i])).tolist()
        request = messaging.THRArrayOnTimeCmdMsgPayload()
        # Longer than needed: a pulse that ended with the step could be missed by Runge-Kutta's last stage.
        request.OnTimeRequest = np.where(force_n, for_s + 1.0, 0.0).tolist()
        self._command.write(request, self._clock_ns)
        self._thrusters.UpdateState(self._clock_ns)
        if self._tank:  # Its flow lags the thrusters by one evaluation, which a step of no length makes up.
            self._craft.UpdateState(self._clock_ns)

    def fly(self, span_ns: int) -> None:
        rate_rad_s = pace_rad_s(np.ravel(self._states[-1].getState()), self._stored, self._inverse)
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
            "Basilisk has no floor, and this planar chaser's actuators or inertia would tip it out of its "
            "plane; use the builtin plant"
        )
