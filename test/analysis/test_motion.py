import numpy as np
import pytest

from rdv_control.analysis.motion import Motion, motion_blocks, overshoot
from rdv_control.analysis.record import CHASER, TARGET
from rdv_control.plant.geometry import Ports
from rdv_control.scenario import load_scenario
from rdv_control.sim.run import Run
from support.records import coast, on_the_axis


def drifted(name):
    scenario = load_scenario(name)
    initial = scenario.initial.model_copy(update={"rate_deg": (0.0, 0.0, 3.0)})
    run = Run(scenario.model_copy(update={"initial": initial, "duration": 3.0}))
    while run.outcome is None:
        run.advance(None)
    return run.record


@pytest.mark.parametrize("name", ["tumbling", "elliptic", "capsule", "air_bearing"])
def test_motion_agrees_with_the_scenario_and_with_the_plant(name):
    record = drifted(name)
    (motion,) = motion_blocks(record)
    start = record.scenario.initial
    np.testing.assert_allclose(motion.rows[0, 1:7], [*start.position, *start.velocity], atol=1e-7)
    np.testing.assert_allclose(np.degrees(motion.rate_rad_s[0]), start.rate_deg, atol=1e-9)
    last = record.truth.rows(30, 31)[0]
    view = Ports(record.scenario).view(last[TARGET], last[CHASER])
    np.testing.assert_allclose(motion.ports[:, -1], view.motion, atol=1e-7)


def test_interpolation_treats_q_and_minus_q_alike():
    (motion,) = motion_blocks(drifted("tumbling"))
    flipped = motion.rows.copy()
    flipped[::2, 7:11] *= -1
    between = Motion(flipped[::3], motion.mission).at(motion.time_s)
    assert np.abs(between.error_from(motion)).max() < 1e-4


def test_overshoot_is_how_far_an_axis_went_past_zero():
    run = coast(on_the_axis(speed_m_s=0.1, gap_m=0.5, lateral_m=0.0, approach=None, duration=12.5))
    assert overshoot(run.record)["position"] == pytest.approx(0.25)
