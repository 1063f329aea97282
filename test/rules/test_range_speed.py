"""The speed limit that falls with range: against its formula, the referee, and in flight."""

import numpy as np
import pytest

from rdv_control import RdvError, load_scenario, simulate, vary
from rdv_control.analysis.report.limits import limits_section
from rdv_control.analysis.series import outline
from rdv_control.plant import Referee
from rdv_control.plant.bodies import initial_states
from rdv_control.rules import Guess
from rdv_control.rules import path as columns
from rdv_control.rules.range_speed import RangeSpeedLimit
from rdv_control.signals import Truth

AFRL = load_scenario("afrl_docking")
RULE = RangeSpeedLimit(AFRL)


def spare_m_s(states):
    ranges_m, speeds_m_s = np.linalg.norm(np.reshape(states, (-1, 2, 3)), axis=2).T
    return 0.2 + 2 * 0.001027 * np.maximum(ranges_m - 0.5, 0) - speeds_m_s


def path_of(states):
    path = np.zeros((len(states), columns.WIDTH))
    path[:, columns.POSITION : columns.PORT_OFFSET] = states
    return path


def test_the_margin_and_the_referee_follow_the_formula():
    assert 2 * np.pi / AFRL.orbit_period_s == pytest.approx(0.001027, rel=1e-6)
    states = np.random.default_rng(0).normal(0, [60] * 3 + [0.25] * 3, (60, 6))
    path, broken = path_of(states), []
    assert RULE.margins(path) == pytest.approx(spare_m_s(states))
    path[:, [columns.POSITION_ERROR, columns.SPEED_ERROR]] = 1.0, 0.01
    assert RULE.margins(path) == pytest.approx(spare_m_s(states) - 0.002054 - 0.01)
    for state in states:
        start = AFRL.initial.model_copy(update={"position": state[:3], "velocity": state[3:]})
        (referee := Referee(AFRL)).see(
            Truth(0, *initial_states(AFRL.model_copy(update={"initial": start})), np.zeros(0))
        )
        broken.append("too fast for a range" in (referee.violation or ""))
    assert broken == list(spare_m_s(states) < 0) and 10 < sum(broken) < 50


def test_a_state_that_meets_the_rows_keeps_the_rule_however_wrong_the_guess():
    guessed_m = np.array([[0, -100, 0], [50, -50, 20], [0, 0.1, 0]])
    ((matrices, bounds, nodes),) = RULE.rows(Guess(guessed_m, guessed_m[-1], None, None, 2, True, 0.0))
    states = np.random.default_rng(0).normal(0, [60] * 3 + [0.15] * 3, (20000, 6))
    for matrix, bound in zip(matrices, bounds, strict=True):
        meets = (states @ matrix.T <= bound).all(axis=1)
        assert 0 < spare_m_s(states[meets]).min() < 0.06
    assert nodes.tolist() == [1, 2]


HURRIED = {"initial.position": [0, -20, 0], "initial.attitude": {"rpy_deg": [0, 0, 90]}, "duration": 170}


def test_a_hurried_plan_runs_along_the_limit_and_the_report_shows_the_margin():
    run = simulate(vary(AFRL, HURRIED), anyway=True)
    least_m_s = spare_m_s(np.hstack([run.arrays["position_m"], run.arrays["velocity_m_s"]])).min()
    assert run.outcome == "docked" and 0 < least_m_s < 0.05
    assert not any("monitor" in text for _, text in run.events)
    shown = limits_section(run._record, outline(run._record), None).partition("Speed by range")[2]
    assert f"{least_m_s:.3g} m/s" in shown


def test_the_monitor_keeps_a_reckless_law_under_the_limit():
    class Reckless:
        def wrench(self, tracking):
            return np.r_[tracking.lvlh_to_body @ [0, 0.5, 0], 0, 0, 0]

    run = simulate(vary(AFRL, HURRIED), law=Reckless, anyway=True)
    assert 0 < spare_m_s(np.hstack([run.arrays["position_m"], run.arrays["velocity_m_s"]])).min() < 0.06
    assert any("the speed limit by range" in text for _, text in run.events)


def test_a_limit_below_max_speed_is_refused():
    with pytest.raises(RdvError, match=r"speed_by_range.speed: 0.1 m/s is below max_speed"):
        vary(AFRL, {"approach.speed_by_range.speed": 0.1})
