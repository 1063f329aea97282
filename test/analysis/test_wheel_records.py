"""Records, reports and fits of a vehicle with wheels, flown open-loop on known torques."""

import csv

import numpy as np
import pytest

from rdv_control import RdvError, identify, vary
from rdv_control.analysis.budget import step_budgets
from rdv_control.analysis.comparison import Comparison
from rdv_control.analysis.folder import read_record, write_record
from rdv_control.analysis.identification.telemetry import Telemetry
from rdv_control.analysis.live.panel import Panel
from rdv_control.analysis.record import Record
from rdv_control.analysis.report.plots import TimePlots
from rdv_control.analysis.report.vehicles import vehicles_section
from rdv_control.analysis.run_result import RunResult
from rdv_control.analysis.sensed.wheels import momenta_at
from rdv_control.analysis.study.summary import runs_csv
from rdv_control.analysis.wheel_log import WheelLog
from rdv_control.api.run import FlownRun
from rdv_control.plant import Plant
from rdv_control.signals import Measurement
from rdv_control.signals.measurements import WHEELS
from rdv_control.sim.run import Run
from support.identification import write_signals
from support.live import board_of, state_at
from support.plants import pulse, variant
from support.records import HOSTILE_NAMES, estimate, on_the_axis
from support.wheeled import YAW_WHEEL, on_a_table, torque

NAME = HOSTILE_NAMES[1] + ',"'
TABLE = on_a_table(YAW_WHEEL | {"name": NAME}, duration=2)


def spun_up(scenario=TABLE, failed=()):
    """0.01 N m for 2 s, and 0.028 N s from the first thruster."""
    run = Run(scenario)
    while run.outcome is None:
        stamp_ns = run.plant.stamp_ns
        command = pulse(scenario, 0, 0.02 * (stamp_ns == 0))._replace(
            stamp_ns=stamp_ns, wheel_torque_n_m=np.array([0.01])
        )
        run.observe(estimate(run.plant.truth())._replace(failed_wheels=failed), None)
        run.record.add_command(command)
        run.advance(command)
    return run


def test_a_folder_has_the_momenta_and_the_torques_and_reads_back_whole(tmp_path):
    run = spun_up()
    assert run.conclude().impulse == pytest.approx(0.028)
    write_record(run.record, tmp_path)
    motion, commands = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines()))
        for name in ("trajectory.csv", "commands.csv")
    )
    assert [float(motion[row][f"wheel_{NAME}"]) for row in (0, -1)] == pytest.approx([0.05, 0.07], abs=1e-4)
    assert {row[f"wheel_torque_{NAME}"] for row in commands} == {"0.01"}
    again = read_record(tmp_path)
    for name, table in run.record.tables.items():
        np.testing.assert_array_equal(again.tables[name].rows(0, 100), table.rows(0, 100))
    arrays = FlownRun(run, "table").arrays
    assert (arrays["thrust_n"].shape, arrays["wheel_momentum_n_m_s"].shape) == ((21, 4), (21, 1))


def test_a_campaign_has_the_fullest_wheel_only_if_there_are_wheels():
    run, plain = spun_up(), Run(on_the_axis())
    plain.advance(None)
    result, other = (RunResult.of(each.record, each.conclude()) for each in (run, plain))
    stored = RunResult.model_validate_json(result.model_dump_json())
    assert stored.peak_wheel_momentum == pytest.approx(0.07 / 0.2, abs=1e-3)
    assert "peak_wheel_momentum" in runs_csv(TABLE, [stored])
    assert "wheel" not in other.model_dump_json() + runs_csv(on_the_axis(), [other])


def test_with_wheels_a_push_is_translation_and_a_couple_is_attitude():
    scenario = variant("air_bearing", chaser={"wheels": [YAW_WHEEL]})
    run, shut = Run(scenario), torque(scenario, [0.0])
    for thrusters, on_time_s in (([0, 2], 0.01), ([0, 3], 0.03)):
        firing = np.isin(range(8), thrusters)
        run.advance(shut._replace(force_n=1.4 * firing, on_time_s=on_time_s * firing))
    run.stop()
    (step,) = step_budgets(run.record)
    assert (step.translation, step.attitude) == pytest.approx(np.array([0.028, 0.084]) / 17.8)


@pytest.mark.parametrize("faults", [[], [{"wheel": NAME, "mode": "coasting", "at": 0}]])
def test_a_sound_wheel_that_is_called_failed_is_falsely_accused(faults):
    found = spun_up(vary(TABLE, faults=faults), failed=(0,)).conclude().false_accusations
    assert [(each.part, each.fault) for each in found] == [(f"wheel {NAME}", "failed")] * (not faults)


def test_the_pages_show_the_wheels_with_their_names_as_text():
    plots = TimePlots(spun_up().record).wheels()
    assert "reached 35 % of its limit" in plots
    assert "1 of 0.02 N m, holding 0.2 N m s" in vehicles_section(TABLE, False)
    board, _ = board_of(TABLE)
    board.state = state_at(2, 0)._replace(wheel_momentum_n_m_s=np.array([-0.15]), failed_wheels=(0,))
    standing = Panel(board).parts()["standing"]
    assert "75 %" in standing and "does not follow its commands" in standing
    assert "<img" not in plots + standing


def test_a_replay_differs_if_only_a_torque_does():
    comparison = Comparison(TABLE)
    for stamp_ns, replayed in enumerate(([0.01], [0.011], [])):
        comparison.add(torque(TABLE, [0.01], stamp_ns), torque(TABLE, replayed, stamp_ns))
    assert (comparison.steps, comparison.summary.differing_steps) == (3, 2)


def test_without_the_truth_the_momenta_are_as_measured_or_else_as_commanded():
    record, log, time_s = Record(TABLE), WheelLog(TABLE), np.array([0.0, 0.5, 1.0])
    for step in range(10):
        record.add_command(torque(TABLE, [0.01], step * 10**8))
    assert momenta_at(time_s, record, log).ravel() == pytest.approx([0.05, 0.055, 0.06])
    assert "as commanded" in record.gaps.pop()
    for stamp_ns, rpm in ((0, 0), (10**8, np.nan), (10**9, 3000)):
        log.add(Measurement(WHEELS, stamp_ns, rate_rad_s=np.array([rpm * np.pi / 30])))
    assert momenta_at(time_s, record, log).ravel() == pytest.approx([0, 0.05, 0.1])
    assert record.gaps == []


@pytest.fixture(scope="module")
def signals():
    """Of a platform whose first thruster is weak, and whose wheel is heavier than stated and seizes."""
    true = variant(
        "air_bearing",
        chaser={"wheels": [YAW_WHEEL | {"spin_inertia": 1.3 * 0.2 / (200 * np.pi)}]},
        faults=[{"wheel": "yaw", "mode": "stuck", "at": 22}],
    )
    plant, flown = Plant(vary(true, {"chaser.thrusters.t1.max_force": 1.1})), []
    for step in range(400):
        command = pulse(true, [0, 1, 3, 2, 4, 5, 7, 6][step // 4 % 8], 0.03 + 0.06 * (step // 32 % 2))
        torque_n_m = np.array([0.02 * np.cos(step / 7)])
        flown += [*plant.sense(), command._replace(stamp_ns=plant.stamp_ns, wheel_torque_n_m=torque_n_m)]
        plant.step(flown[-1])
    return [each for each in flown if getattr(each, "topic", "") != "target/motion_capture"]


def test_the_fit_takes_the_wheel_s_speed_into_account(signals, tmp_path):
    nominal = variant("air_bearing", chaser={"wheels": [YAW_WHEEL]})
    found = identify(write_signals(tmp_path / "bag", signals, joints=["yaw"]), nominal)
    assert found.scenario.chaser.max_forces == pytest.approx([1.1, *[1.4] * 7], rel=0.05)
    (note,) = found.notes
    assert float(note.removeprefix("The wheels act with ").split()[0]) == pytest.approx(1.3, abs=0.05)


def test_the_fit_refuses_a_flight_whose_wheels_it_cannot_follow(signals, tmp_path):
    nominal = variant("air_bearing", chaser={"wheels": [YAW_WHEEL]})
    bag = write_signals(tmp_path / "bag", signals[:50], joints=["other"])
    with pytest.raises(RdvError, match="no speeds of yaw"):
        identify(bag, nominal)
    (folder := tmp_path / "run").mkdir()
    Telemetry(nominal).write(folder / "telemetry.npz")
    for flight in (bag, folder):
        with pytest.raises(RdvError, match="other wheels"):
            identify(flight, "air_bearing")
