"""Simulations of one trial of a flight, from where it started."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.transform import Rotation

from rdv_control.analysis.divergence import Course, Divergence
from rdv_control.analysis.motion import Motion
from rdv_control.analysis.record import Record
from rdv_control.analysis.summary import TrialResult
from rdv_control.analysis.trials import trials_of
from rdv_control.errors import RdvError
from rdv_control.maths.scipy_rotations import quaternions
from rdv_control.scenario import Scenario
from rdv_control.scenario.jobs import read_steps
from rdv_control.scenario.model import Attitude, Initial
from rdv_control.scenario.steps import Dock, Undock
from rdv_control.signals import Request
from rdv_control.sim.laws import Laws
from rdv_control.sim.loop import ClosedLoop
from rdv_control.sim.run import Run

SEEDS = 12
_SETTLING_S = 3.0  # Idle before the job, at most, so that the filters start as ready as the flight's were.
_AIMINGS = 2


def against_simulation(
    record: Record, number: int, scenario: Scenario, laws: Laws, progress: Callable[[], object] = lambda: None
) -> Divergence:
    """Trial `number`, from one, against `scenario` flown from the same start with several seeds."""
    trials = trials_of(record)
    if not 0 < number <= len(trials):
        raise RdvError(f"there is no trial {number} to simulate: this flight has {len(trials) or 'none'}")
    trial = trials[number - 1]
    if (flight := Course.of(record, trial)) is None:
        raise RdvError(f"trial {number} has no recorded motion to lay over a simulation")
    if scenario.in_orbit and trial is not trials[0]:
        raise RdvError("in orbit, only the first trial can be simulated from the same start")
    scenario, idle_s = _with_steps(scenario, trial, number), min(trial.start, _SETTLING_S)
    wanted = start = Motion(flight.motion.rows[:1], scenario)
    for _ in range(
        _AIMINGS
    ):  # It drifts until its first pulse, so it must start short of the flight's place.
        run = _fly(_from(scenario, start), 0, laws, idle_s, until_pulse=True)
        start = _corrected(
            start, wanted, Motion.of_truth(np.r_[0, run.plant.target, run.plant.chaser][None], scenario)
        )
    courses = []
    for seed in range(SEEDS):
        (run := _fly(_from(scenario, start), seed, laws, idle_s)).conclude()
        flown = trials_of(run.record)[-1]
        run.record.motion_from = record.motion_from  # So that commands are compared with commands.
        courses.append(Course.of(run.record, flown.model_copy(update={"start": idle_s})))
        progress()
    return Divergence.of(flight, [course for course in courses if course])


def _with_steps(scenario: Scenario, trial: TrialResult, number: int) -> Scenario:
    if scenario.approach is None or (scenario.steps is None and trial.steps == [{Dock.key: {}}]):
        return scenario
    if not trial.steps or Undock.key in trial.steps[0]:
        why = "it starts latched" if trial.steps else "it was driven by hand, or its steps were not recorded"
        raise RdvError(f"trial {number} cannot be simulated: {why}")
    return scenario.model_copy(update={"steps": read_steps(trial.steps)})


def _corrected(start: Motion, wanted: Motion, reached: Motion) -> Motion:
    rows = start.rows + wanted.rows - reached.rows
    rows[:, 7:11] = quaternions(wanted.attitude * reached.attitude.inv() * start.attitude)
    rows[:, 14:18] = quaternions(
        wanted.target_attitude * reached.target_attitude.inv() * start.target_attitude
    )
    rows[:, 18:] = wanted.rows[:, 18:]
    return Motion(rows, start.mission)


def _from(scenario: Scenario, start: Motion) -> Scenario:
    """A planar vehicle is put level."""
    moves, turns = scenario.is_free.reshape(2, 3)

    def attitude(rotation: Rotation) -> Attitude:
        parts = quaternions(rotation)[0] * np.r_[True, turns]
        return Attitude(**dict(zip("wxyz", (parts / np.linalg.norm(parts)).tolist(), strict=True)))

    initial = Initial(
        position=(start.position_m[0] * moves).tolist(),
        velocity=(start.velocity_m_s[0] * moves).tolist(),
        attitude=attitude(start.attitude),
        rate_deg=np.degrees(start.rate_rad_s[0] * turns).tolist(),
    )
    target: dict[str, object] = {"attitude": attitude(start.target_attitude)}
    if scenario.target.motion == "free":
        target["rate_deg"] = tuple(np.degrees(start.rows[0, 18:21] * turns).tolist())
    return scenario.model_copy(
        update={"initial": initial, "target": scenario.target.model_copy(update=target)}
    )


def _fly(scenario: Scenario, seed: int, laws: Laws, idle_s: float, until_pulse: bool = False) -> Run:
    loop = ClosedLoop(run := Run(scenario, seed, laws=laws))
    is_asked = False
    while run.outcome is None:
        if not is_asked and run.plant.stamp_ns >= round(idle_s * 1e9):
            is_asked = True
            loop.software.request(Request.DOCK)
        output = loop.compute(run.plant.stamp_ns, run.plant.sense())
        if output.command:
            if until_pulse and is_asked and (output.command.force_n * output.command.on_time_s).any():
                break
            run.record.add_command(output.command)
        loop.actuate(output.command)
        if output.status and run.deadline.awaits_operator(output.status):
            loop.software.request(Request.RESUME)
    return run
