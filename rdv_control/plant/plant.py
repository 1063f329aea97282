"""The simulated world, one control period at a time."""

import numpy as np
from numpy.typing import ArrayLike

from rdv_control.errors import RdvError
from rdv_control.maths.compiled import Array
from rdv_control.plant.bodies import CHASER, RATE, TARGET, hold_in_lvlh, initial_states
from rdv_control.plant.commands import as_command, as_wrench
from rdv_control.plant.disturbance import Disturbance
from rdv_control.plant.dynamics import Dynamics, RigidBodies
from rdv_control.plant.environment import surroundings
from rdv_control.plant.faults import Faults
from rdv_control.plant.geometry import PORT_PLAY_M, Ports, PortView
from rdv_control.plant.latch import LatchedPair
from rdv_control.plant.period import Leg, Period
from rdv_control.plant.relative import true_state
from rdv_control.plant.sensors import Sensors
from rdv_control.plant.tank import Tank
from rdv_control.plant.valves import Valves
from rdv_control.plant.wheels import Wheels
from rdv_control.scenario import Scenario
from rdv_control.scenario.varying import ScenarioSource, as_scenario
from rdv_control.signals import Journal, Level, Measurement, ThrusterCommand, Truth
from rdv_control.signals.measurements import WHEELS
from rdv_control.signals.states import NO_WHEELS

SHORTEST_STEP_NS = 1000
"""Over less, rounding in an orbital velocity would swamp the acceleration between two rows."""


class Plant:
    """Two vehicles, their actuators, sensors and faults.

    Args:
        scenario: The true one: a shipped one's name, a file, or one from `load_scenario` or `disperse`.
        seed: Of the noise.
        dynamics: What integrates the motion: "builtin", "basilisk" or a `Dynamics` of your own.
        disturbance: A `Disturbance` that has been made already.
    """

    def __init__(
        self,
        scenario: ScenarioSource,
        seed: int = 0,
        dynamics: str | Dynamics = "builtin",
        disturbance: Disturbance | None = None,
    ) -> None:
        scenario = as_scenario(scenario)
        self.stamp_ns = 0
        self.touched = False
        """Whether a contact has ended the run."""
        self.latches = False
        """Set it while a contact is to latch the bodies, and not end the run."""
        self._scenario = scenario
        self._pair: LatchedPair | None = None
        self._was_released = self._is_parting = False
        self._rest: tuple[list[Leg], int] | None = None  # Of a period that a capture has cut, and its length.
        self.journal = Journal("plant")
        self.end_ns = round(scenario.duration * 1e9)
        self._period_ns = scenario.controller.period_ns
        self._thruster_count = len(scenario.chaser.thrusters)
        self._dynamics = _choose_dynamics(dynamics, scenario) if isinstance(dynamics, str) else dynamics
        self._disturbance, self._disturb = disturbance, getattr(self._dynamics, "set_disturbance", None)
        if disturbance is not None and not self._disturb:
            raise RdvError("this plant cannot fly a disturbance; use the builtin plant")
        self._layout = self._thruster_count, len(scenario.chaser.wheel_names), scenario.controller.period_s
        self._held = scenario.in_orbit and scenario.target.motion == "lvlh"
        self._hold = scenario.target.attitude.quaternion, surroundings(scenario)[TARGET]
        self._faults = Faults(scenario.faults, self.journal)
        self._valves = Valves(scenario, seed, self._faults, self.journal)
        propellant = scenario.chaser.propellant
        self._tank = Tank(scenario.chaser.mass, propellant, self.journal) if propellant else None
        if propellant and not hasattr(self._dynamics, "set_mass"):
            self.journal.note(0, Level.WARN, "on this plant the tank empties, but the chaser's mass stays")
        self._sensors = Sensors(scenario, seed, self._faults)
        self._ports = Ports(scenario)
        self._states = initial_states(scenario)
        self._wheels: Wheels | None = None
        self._sensed_ns: int | None = None
        if scenario.chaser.wheels:
            if not hasattr(self._dynamics, "set_wheels"):
                raise RdvError("this plant cannot fly reaction wheels; use the builtin plant")
            self._wheels = Wheels(scenario, self.chaser[RATE], self._faults, self.journal)
        self.view = self._look(self._states)
        """Of the ports, now."""
        self._faults.update(0, self.view.range_m)
        self._sensors.sample(0, lambda _: self._states)

    @property
    def target(self) -> Array:
        return self._states[TARGET]

    @property
    def chaser(self) -> Array:
        return self._states[CHASER]

    @property
    def propellant_kg(self) -> float | None:
        """What is left; None without a tank."""
        return self._tank.left_kg if self._tank else None

    @property
    def wheel_momentum_n_m_s(self) -> Array:
        """Of each wheel, by its speed in the body."""
        return self._wheels.momenta(self.chaser[RATE]) if self._wheels else NO_WHEELS

    @property
    def latched(self) -> bool:
        """From a touch that latches until `release`; and at the last touch of a run that has had one."""
        return self._pair is not None or (self.touched and self._was_released)

    @property
    def is_mid_period(self) -> bool:
        """After a touch that latches. The next step flies the rest of the period, on the same command."""
        return self._rest is not None

    def place(self, stamp_ns: int, states: Array) -> None:
        """Go on from these `states`, reached elsewhere at `stamp_ns`. Samples until then are left out."""
        self.stamp_ns, self._states, self.view = stamp_ns, states, self._look(states)
        self._sensors.skip(stamp_ns)

    def release(self) -> None:
        """Open the latch, without a push. Nothing happens if it is open."""
        if self._pair is not None:
            self._pair, self._was_released, self._is_parting = None, True, True
            self.journal.note(self.stamp_ns, Level.OK, "the latch has opened")

    @property
    def ended(self) -> bool:
        """At a contact that does not latch, or at the scenario's duration. A further step changes nothing."""
        return self.touched or self.stamp_ns >= self.end_ns

    def truth(self) -> Truth:
        """The present row, with zero thrust."""
        shut_n = np.zeros(self._thruster_count)
        return Truth(self.stamp_ns, self.target, self.chaser, shut_n, self.latched, self.wheel_momentum_n_m_s)

    def sense(self) -> list[Measurement]:
        """Every measurement that has arrived by now, once."""
        samples = self._sensors.deliver(self.stamp_ns)
        if self._wheels and self._sensed_ns != self.stamp_ns:
            speeds_rad_s, self._sensed_ns = self.wheel_momentum_n_m_s / self._wheels.inertias, self.stamp_ns
            samples.append(Measurement(WHEELS, self.stamp_ns, rate_rad_s=speeds_rad_s))
        return samples

    def step(self, command: ThrusterCommand | ArrayLike | None) -> Truth:
        """Fly one control period, or up to contact. Returns the row of its start, with the thrust given.

        The `command` is a `ThrusterCommand` of arrays or lists, or a list of each thruster's force (N) for
        the whole period. None, or malformed arrays, shut the thrusters and let the wheels coast. A list that
        does not fit the vehicle raises RdvError.
        """
        if self.ended:
            return self.truth()
        command = None if command is None else as_command(command, *self._layout)
        if self._disturbance is not None and self._disturb and not self._rest:
            state = true_state(self.target, self.chaser, self._scenario.in_orbit)
            self._disturb(as_wrench(self._disturbance.wrench(self.stamp_ns / 1e9, state)))
        start_ns, start, was_latched = self.stamp_ns, self._states, self.latched
        legs, whole_ns = self._rest or (self._valves.fire(start_ns, command), self._period_ns)
        wheels, stored_n_m_s = self._wheels, self.wheel_momentum_n_m_s
        if wheels and not self._rest:
            wheels.drive(start_ns, command, start[CHASER, RATE])
        spin = wheels.spin if wheels else None
        period, self._rest = Period(self._pair or self._dynamics, start, legs, self._tank, spin), None
        left_ns = self.end_ns - start_ns
        span_ns = whole_ns if left_ns >= whole_ns + SHORTEST_STEP_NS else left_ns
        end = self._after(period, span_ns)
        view = self._look(end)
        touches = not (was_latched or self._is_parting) and view.touches(self.view)
        self._is_parting &= abs(view.gap_m) <= PORT_PLAY_M
        if touches:
            span_ns = self._time_to_contact_ns(period, span_ns)
            end = self._after(period, span_ns)
            view = self._look(end)
            self.journal.note(start_ns + span_ns, Level.OK, "contact")

        end_ns, force_n = start_ns + span_ns, period.mean_force_n(span_ns)
        if self._tank:
            self._tank.burn(end_ns, float(np.abs(force_n).sum()) * span_ns / 1e9)
        if wheels:
            wheels.spin = wheels.spin.after(span_ns / 1e9)
        self._faults.update(end_ns, view.range_m)
        self._sensors.sample(end_ns, lambda at: end if at == end_ns else self._after(period, at - start_ns))
        self.stamp_ns, self._states, self.view = end_ns, end, view
        # A plant that cannot stop inside a period cannot be put into a latched state either.
        if touches and self.latches and not getattr(self._dynamics, "whole_periods", False):
            self._pair = LatchedPair(self._dynamics, self._scenario, end)
            self._rest = (period.legs_from(span_ns), whole_ns - span_ns) if span_ns < whole_ns else None
        elif touches:
            self.touched = True
        return Truth(start_ns, start[TARGET], start[CHASER], force_n, was_latched, stored_n_m_s)

    def _after(self, period: Period, span_ns: int) -> Array:
        states = period.states(span_ns)
        if self._held:
            hold_in_lvlh(states[TARGET], *self._hold)
            if self._pair:
                self._pair.carry(states)
        return states

    def _look(self, states: Array) -> PortView:
        return self._ports.view(states[TARGET], states[CHASER])

    def _time_to_contact_ns(self, period: Period, touching_ns: int) -> int:
        """By bisection, the nanosecond of this period at which the gap closes."""
        apart_ns = SHORTEST_STEP_NS - 1
        while touching_ns - apart_ns > 1:
            middle_ns = (apart_ns + touching_ns) // 2
            if self._look(self._after(period, middle_ns)).touches(self.view):
                touching_ns = middle_ns
            else:
                apart_ns = middle_ns
        return touching_ns


def _choose_dynamics(name: str, scenario: Scenario) -> Dynamics:
    if name == "builtin":
        return RigidBodies(scenario)
    if name != "basilisk":
        raise RdvError(f"there is no plant named {name!r}; choose builtin or basilisk")
    try:
        from rdv_control.plant.basilisk import BasiliskBodies
    except ImportError as error:
        raise RdvError(f"Basilisk cannot be loaded ({error}); pip install bsk") from error
    return BasiliskBodies(scenario)
