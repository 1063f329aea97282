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
from rdv_control.signals import Mode, Request
from rdv_control.sim.laws import Laws
from rdv_control.sim.loop import ClosedLoop
from rdv_control.sim.run import Run

SEEDS = 12
_SETTLING_S = 3.0  # Idle before the job, at most, so that the filters start as ready as the flight's were.
_AIMINGS = 2


def against_simulation(
    record: Record, number: int, scenario: Scenario, laws: Laws, progress: Callable[[], object] = lambda: None
) -> Divergence:
    """Trial `number`, from one, against `scenario` flown with several seeds from where its job began."""
    trials = trials_of(record)
    if not 0 < number <= len(trials):
        raise RdvError(f"there is no trial {number} to simulate: this flight has {len(trials) or 'none'}")
    trial = trials[number - 1]
    earlier = sum(each.origin == trial.origin for each in trials[: number - 1])
    flight, origin = (
        Course.of(record, trial.model_copy(update={"start": s})) for s in (trial.start, trial.origin[0])
    )
    if flight is None or origin is None:
        raise RdvError(f"trial {number} has no recorded motion to lay over a simulation")
    if scenario.in_orbit and trial.origin != trials[0].origin:
        raise RdvError("in orbit, only the first job can be simulated from the same start")
    scenario = _with_job(scenario, record, trial)
    scenario, idle_s = _aimed(scenario, Motion(origin.motion.rows[:1], scenario), laws, trial.origin[0])
    courses: list[Course] = []
    for seed in range(SEEDS):
        run = _fly(scenario, seed, laws, idle_s, lambda run, _: _has_docked(run, earlier + 1))
        run.conclude()
        run.record.motion_from = record.motion_from  # So that commands are compared with commands.
        for flown in trials_of(run.record)[earlier : earlier + 1]:
            waited_s = max(idle_s - flown.start, 0.0)
            update = {"start": flown.start + waited_s, "time": flown.time - waited_s}
            courses += filter(None, [Course.of(run.record, flown.model_copy(update=update))])
        progress()
    if len(courses) < SEEDS / 2:
        raise RdvError(
            f"only {len(courses)} of {SEEDS} simulations got as far as trial {number}: {run.reason}"
        )
    return Divergence.of(flight, courses)


def _has_docked(run: Run, times: int) -> bool:
    return len(run.referee.contacts) >= times and run.status is not None and run.status.mode == Mode.DOCKED


def _with_job(scenario: Scenario, record: Record, trial: TrialResult) -> Scenario:
    """All that was left of it, as the pace of a step depends on those that follow."""
    assert record.summary
    own = record.scenario.job if trial.is_checked else ()
    job = [*(own if record.summary.jobs is None else record.summary.jobs.get(trial.job, ()))]
    if scenario.approach is None:
        return scenario
    if not job:
        raise RdvError(
            "that trial cannot be simulated: it was driven by hand, or its steps were not recorded"
        )
    steps = read_steps(job[trial.origin[1] - 1 :])
    if isinstance(steps[0].step, Undock):
        raise RdvError("that trial cannot be simulated, as its job starts latched")
    is_plain = scenario.steps is None and [entry.step for entry in steps] == [Dock()]
    return scenario if is_plain else scenario.model_copy(update={"steps": steps})


def _aimed(scenario: Scenario, wanted: Motion, laws: Laws, idle_s: float) -> tuple[Scenario, float]:
    """With a start from which it drifts to the `wanted` one by its first pulse; and how long it idles."""
    start, idle_s = wanted, min(idle_s, _SETTLING_S)
    for _ in range(_AIMINGS):
        run = _fly(_from(scenario, start), 0, laws, idle_s, lambda _, fires: fires)
        if run.plant.stamp_ns < round(idle_s * 1e9):  # It would not sit idle there, as when it drifts.
            return _aimed(scenario, wanted, laws, 0.0)
        row = np.r_[0, run.plant.target, run.plant.chaser]
        start = _corrected(start, wanted, Motion.of_truth(row[None], scenario))
    return _from(scenario, start), idle_s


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
        target["rate_deg"] = tuple(np.degrees(start.target_rate_rad_s[0] * turns).tolist())
    return scenario.model_copy(
        update={"initial": initial, "target": scenario.target.model_copy(update=target)}
    )


def _fly(
    scenario: Scenario, seed: int, laws: Laws, idle_s: float, is_over: Callable[[Run, bool], bool]
) -> Run:
    """`is_over` is told before each step whether it will fire."""
    loop = ClosedLoop(run := Run(scenario, seed, laws=laws))
    is_asked = False
    while run.outcome is None:
        if not is_asked and run.plant.stamp_ns >= round(idle_s * 1e9):
            is_asked = True
            loop.software.request(Request.DOCK)
        if run.plant.latched:
            loop.software.request(Request.LATCH)
        _, _, _, status, command, _ = loop.compute(run.plant.stamp_ns, run.plant.sense())
        if is_over(run, bool(command and (command.force_n * command.on_time_s).any())):
            break
        if command:
            run.record.add_command(command)
        loop.actuate(command)
        if status and run.deadline.awaits_operator(status):
            loop.software.request(Request.RESUME)
    return run
