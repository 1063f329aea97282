"""The closed loop: sensors, flight code, thrusters, and round again."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from rdv_control.flight.guidance.attitude import swing
from rdv_control.flight.software import FlightSoftware, FlightStep
from rdv_control.maths.orbits import gravity
from rdv_control.maths.rotations import from_rotation_vector, to_rotation_vector
from rdv_control.scenario import Scenario, load_scenario
from rdv_control.scenario.starts import lined_up
from rdv_control.signals import Measurement, Request, ThrusterCommand
from rdv_control.sim.compiling import end_announcement
from rdv_control.sim.run import Run

Progress = Callable[[Run], None]
"""Called after each step. It may end the run with `run.stop()`."""

_WARM_UP_STEPS = 30
_FIRST_PLAN_NS = 8 * 10**9


def fly(
    scenario: Scenario,
    seed: int = 0,
    progress: Progress | None = None,
    dynamics: str = "builtin",
    dispersed: bool = False,
) -> Run:
    run = Run(scenario, seed, dynamics, dispersed)
    close_loop(run, progress)
    return run


class ClosedLoop:
    """A run's plant, joined to flight software that is told the nominal mission and nothing else."""

    def __init__(self, run: Run, software: FlightSoftware | None = None) -> None:
        self.run = run
        self.software = software or run.laws.software(run.record.scenario.mission)

    def step(self) -> FlightStep:
        """One control period, with the report of the port's latch."""
        if self.run.plant.latched:
            self.software.request(Request.LATCH)
        output = self.compute(self.run.plant.stamp_ns, samples := self.run.plant.sense())
        if telemetry := self.run.record.telemetry:
            for sample in samples:
                telemetry.add_sample(sample)
            if output.command:
                telemetry.add_command(output.command)
        self.actuate(output.command)
        self.software.plan()
        return output

    def compute(self, stamp_ns: int, samples: list[Measurement]) -> FlightStep:
        output = self.software.step(stamp_ns, samples)
        self.run.observe(output.relative, output.status)
        if self.run.tracking and (asked := self.software.controller.asked):
            self.run.tracking.add(stamp_ns, *asked)
        if events := self.software.events():
            self.run.note(events)
            # Too near the port for an abort, no status shows it.
            self.run.law_fault = self.run.law_fault or self.software.controller.law_fault or None
        return output

    def actuate(self, command: ThrusterCommand | None) -> None:
        self.run.advance(command)


def close_loop(run: Run, progress: Progress | None = None, software: FlightSoftware | None = None) -> None:
    """Fly a run to its outcome, in the place of the operator and of the port's latch."""
    loop = ClosedLoop(run, software)
    loop.software.request(Request.DOCK)
    while run.outcome is None:
        status = loop.step().status
        if status and run.deadline.awaits_operator(status):
            loop.software.request(Request.RESUME)
        if progress:
            progress(run)
    for stamp_ns in run.latched_stamps_ns() if run.outcome == "docked" else ():
        loop.software.request(Request.LATCH)
        loop.compute(stamp_ns, run.plant.sense())
    run.slow_law = loop.software.slow_law


def warm_up(scenario: Scenario) -> None:
    """Compile, or load from disk, the kernels that a run needs, so that none holds up a step in flight."""
    rehearsals = [scenario]
    if scenario.approach:
        halfway_m = (scenario.approach.keep_out_radius - math.hypot(*scenario.port_poses[1][:3])) / 2
        direct = scenario.approach.model_copy(update={"hold_points": ()})
        near = scenario.model_copy(update={"initial": lined_up(scenario, halfway_m), "approach": direct})
        talking = scenario.target.model_copy(update={"cooperative": True})
        # Without sensors, guidance does not wait for the filters before it plans.
        rehearsals += [near, near.model_copy(update={"sensors": None, "target": talking})]
    for rehearsal in rehearsals:
        _fly_until(rehearsal, _WARM_UP_STEPS * scenario.controller.period_ns).conclude()
    if scenario.approach:
        _rehearse_a_plan()
    _load_rare_kernels()
    end_announcement()


def _fly_until(scenario: Scenario, end_ns: int) -> Run:
    return fly(scenario, progress=lambda run: run.stop() if run.plant.stamp_ns >= end_ns else None)


@cache  # Once for a process, and for the nodes that it forks.
def _rehearse_a_plan() -> None:
    """A job's first plan may come long after its start. Every job's plans are flown by the same kernels."""
    _fly_until(load_scenario("smallsat").model_copy(update={"sensors": None}), _FIRST_PLAN_NS)


def _load_rare_kernels() -> None:
    """Those that only an abort, a late sample or a user's law would call."""
    axis = np.array([1.0, 0.0, 0.0])
    to_rotation_vector(from_rotation_vector(swing(axis, gravity(axis, 1.0))))
