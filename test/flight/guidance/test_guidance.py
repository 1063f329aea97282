"""Each part of guidance alone, against geometry, finite differences and SciPy."""

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.spatial.transform import Rotation

from rdv_control.flight.allocation import Authority
from rdv_control.flight.guidance import StateTransform
from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.geometry import locate
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.translation import CorridorTranslation, StationKeeping
from rdv_control.flight.mission import DockingSequencer, Task
from rdv_control.flight.planning.lookahead import Lookahead, response
from rdv_control.flight.planning.planner import Planner
from rdv_control.flight.planning.work import finish
from rdv_control.flight.tuning import Tuning
from rdv_control.rules import Rulebook
from rdv_control.signals import Mode
from support.bench import facing_state
from support.plants import variant


class Parts:
    def __init__(self, **changes):
        self.scenario = scenario = variant("air_bearing", **changes)
        authority = Authority(scenario)
        self.corridor, self.limits = Corridor(scenario), Limits(scenario, authority, authority)
        self.tuning, self.rules = Tuning(scenario, authority, None), Rulebook(scenario)

    def now(self, time_s=0.0, **state):
        return StateTransform(self.scenario)(time_s, facing_state(self.scenario, **state))

    def follow(self, motion, for_s):
        """The reference at each step, for a chaser that keeps to it."""
        path = [(motion.position_m, motion.velocity_m_s, np.zeros(3))]
        for time_s in np.arange(0.1, for_s, 0.1):
            path.append(motion.step(self.now(time_s, position_m=path[-1][0], velocity_m_s=path[-1][1])))
        return np.array(path[1:]).transpose(1, 0, 2)

    def plan(self, position_m, deadline_s=180.0):
        planner = Planner(self.scenario, self.corridor, self.rules, self.limits, self.tuning)
        now = self.now(position_m=np.array(position_m, float))
        return planner, finish(planner.search(now, planner.route(now, planner.waypoints), deadline_s))


@pytest.mark.parametrize(
    ("position_m", "closing_m_s", "expected"),
    [
        ([0.6, 0, 0], 0, (True, True, True)),
        ([1.3, 0.1, 0], 0, (True, True, False)),
        ([-1.3, 0, 0], 0, (True, False, False)),
        ([2.5, 0, 0], 0, (False, False, False)),
        ([2.5, 0, 0], 0.3, (True, True, False)),
    ],
)
def test_near_in_the_corridor_and_at_the_final_gap(position_m, closing_m_s, expected):
    parts = Parts()
    now = parts.now(position_m=np.array(position_m, float), closing_m_s=closing_m_s)
    here = locate(now, parts.corridor, parts.rules.zones, parts.limits, final_gap_m=0.2)
    assert (here.is_near, here.is_in_corridor, here.is_at_final_gap) == expected
    assert here.gap_m == pytest.approx(position_m[0] - 0.5)


def test_a_point_of_a_turning_corridor_has_the_velocity_and_acceleration_of_its_finite_differences():
    parts, step_s = Parts(target={"motion": "free", "rate_deg": [0, 0, 5]}), 1e-3
    offset_m, rate_m_s = np.array([0.7, 0.1, 0]), np.array([-0.03, 0.01, 0])

    def carried(time_s):
        attitude = np.roll(Rotation.from_euler("z", 0.4 + 0.1 * time_s).as_quat(), 1)
        now = parts.now(target_attitude=attitude, target_rate_rad_s=np.array([0, 0, 0.1]))
        return now, parts.corridor.to_lvlh(now, offset_m + rate_m_s * time_s, rate_m_s, np.zeros(3))

    (_, before), (now, here), (_, after) = map(carried, (-step_s, 0, step_s))
    np.testing.assert_allclose((np.array(after) - before)[:2] / (2 * step_s), here[1:], atol=1e-8)
    np.testing.assert_allclose(parts.corridor.from_lvlh(now, *here[:2]), [offset_m, rate_m_s], atol=1e-12)


@pytest.mark.parametrize(("stiffness", "damping"), [(0.1, 0.7), (0.25, 1.0), (1.0, 0.4)])
def test_the_closed_loop_s_response_is_the_matrix_exponential(stiffness, damping):
    times_s, matrix = np.array([0, 0.5, 7.0]), np.array([[0, 1], [-stiffness, -damping]])
    np.testing.assert_allclose(
        response(stiffness, damping, times_s), [expm(matrix * t) for t in times_s], atol=1e-6
    )


def test_station_keeping_brakes_within_its_thrust_and_clears_the_sphere():
    parts = Parts()
    motion = StationKeeping(parts.limits, parts.now(gap_m=0.8, closing_m_s=0.08), 1.5, 0.04)
    positions_m, velocities_m_s, accelerations_m_s2 = parts.follow(motion, 40)
    assert np.abs(accelerations_m_s2).max() <= 2 * 1.4 / 17.8
    assert positions_m[:, 0].min() > 1.3 - parts.limits.stopping_m(0.08)
    assert positions_m[-1] == pytest.approx([1.5, 0, 0], abs=2e-3) and np.abs(velocities_m_s[-1]).max() < 1e-4


def test_backing_off_draws_in_to_the_axis_and_stops_at_its_gap():
    parts = Parts()
    motion = CorridorTranslation(parts.limits, parts.corridor, parts.now(gap_m=0.05, lateral_m=0.02))
    motion.speed_m_s, motion.until_gap_m = 0.02, 0.3
    positions_m, velocities_m_s, _ = parts.follow(motion, 60)
    assert positions_m[-1] == pytest.approx([0.8, 0, 0], abs=1e-3)
    assert positions_m[:, 0].max() < 0.801 and velocities_m_s[:, 0].max() < 0.0201


@pytest.mark.parametrize("position_m", [[2.5, 1.2, 0], [-3, 0.1, 0], [0, -6, 0], [1.2, 0.05, 0]])
def test_a_plan_keeps_the_rules_and_ends_on_the_axis_in_time(position_m):
    planner, plan = Parts().plan(position_m)
    positions_m, velocities_m_s = plan.states[:, :3], plan.states[:, 3:]
    inside = np.linalg.norm(positions_m, axis=1) < 1.2 + 0.25
    gaps_m = positions_m[inside, 0] - 0.5
    assert (np.abs(positions_m[inside, 1]) < 0.02 + np.tan(np.radians(10)) * gaps_m).all()
    assert np.linalg.norm(velocities_m_s[inside], axis=1).max() < 0.08
    assert plan.states[0, :3] == pytest.approx(position_m)
    assert plan.states[-1] == pytest.approx([0.5 + planner.final_gap_m, 0, 0, -0.021, 0, 0], abs=1e-5)
    assert plan.timing.end_s + planner.final_s < 180
    assert plan.cost_m_s == pytest.approx(np.abs(np.diff(velocities_m_s, axis=0)).sum(), rel=0.02)


@pytest.mark.parametrize(
    ("state", "danger"),
    [
        ({"gap_m": 0.2}, None),
        ({"gap_m": 0.01, "lateral_m": 0.04}, "lateral"),
        ({"gap_m": 0.005, "closing_m_s": 0.06}, "closing speed"),
        ({"gap_m": 0.2, "sigma": 0.02}, "at contact"),
    ],
)
def test_the_forecast_of_contact_names_the_limit_that_would_break(state, danger):
    parts = Parts()
    lookahead = Lookahead(parts.corridor, parts.rules, parts.limits, parts.tuning)
    margin = parts.rules.contact.worst(lookahead.to_contact(parts.now(**{"closing_m_s": 0.02} | state))[-1])
    assert margin.value < 0 and danger in margin.rule if danger else margin.value > 0


def test_guidance_reports_a_late_plan_and_new_poles_do_not_restart_its_clock():
    parts, task = Parts(duration=100), Task(Mode.APPROACH, 1, 1)
    guidance = DockingSequencer(parts.scenario, parts.rules, parts.limits, parts.tuning, None)

    def planned_from(start_s):
        for time_s in np.arange(start_s, start_s + 5, 0.1):
            report = guidance.assess(now := parts.now(time_s, gap_m=1.5), task)
            guidance.reference(now, task)
            guidance.plan()
        assert report.progress.has_plan
        return report.progress

    assert planned_from(0).late_s < 0
    guidance.refit(parts.limits, parts.tuning)
    assert planned_from(90).late_s > 0
