"""Delta-v, propellant, burns and valve cycles, from thrust histories whose answers are known."""

import json

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from rdv_control.analysis.burns import MOST_BURNS, burns
from rdv_control.analysis.folder import read_record
from rdv_control.analysis.fuel import planned_delta_v_m_s, spending
from rdv_control.analysis.record import Record
from rdv_control.analysis.valves import valve_use
from rdv_control.scenario.vehicles import Propellant
from rdv_control.signals import ThrusterCommand, Truth
from rdv_control.sim.run import Run
from support.records import balanced_pulse, on_the_axis, status

SCENARIO = on_the_axis()
FULL_N, MASS_KG = 1.4, SCENARIO.chaser.mass
FORWARD, BACK = (SCENARIO.chaser.wrench_matrix[0] * sign > 0.9 for sign in (1, -1))
YAWED = np.r_[np.zeros(6), np.sqrt(0.5), 0, 0, np.sqrt(0.5), np.zeros(3)]  # Its x is the world's y.


def with_tank(mass_kg, isp_s):
    chaser = SCENARIO.chaser.model_copy(update={"propellant": Propellant(mass=mass_kg, isp=isp_s)})
    return SCENARIO.model_copy(update={"chaser": chaser})


def fired(forces_n, scenario=SCENARIO):
    record = Record(scenario)
    for index, force_n in enumerate([*forces_n, np.zeros(8)]):
        record.add_truth(Truth(index * 10**8, np.eye(13)[6], YAWED, force_n))
    return record


def test_delta_v_is_the_integral_of_thrust_over_a_falling_mass():
    thrust_n, exhaust_m_s = FULL_N * FORWARD.sum(), 20 * 9.80665
    record = fired([FULL_N * FORWARD] * 3000, with_tank(10, 20))
    mass_kg, speed_m_s = solve_ivp(
        lambda _, y: [-thrust_n / exhaust_m_s, thrust_n / y[0]], (0, 300), [MASS_KG, 0], rtol=1e-10
    ).y[:, -1]
    spent, (burn,) = spending(record), burns(record)
    assert speed_m_s > 1.1 * spent.impulse_n_s / MASS_KG
    assert (spent.delta_v_m_s, spent.propellant_kg) == pytest.approx((speed_m_s, MASS_KG - mass_kg))
    assert burn.delta_v_m_s == pytest.approx([0, speed_m_s, 0], abs=1e-5)


def test_planned_is_the_last_positive_total_in_the_summary_the_lines_the_folder_and_the_report(tmp_path):
    run = Run(with_tank(1, 60))
    for planned_m_s in (0, 0.5, 0.25, 0):
        run.observe(None, status(run.plant.stamp_ns)._replace(planned_delta_v_m_s=planned_m_s))
        run.advance(balanced_pulse(run.plant.stamp_ns))
    run.save(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["format"], summary["planned_delta_v"], summary["closest_drift"]) == (1, 0.25, None)
    assert summary["delta_v"] == pytest.approx(4 * 0.028 / MASS_KG, rel=1e-4)
    assert summary["propellant_used"] == pytest.approx(4 * 0.028 / 60 / 9.80665)
    assert "0.25 m/s planned" in run.describe()[2]
    assert "Delta-v planned</dt><dd>0.25 m/s" in (tmp_path / "report.html").read_text(encoding="utf-8")
    (tmp_path / "summary.json").unlink()
    assert planned_delta_v_m_s(read_record(tmp_path)) == 0.25


@pytest.mark.parametrize("rows", [3000, 45_000])
def test_burns_are_picked_out_from_pulses_that_only_hold_attitude(rows):
    forces_n = 0.1 * (np.random.default_rng(0).random((rows, 8)) < 0.002)
    forces_n[500:700:4] += FULL_N * FORWARD  # Pulsed.
    forces_n[2000:2300] += 0.5 * FORWARD
    forces_n[2300:2600] += 0.5 * BACK  # Without a pause.
    found, push_m_s2 = burns(fired(forces_n)), FORWARD.sum() / MASS_KG
    np.testing.assert_allclose([b[:2] for b in found], [[50, 20], [200, 30], [230, 30]], atol=1.5)
    expected_m_s = np.outer([5 * FULL_N, 15, -15], [0, push_m_s2, 0])
    np.testing.assert_allclose([b.delta_v_m_s for b in found], expected_m_s, atol=0.3 * push_m_s2)


@pytest.mark.parametrize("measured_rows", [1, 40, 400])
def test_a_laboratory_s_burns_are_its_commands_however_much_of_the_motion_was_measured(measured_rows):
    record = fired(np.zeros((measured_rows - 1, 8)))
    record.motion_from = "sensors"
    for index in range(200):
        firing = FORWARD & (100 <= index < 150)
        record.add_command(ThrusterCommand(index * 10**8, FULL_N * firing, 0.1 * firing))
    (burn,) = burns(record)
    assert burn[:2] == pytest.approx((10, 5))
    assert burn.delta_v_m_s == pytest.approx([0, 5 * FULL_N * FORWARD.sum() / MASS_KG, 0], abs=1e-6)


def test_the_table_of_burns_is_bounded_and_keeps_the_largest():
    forces_n = np.zeros((5000, 8))
    forces_n[50::100] = np.outer(np.linspace(0.7, FULL_N, 50), FORWARD)
    assert [b.start_s for b in burns(fired(forces_n))] == pytest.approx(np.arange(5, 500, 10)[-MOST_BURNS:])
    assert burns(fired(np.zeros((9, 8)))) == burns(fired([balanced_pulse(0).force_n] * 9)) == []


def test_a_valve_that_stays_open_makes_one_cycle():
    forces_n = np.zeros((2100, 8))
    forces_n[2000:2090, 0], forces_n[2090, 0] = FULL_N, 0.3  # Across two blocks, and a last part.
    forces_n[:7, 1] = 0.95 * FULL_N
    use = valve_use(fired(forces_n))
    assert use.cycles.tolist() == [1, 7, 0, 0, 0, 0, 0, 0]
    assert use.open_s[1] == pytest.approx(7 * 0.095)
