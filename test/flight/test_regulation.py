"""The paper's job: bring p and q to zero."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rdv_control import simulate
from rdv_control.analysis.motion import overshoot
from rdv_control.errors import PlacementError, ScenarioError
from rdv_control.flight.controller import Controller
from rdv_control.maths.placement import PolePlacer
from rdv_control.scenario import load_scenario
from rdv_control.signals import Request
from support.flights import Flight, as_attitude, with_thrusters
from support.plants import variant

PAPER = load_scenario("paper")


@pytest.fixture(scope="module")
def paper():
    """The flight, and each step's placement."""
    placements, place = [], PolePlacer.__call__
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(PolePlacer, "__call__", lambda *args: placements.append(place(*args)) or placements[-1])
        return Flight(PAPER).fly(), placements


def test_the_example_converges_without_overshoot_on_the_papers_force(paper):
    summary = paper[0].run.conclude()
    assert summary.outcome == "converged"
    assert summary.peak_force <= 32
    assert max(overshoot(paper[0].run.record).values()) < 1e-3


def test_every_step_places_the_poles_as_robustly_as_can_be_with_a_continuous_gain(paper):
    flight, placements = paper
    assert len(placements) == len(flight.steps)
    for placement in placements[::50]:
        np.testing.assert_allclose(np.sort(placement.computed_poles.real), np.sort(PAPER.controller.poles))
    assert abs(np.linalg.det(placements[0].X)) == pytest.approx(1.50448e-3, rel=1e-4)
    assert placements[0].condition == pytest.approx(8.304, rel=1e-3)
    gains = np.array([placement.gain_matrix for placement in placements])
    assert (np.linalg.norm(np.diff(gains, axis=0), axis=(1, 2)) < 0.02 * np.linalg.norm(gains[-1])).all()


@pytest.mark.parametrize("seed", [4, 8])
def test_it_converges_under_the_papers_dispersions_and_takes_them_for_no_fault(seed):
    run = Flight(PAPER, seed, dispersed=True).fly().run
    assert (run.outcome, run.record.events[1:]) == ("converged", [])
    assert overshoot(run.record)["position"] < 0.01


def test_a_throttle_that_is_asked_for_micronewtons_is_not_blamed():
    run = simulate(PAPER, 3, law="mpc,peak_n=31", dispersed=True)
    assert np.abs(run.arrays["thrust_n"][-10:]).max() < 1e-4
    assert (run.outcome, run.events[1:]) == ("converged", [])


def test_each_axis_of_translation_moves_alone():
    flight = Flight(variant("paper", initial={"position": [10, 0, 0], "velocity": [0, 0, 0]})).fly(for_s=30)
    assert np.abs([step.relative.position_m[1:] for step in flight.steps]).max() < 2e-3


@pytest.mark.parametrize("axis", [[1, 0, 0], [0, 0, 1], [1, -2, 3]])
@pytest.mark.sweep(1)
def test_it_converges_from_half_a_turn(axis):
    attitude = as_attitude(Rotation.from_rotvec(np.pi * np.array(axis) / np.linalg.norm(axis)))
    flight = Flight(variant("paper", initial={"attitude": attitude})).fly()
    assert flight.run.outcome == "converged"
    assert not flight.controller.journal.counts


def test_q_and_minus_q_ask_for_the_same_wrench(paper):
    state, wrenches = paper[0].steps[0].relative, []
    for ours, theirs in [(1, 1), (-1, 1), (1, -1)]:
        controller = Controller(PAPER)
        controller.request(Request.DOCK)
        flipped = state._replace(
            attitude=ours * state.attitude, target_attitude=theirs * state.target_attitude
        )
        wrenches.append(controller.step(flipped)[0].wrench)
    np.testing.assert_allclose(wrenches[1:], [wrenches[0]] * 2, atol=1e-9)


@pytest.mark.parametrize(
    "changes",
    [
        {"controller": {"poles": [f"{-0.2 - 0.05 * i}{s}0.1j" for i in range(6) for s in "+-"]}},
        {"controller": {"poles": [-0.2] * 6 + [-0.4] * 6}},
        {"controller": {"poles": None}},
        {"orbit": {"eccentricity": 0.7}, "target": {"rate_deg": [3, -2, 4]}},
        {"chaser": with_thrusters("paper", max_force=3), "duration": 200},
    ],
    ids=["complex poles", "repeated poles", "chosen poles", "ellipse and tumble", "a tenth of the thrust"],
)
@pytest.mark.sweep(1)
def test_it_converges_with(changes):
    assert Flight(variant("paper", **changes)).fly().run.outcome == "converged"


def test_poles_change_in_flight_and_a_bad_set_changes_nothing():
    flight = Flight(PAPER).fly(for_s=5)
    with pytest.raises(ScenarioError, match="unstable"):
        flight.controller.set_poles(np.linspace(-0.5, 0.1, 12))
    np.testing.assert_allclose(np.sort(flight.fly(for_s=1).status.poles), np.sort(PAPER.controller.poles))
    flight.controller.set_poles(poles := np.linspace(-0.9, -0.2, 12))
    np.testing.assert_allclose(np.sort(flight.fly().status.poles), poles)
    assert flight.run.outcome == "converged"


def test_a_step_without_a_gain_keeps_the_last_and_says_so(monkeypatch, paper):
    def fail(*_):
        raise PlacementError("no gain")

    flight = Flight(PAPER).fly(for_s=20)
    monkeypatch.setattr(PolePlacer, "__call__", fail)
    flight.fly(for_s=0.25)
    wanted = paper[0].steps[len(flight.steps) - 1].demand.wrench
    np.testing.assert_allclose(flight.steps[-1].demand.wrench, wanted, atol=0.05 * np.abs(wanted).max())
    assert flight.controller.journal.counts == {"no gain was found, so the last good one was kept": 3}


@pytest.mark.parametrize(
    "flaw",
    [
        {"position_m": np.array([0, np.nan, 0])},
        {"attitude": np.zeros(4)},
        {"covariance": np.eye(6)},
        {"thruster_health": (0, 0)},
        {"fix_age_s": np.nan},
        {"stamp_ns": 0},
        {"stamp_ns": 10**15},
    ],
    ids=lambda flaw: next(iter(flaw)),
)
def test_a_bad_state_is_dropped_and_counted(paper, flaw):
    controller, (first, second) = Controller(PAPER), paper[0].steps[:2]
    assert controller.step(first.relative)
    assert controller.step(second.relative._replace(**flaw)) is None
    assert controller.journal.counts.total() == 1
    assert controller.step(second.relative)
