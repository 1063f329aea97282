import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from rdv_control.maths import rotations

HALF_TURNS = Rotation.from_rotvec(np.pi * np.eye(3))
TURNS = [*Rotation.random(20, random_state=1), *HALF_TURNS, Rotation.identity()]


def wxyz(rotation):
    return np.roll(rotation.as_quat(), 1)


@pytest.mark.parametrize("turn", TURNS)
def test_agrees_with_scipy(turn):
    q, v, other = wxyz(turn), np.array([0.3, -2.0, 1.1]), TURNS[0]
    assert_allclose(rotations.rotate(q, v), turn.apply(v), atol=1e-14)
    assert_allclose(rotations.unrotate(q, v), turn.inv().apply(v), atol=1e-14)
    assert_allclose(rotations.to_matrix(q), turn.as_matrix(), atol=1e-14)
    for ours, theirs in [
        (rotations.between(wxyz(other), q), other.inv() * turn),
        (rotations.from_axes(*turn.as_matrix().T.copy()), turn),
        (rotations.from_rotation_vector(turn.as_rotvec()), turn),
        (rotations.from_rotation_vector(rotations.to_rotation_vector(q)), turn),
    ]:
        assert abs(ours @ wxyz(theirs)) == pytest.approx(1, abs=1e-14)


def test_q_and_minus_q_have_one_canonical_form_even_at_a_half_turn():
    for q in (np.array([0.0, 0.0, -0.6, 0.8]), wxyz(TURNS[3])):
        assert_allclose(rotations.canonical(q), rotations.canonical(-q), rtol=0, atol=0)
