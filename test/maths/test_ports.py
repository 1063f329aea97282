import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rdv_control.maths.ports import MISALIGNMENT, OFFSET, RATE, VELOCITY, port_motion


def quaternion(rotation):
    return np.roll(rotation.as_quat(), 1)


def any_rotation(random):
    return Rotation.from_quat(random.normal(size=4))


@pytest.mark.parametrize("seed", range(5))
def test_it_recovers_the_offset_and_misalignment_that_the_chaser_was_placed_at(seed):
    random = np.random.default_rng(seed)
    ours, theirs = any_rotation(random), any_rotation(random)
    our_place, their_place, offset, misalignment = random.uniform(-1, 1, (4, 3))
    attitude = theirs * Rotation.from_rotvec(misalignment) * ours.inv()
    position = their_place + theirs.apply(offset) - attitude.apply(our_place)
    ports = np.r_[our_place, quaternion(ours)], np.r_[their_place, quaternion(theirs)]

    for sign in (1, -1):
        motion = port_motion(position, np.zeros(3), sign * quaternion(attitude), np.zeros(3), *ports)
        assert motion[OFFSET] == pytest.approx(offset)
        assert motion[MISALIGNMENT] == pytest.approx(misalignment)


@pytest.mark.parametrize("seed", range(5))
def test_velocity_and_rate_match_finite_differences(seed):
    random = np.random.default_rng(seed)
    ports = [np.r_[random.normal(size=3), quaternion(any_rotation(random))] for _ in range(2)]
    (position, velocity, rate), attitude = random.normal(size=(3, 3)), any_rotation(random)

    def motion_at(t):
        turned = quaternion(attitude * Rotation.from_rotvec(rate * t))
        return port_motion(position + velocity * t, velocity, turned, rate, *ports)

    before, now, after = motion_at(-1e-5), motion_at(0), motion_at(1e-5)
    turn = Rotation.from_rotvec(after[MISALIGNMENT]) * Rotation.from_rotvec(before[MISALIGNMENT]).inv()
    assert now[VELOCITY] == pytest.approx((after[OFFSET] - before[OFFSET]) / 2e-5, abs=1e-7)
    assert now[RATE] == pytest.approx(turn.as_rotvec() / 2e-5, abs=1e-7)
