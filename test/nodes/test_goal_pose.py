"""A viewer's goal as a step, without a graph."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rdv_control.errors import RdvError
from rdv_control.nodes.flight.goal_pose import go_to
from rdv_control.scenario import load_scenario
from rdv_control.scenario.jobs import job_of
from rdv_control.signals import TargetState

FLOOR, ORBIT = load_scenario("air_bearing").mission, load_scenario("smallsat").mission
LEVEL = np.eye(4)[0]


def target(position_m, velocity_m_s=(0, 0, 0), valid=True):
    motion = np.array([position_m, velocity_m_s], float)
    return TargetState(0, valid, *motion, LEVEL, np.zeros(3), np.eye(12))


def step(mission, role, position_m, attitude=LEVEL, state=None, stamp_ns=0):
    keys = go_to(mission, role, stamp_ns, np.array(position_m, float), np.array(attitude, float), state)
    return job_of(mission, [keys], is_docked=False)[0]


def test_a_goal_on_the_floor_is_from_the_target_and_level():
    tilted = np.roll(Rotation.from_euler("xyz", [1, -1, 40], degrees=True).as_quat(), 1)
    goal = step(FLOOR, "inertial", [7, 1, 0], tilted, target([5, 2, 0.4]))
    assert (goal.frame, goal.position) == ("lvlh", (2, -1, 0))
    assert goal.attitude.rotation.as_rotvec(degrees=True) == pytest.approx([0, 0, 40])


def test_a_goal_in_the_target_s_frame_stays_in_it_and_zeros_leave_the_attitude_free():
    goal = step(ORBIT, "target", [0, 30, 4], np.zeros(4))
    assert (goal.frame, goal.position, goal.attitude) == ("target", (0, 30, 4), None)


def test_an_inertial_goal_in_orbit_is_where_it_was_at_its_stamp():
    radius_m = 6.8e6
    rate_rad_s = np.sqrt(ORBIT.mu_m3_s2 / radius_m**3)
    state, later = (
        target([radius_m, 0, 0], [0, radius_m * rate_rad_s, 0]),
        Rotation.from_euler("z", rate_rad_s),
    )
    place_m = later.apply([radius_m + 5, -30, 2])
    goal = step(ORBIT, "inertial", place_m, np.roll(later.as_quat(), 1), state, 10**9)
    assert goal.position == pytest.approx([5, -30, 2], abs=0.01)
    assert goal.attitude.rotation.magnitude() < 1e-6
    with pytest.raises(RdvError, match="stamp is 60 s from now"):
        step(ORBIT, "inertial", place_m, LEVEL, state, 60 * 10**9)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("lvlh", [np.nan, 0, 0]), "not finite"),
        (("lvlh", [2, 0, 0], [0, 0, 0, 90]), "unit quaternion"),
        (("inertial", [2, 0, 0]), "not known yet"),
        (("inertial", [2, 0, 0], LEVEL, target([0, 0, 0], valid=False)), "not known yet"),
    ],
)
def test_a_bad_goal_names_its_cause(arguments, cause):
    with pytest.raises(RdvError, match=cause):
        step(FLOOR, *arguments)
