"""Whole flights with the keys of a rendezvous. The plant's referee judges each of their rules."""

import numpy as np
import pytest

from rdv_control.flight.guidance.translation import CorridorTranslation
from rdv_control.flight.planning.replanning import Replanner
from rdv_control.maths.drift import closest_drift_m
from rdv_control.scenario import load_scenario
from rdv_control.signals import Mode, Reason
from rdv_control.sim.loop import fly
from support.flights import Flight, lined_up
from support.plants import variant

SLOW = {"sensors": None, "controller": {"rate": 0.25}}


def docked(flight):
    summary = flight.fly().run.conclude()
    assert summary.outcome == "docked", summary.reason
    return summary


def fly_on(flight, for_s):
    """Past the end of an abort, where a run stops."""
    end_s = flight.time_s + for_s
    while flight.run.outcome == "aborted" and flight.time_s < end_s:
        flight.run.outcome = None
        flight.fly(for_s=1e-3)
    assert flight.run.outcome == "aborted", flight.run.reason


def closest_m(flight, horizon_s):
    plant, mu = flight.run.plant, flight.run.record.scenario.mu_m3_s2
    return closest_drift_m(mu, plant.target[None, :6], plant.chaser[None, :6], horizon_s)[0]


@pytest.mark.parametrize("range_m", [10, 40, 150, 600, 2500, 10_000])
@pytest.mark.sweep(1)
def test_at_any_range_it_flies_about_the_delta_v_that_it_planned(range_m):
    direction = np.random.default_rng(range_m).normal([0, -1, 0], [0.1, 0.2, 0.1])
    initial = {"position": (range_m * direction / np.linalg.norm(direction)).tolist(), "velocity": [0, 0, 0]}
    initial["attitude"] = {"rpy_deg": [0, 0, 90]}
    changes = {"sensors": None, "controller": {"rate": 1}, "approach": {"keep_out_radius": 5}}
    throttled = [t.model_dump() | {"min_on_time": None} for t in load_scenario("smallsat").chaser.thrusters]
    scenario = variant(
        "smallsat",
        initial=initial,
        chaser={"thrusters": throttled},
        duration=70 * range_m**0.5 + 200,
        **changes,
    )
    summary = docked(Flight(scenario))
    assert 0.85 < summary.delta_v / summary.planned_delta_v < 1.2


def test_from_five_kilometres_it_keeps_to_the_orbit_s_plane_on_little_fuel():
    flight = Flight(variant("rendezvous", approach={"hold_points": [], "passive_safety": None}, **SLOW))
    assert docked(flight).impulse < 1.25 * 38_500
    assert max(abs(step.relative.position_m[2]) for step in flight.steps) < 1


@pytest.mark.parametrize(
    "initial",
    [{"position": [-1000, -6000, 0], "velocity": [0, 1.694, 0]}, {"position": [0, -1500, 0]}],
    ids=["from a lower orbit", "from V-bar"],
)
@pytest.mark.sweep(1)
def test_a_passively_safe_rendezvous_stays_so_through_an_operator_s_hold(initial):
    flight = Flight(variant("rendezvous", initial=initial, **SLOW)).fly(for_s=1200)
    flight.software.request("hold")
    assert flight.fly(for_s=200).software.request("resume")[0]
    assert docked(flight).closest_drift > 200


def test_a_plan_that_misses_its_margins_of_passive_safety_is_not_flown_to_its_end(monkeypatch):
    adopted, choose = [], Replanner._choose

    def with_a_poor_first_plan(self, now, revised, danger):
        choose(self, now, revised if adopted else revised._replace(cost_m_s=300.0), danger)
        adopted.append(self.plan)

    monkeypatch.setattr(Replanner, "_choose", with_a_poor_first_plan)
    Flight(variant("rendezvous", **SLOW)).fly(for_s=600)
    assert [plan.misses_margins for plan in adopted] == [True, False]


def test_hold_points_are_kept_in_order_and_the_status_says_which_is_next():
    points = [
        {"position": [2, 0, 0], "wait": 5},
        {"range": 0.6, "wait": "operator"},
        {"range": 0.05, "wait": 3},
    ]
    flight = Flight(variant("air_bearing", approach={"hold_points": points}, duration=240), overtime_s=60)
    flight.fly(lambda flight: flight.status.mode == Mode.HOLD and flight.status.hold_point == 2).fly(for_s=40)
    assert (flight.status.mode, flight.status.reason) == (Mode.HOLD, "at hold point 2 of 3, until resume")
    assert flight.status.range_m == pytest.approx(0.6, abs=0.01)
    assert flight.software.request("resume")[0]
    docked(flight)
    assert list(dict.fromkeys(step.status.hold_point for step in flight.steps)) == [1, 2, 3, 0]


def test_it_backs_out_along_the_corridor_to_a_hold_point_outside_and_rdv_sim_plays_the_operator():
    points = [{"position": [1.5, -1.5, 0], "wait": "operator"}]
    assert (
        run := fly(lined_up("air_bearing", 0.4, approach={"hold_points": points}, duration=240))
    ).outcome == "docked", run.reason


@pytest.mark.parametrize("range_m", [1.5, 0.5, 0.35, 0.25])
@pytest.mark.sweep(1)
def test_a_hold_for_a_whole_turn_of_the_target_and_then_an_abort_keep_to_the_box(range_m):
    flight = Flight(variant("obstacle"), overtime_s=400).fly(
        lambda flight: 0 < flight.status.range_m < range_m
    )
    assert flight.software.request("hold")[0]
    flight.fly(for_s=250 + 60 * range_m)
    assert not flight.said("safety monitor")
    assert flight.software.request("abort")[0]
    fly_on(flight.fly(), 20)


def test_a_hold_that_the_monitor_has_taken_out_of_the_sphere_cannot_creep_back_in(monkeypatch):
    monkeypatch.setattr(CorridorTranslation, "must_leave", lambda *_: False)
    flight = Flight(variant("obstacle")).fly(lambda flight: 0 < flight.status.range_m < 0.5)
    flight.software.request("hold")
    assert flight.fly().run.outcome != "violated" and flight.said("took over to retreat"), flight.run.reason


def test_it_takes_the_side_of_an_obstacle_that_the_box_leaves_open():
    zones = {
        "obstacles": [{"position": [0, 1.8, 0], "radius": 0.6}],
        "keep_in": {"min": [-3.6, -2.2, -1], "max": [3, 2.2, 1]},
    }
    flight = Flight(
        variant("air_bearing", initial={"position": [-3, 0.8, 0]}, approach=zones, sensors=None, duration=300)
    )
    docked(flight)
    assert min(step.relative.position_m[1] for step in flight.steps) < -1.4


@pytest.mark.parametrize(
    ("name", "changes", "range_m"),
    [
        ("apollo", {}, 10),
        ("debris", {}, 8),
        ("elliptic", {"controller": {"rate": 2}}, 3),
        ("rendezvous", SLOW | {"initial": {"position": [0, -1500, 0]}}, 900),
    ],
)
@pytest.mark.sweep(1)
def test_an_abort_in_orbit_ends_on_a_path_that_stays_clear_without_thrust(name, changes, range_m):
    flight = Flight(scenario := variant(name, **changes), overtime_s=600)
    flight.fly(lambda flight: 0 < flight.status.range_m < range_m)
    assert flight.software.request("abort")[0]
    assert flight.fly().run.outcome == "aborted", flight.run.reason
    assert closest_m(flight, 40_000.0) > scenario.approach.keep_out_radius
    fly_on(flight, 100)


@pytest.mark.parametrize(
    ("name", "tanks_n_s"), [("air_bearing", [4, 6, 8, 12]), ("debris", [300, 500, 800, 1600])]
)
@pytest.mark.sweep(1)
def test_it_aborts_with_enough_propellant_left_to_leave(name, tanks_n_s):
    outcomes = []
    for tank_n_s in tanks_n_s:
        tank = {"mass": tank_n_s / (60 * 9.80665), "isp": 60}
        flight = Flight(variant(name, chaser={"propellant": tank}), overtime_s=100).fly()
        outcomes.append(flight.run.outcome)
        assert flight.run.outcome == "docked" or flight.status.reason_code == Reason.PROPELLANT_LOW
        assert flight.run.conclude().propellant_used < 0.95 * tank["mass"]
    assert outcomes == sorted(outcomes) and set(outcomes) == {"aborted", "docked"}, outcomes


def test_the_flight_side_follows_a_mass_that_falls_by_a_tenth():
    chaser = {"propellant": {"mass": 10, "isp": 0.1}}
    flight = Flight(variant("air_bearing", chaser=chaser, settings={"propellant_reserve": 0}))
    summary = docked(flight)
    assert summary.propellant_used > 0.1 * 17.8
    assert flight.steps[-1].relative.propellant_used_kg == pytest.approx(summary.propellant_used, rel=0.01)
    assert flight.steps[-1].relative.thrust_gains == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.sweep(1)
def test_a_silent_target_is_kept_in_view(seed):
    flight = Flight(variant("debris"), seed, dispersed=True)
    docked(flight)
    assert max(step.relative.fix_age_s for step in flight.steps[20:-10]) < 1


def test_valves_whose_shortest_pulse_fills_a_period_dock():
    thrusters = [
        t.model_dump() | {"min_on_time": 0.1, "max_force": 0.3}
        for t in variant("air_bearing").chaser.thrusters
    ]
    docked(Flight(variant("air_bearing", chaser={"thrusters": thrusters})))


@pytest.mark.parametrize("x_m", [-80, -240])
@pytest.mark.sweep(1)
def test_from_a_drift_that_passes_below_the_target_it_finds_the_cheap_passively_safe_way(x_m):
    flight = Flight(variant("rendezvous", initial={"position": [x_m, -5000, -190]}, **SLOW)).fly(for_s=400)
    assert flight.modes == [Mode.APPROACH] and 0 < flight.status.planned_delta_v_m_s < 1.3


@pytest.mark.parametrize("seed", [32, 37])
@pytest.mark.sweep(1)
def test_coarse_valves_fire_nothing_into_contact(seed):
    """Opposed pulses together are within apollo's limit on the roll rate, and one alone is not."""
    docked(flight := Flight(variant("apollo"), seed, dispersed=True))
    assert not flight.steps[-1].command.on_time_s.any()


def test_a_first_burn_that_is_too_strong_stays_passively_safe():
    flight = Flight(
        variant(
            "rendezvous", environment={"valves": {"thrust_scale": 1.09}}, initial={"position": [70, -5000, 0]}
        )
    )
    assert flight.fly(for_s=500).run.outcome is None and flight.fired()
    assert flight.run.conclude().closest_drift > 200
