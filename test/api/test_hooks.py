"""A user's estimator, allocator and disturbance, the arrays of tracking, and slow laws."""

from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from scipy.optimize import nnls

from rdv_control import FlightSoftware, RdvError, ThrusterCommand, load_scenario, simulate, vary
from rdv_control.analysis.ranking import LawFigures, Ranking
from rdv_control.analysis.report.ranking import overruns
from rdv_control.analysis.run_result import RunResult
from rdv_control.analysis.study.standing import standing_of
from rdv_control.flight.allocation.own_allocator import OwnAllocator
from rdv_control.flight.plugins import Plugin, guard
from rdv_control.plant import Plant
from rdv_control.signals import Mode, WrenchDemand
from rdv_control.sim.trial import describe
from support.flights import lined_up
from support.plants import rotation, variant

BRIEF = vary(lined_up("air_bearing", 0.6, 0.02), duration=3)
PERIOD_S = BRIEF.controller.period_s
# Without the rules of an approach, a run that is too short to dock is not aborted.
THROTTLED = vary("afrl_docking", approach=None, duration=5)


def fly(scenario=BRIEF, **hooks):
    return simulate(scenario, anyway=True, **hooks)


def answering(method, answer):
    return type("Own", (), {method: lambda self, *arguments: answer(*arguments)})


@pytest.fixture(scope="module")
def plain():
    return fly()


def test_an_estimator_that_agrees_changes_nothing_and_gets_every_sample_and_command(plain):
    calls = []

    def agree(time_s, samples, command, built_in):
        calls.append((time_s, [(each.topic, each.stamp_ns) for each in samples], command.on_time_s.copy()))
        for array in (command.on_time_s, *(each.position_m for each in samples)):
            array[:] = np.nan  # They are its own copies.
        return built_in

    run = fly(estimator=answering("estimate", agree))
    np.testing.assert_array_equal(run.arrays["position_m"], plain.arrays["position_m"])
    assert run.figures["estimator"].endswith(":Own") and plain.figures["estimator"] is None
    stamps_ns = [stamp for _, samples, _ in calls for topic, stamp in samples if topic.startswith("chaser")]
    assert stamps_ns[0] == 0 and np.ptp(np.diff(stamps_ns)) <= 1
    fired = [(time_s, on_time_s) for time_s, _, on_time_s in calls if on_time_s.any()]
    for time_s, on_time_s in fired:
        thrust_n = run.arrays["thrust_n"][round(time_s / PERIOD_S) - 1]
        assert thrust_n == pytest.approx(BRIEF.chaser.max_forces * on_time_s / PERIOD_S)
    assert fired


def test_the_controller_flies_on_the_estimator_s_state():
    shift_m = np.array([0.02, 0, 0])
    biased = answering("estimate", lambda *given: replace(given[3], position_m=given[3].position_m + shift_m))
    arrays = fly(estimator=biased()).arrays
    for name in ("estimated_position_m", "reference_position_m"):
        assert np.nanmedian(arrays[name] - arrays["position_m"], axis=0) == pytest.approx(shift_m, abs=3e-3)


def test_throttled_thrusters_give_the_wrench_that_a_law_asks_through_an_exact_allocator():
    wrench = np.array([0.02, -0.01, 0.03, 1e-4, -2e-4, 3e-4])
    exact = answering("allocate", lambda wanted, matrix, *_: np.linalg.solve(matrix, wanted))
    law = answering("wrench", lambda _: wrench)
    arrays = fly(THROTTLED, law=law, allocator=lambda: exact()).arrays
    for name in ("wrench_asked", "wrench_given"):
        np.testing.assert_allclose(arrays[name][:-1], np.tile(wrench, (5, 1)), atol=1e-12)
    assert np.isnan(arrays["wrench_asked"][-1]).all()


def test_the_errors_are_those_that_a_law_with_perfect_sensors_sees():
    seen = []

    def spy(t):
        seen.append(np.r_[t.position_error_m, t.velocity_error_m_s, t.attitude_error_rad, t.rate_error_rad_s])
        return np.array([0.1, 0, 0, 1e-3, 2e-3, 0])

    turning = {"target.motion": "free", "target.rate_deg": [0.3, 0.2, 0.5]}
    arrays = fly(vary(THROTTLED, turning), law=answering("wrench", spy)).arrays
    names = "position_error_m", "velocity_error_m_s", "attitude_error_rad", "rate_error_rad_s"
    np.testing.assert_allclose(np.hstack([arrays[name] for name in names])[:-1], seen, atol=1e-7)
    assert np.abs(seen[-1]).reshape(4, 3).max(axis=1).min() > 1e-3


def test_the_wrench_given_by_wheels_obeys_euler_s_law():
    scenario = vary("prisma", orbit="none", sensors=None, approach=None, duration=6)
    arrays = fly(scenario, law=answering("wrench", lambda _: [0, 0, 0, 0.01, 0, 0])).arrays
    gained_n_m_s = scenario.chaser.hub_inertia @ arrays["rate_rad_s"][-1]
    assert arrays["wrench_given"][:, 3:].sum(axis=0) == pytest.approx(gained_n_m_s, abs=2e-3)
    assert gained_n_m_s[0] > 0.04


@pytest.fixture(scope="module")
def status():
    flight = FlightSoftware(BRIEF)
    return flight.step(0, []).status._replace(mode=Mode.APPROACH, free_drift=False)


@pytest.mark.parametrize("min_on_s", [0.02, 0.25])
def test_an_own_allocator_s_command_is_what_the_valves_fire(status, min_on_s):
    scenario, random = vary(BRIEF, {"chaser.thrusters.*.min_on_time": min_on_s}), np.random.default_rng(0)
    wild = answering(
        "allocate", lambda _, __, lowest, highest: highest * random.uniform(-1, 1.3, len(lowest))
    )
    allocator, plant = OwnAllocator(Plugin.of_hook(wild, "allocator"), scenario), Plant(scenario)
    while not plant.ended:
        command, _ = allocator.step(WrenchDemand(plant.stamp_ns, np.zeros(6)), status)
        assert plant.step(command).thrust_n == pytest.approx(command.force_n * command.on_time_s / PERIOD_S)
    assert command.on_time_s.any()


def test_an_own_allocator_fires_nothing_that_has_failed_or_is_barred_or_while_thrust_is_cut(status):
    greedy = Plugin.of_hook(answering("allocate", lambda *_: np.full(8, 99.0)), "allocator")
    allocator, demand = OwnAllocator(greedy, BRIEF), WrenchDemand(0, np.zeros(6))
    limited = status._replace(thruster_health=(1, 0, 0, 0, 0, 0, 0, 0), barred_jets=(2,))
    assert allocator.step(demand, limited)[0].on_time_s == pytest.approx(PERIOD_S * np.r_[0, 1, 0, [1] * 5])
    assert not allocator.step(demand, status._replace(free_drift=True))[0].on_time_s.any()


def test_flight_software_takes_both_hooks():
    least = answering("allocate", lambda wrench, matrix, *_: nnls(matrix, wrench)[0])
    moved = answering("estimate", lambda *given: replace(given[3], position_m=[5, 0, 0]))
    push = answering("wrench", lambda _: [0.3, 0, 0, 0, 0, 0])
    scenario = vary(BRIEF, {"sensors": None, "approach.keep_in": None})
    flight = FlightSoftware(scenario, push, estimator=moved, allocator=least)
    flight.request("dock")
    step = flight.step(0, Plant(scenario).sense())
    mean_n = step.command.force_n * step.command.on_time_s / PERIOD_S
    assert scenario.chaser.wrench_matrix @ mean_n == pytest.approx([0.3, 0, 0, 0, 0, 0])
    assert step.relative.position_m.tolist() == [5, 0, 0]


def test_a_spring_as_a_disturbance_gives_the_closed_form():
    start = {"position": [0, -30, 0], "velocity": [0, 0, 0]}
    scenario = variant("smallsat", orbit="none", initial=start, duration=10, controller={"rate": 50})
    mass_kg, rad_s = scenario.chaser.mass, 0.1

    def spring(_, state):
        return np.r_[state.lvlh_to_body @ (-mass_kg * rad_s**2 * state.position_m), 0, 0, 1e-4]

    plant = Plant(scenario, disturbance=answering("wrench", spring)())
    while not plant.ended:
        plant.step(None)
    assert plant.chaser[:3] - plant.target[:3] == pytest.approx([0, -30 * np.cos(rad_s * 10), 0], abs=0.02)
    assert plant.chaser[10:] == pytest.approx([0, 0, 1e-4 * 10 / 0.315])


def test_a_disturbance_sees_the_truth_and_is_no_part_of_the_wrench_given():
    seen = []

    def push(time_s, state):
        seen.append(np.r_[time_s, state.position_m, state.velocity_m_s, state.attitude, state.rate_rad_s])
        return np.r_[state.lvlh_to_body @ [0, 0, 0.12], 0, 0, 0]

    idle = answering("allocate", lambda *_: np.zeros(6))
    run = fly(vary(THROTTLED, duration=4), disturbance=answering("wrench", push), allocator=idle)
    names = "time_s", "position_m", "velocity_m_s", "attitude", "rate_rad_s"
    np.testing.assert_allclose(np.column_stack([run.arrays[name] for name in names])[:-1], seen, atol=1e-8)
    assert run.arrays["velocity_m_s"][-1, 2] == pytest.approx(4 * (0.12 / 12 - 0.001027**2 * 45), rel=1e-3)
    assert not run.arrays["wrench_given"].any() and run.figures["disturbance"].endswith(":Own")


@pytest.mark.parametrize(
    ("hook", "given", "words"),
    [
        ("estimator", object, "is not an estimator: it has no method estimate"),
        ("estimator", "ukf", "there is no estimator 'ukf'"),
        ("estimator", answering("estimate", lambda *_: None), "did not return a ChaserState, but NoneType"),
        (
            "estimator",
            answering("estimate", lambda *a: replace(a[3], position_m=[1, 2])),
            "but 2 .* position_m",
        ),
        ("estimator", answering("estimate", lambda *a: replace(a[3], attitude=[2, 0, 0, 0])), "of length 2"),
        ("allocator", answering("allocate", lambda *_: [1]), "allocator .*Own did not return 8 real numbers"),
        ("allocator", "absent.py:Own", "the allocator absent.py:Own cannot be loaded"),
        ("disturbance", lambda time_s, state: 0, "A function must return the disturbance"),
        ("disturbance", answering("wrench", lambda *_: 1 / 0), "at 0 s, .* ZeroDivisionError.*test_hooks.py"),
        ("disturbance", answering("wrench", lambda *_: [np.nan] * 6), "the disturbance .* returned NaN"),
    ],
)
def test_a_bad_hook_is_named_with_its_fault(hook, given, words):
    with pytest.raises(RdvError, match=words):
        fly(**{hook: given})


def test_a_plant_takes_a_name_and_lists():
    chaser = load_scenario("afrl_docking").chaser
    bare, timed = Plant("afrl_docking"), Plant("afrl_docking")
    axes = rotation(bare.chaser[6:10])
    assert bare.step([0.5, 0.5, 0, 0, 0, 0]).thrust_n.tolist() == [0.5, 0.5, 0, 0, 0, 0]
    timed.step(ThrusterCommand(0, [0.5, 0.5, 0, 0, 0, 0], [0.25] * 6))
    gained_m_s = axes.apply(bare.chaser[3:6] - timed.chaser[3:6], inverse=True)
    assert gained_m_s == pytest.approx([0.75 / chaser.mass, 0, 0], abs=1e-4)
    for bad, words in (([1, 2], "6 finite numbers"), (ThrusterCommand(0, [0] * 6, [-1] * 6), "negative")):
        with pytest.raises(RdvError, match=words):
            bare.step(bad)


def test_a_slow_law_is_reported_and_flies_just_the_same(monkeypatch):
    quick = fly(THROTTLED, law="lqr")
    monkeypatch.setattr(guard, "perf_counter", count(step=2.5).__next__)
    slow = fly(THROTTLED, law="lqr")
    words = "the law lqr took longer than the control period of 1 s in 4 of 5 calls"
    assert slow.slow_law == f"{words}, and up to 2.5 s" and words in repr(slow)
    assert any(words in line for line in describe(slow._record))
    np.testing.assert_array_equal(slow.arrays["thrust_n"], quick.arrays["thrust_n"])
    results = [RunResult(**slow.figures), RunResult(**quick.figures | {"slow_law": None})]
    row = LawFigures(law="lqr", folder="lqr", **dict(standing_of(THROTTLED, results, [])))
    assert overruns(Ranking(laws=[row], leaders=[])) == [
        f"lqr was too slow in 1 of 2: with seed 0, {slow.slow_law}"
    ]
