"""Planning is done between the control steps, by a count of its work. No step is timed here."""

from collections import Counter

import numpy as np
import pytest
from highspy import Highs
from scipy.optimize import linprog

from rdv_control.flight.planning import replanning
from rdv_control.flight.planning.drift import FreeDrift
from rdv_control.flight.planning.forecast import Forecast
from rdv_control.flight.planning.plan import Plan
from rdv_control.flight.planning.simplex import Simplex
from rdv_control.flight.planning.work import Job, finish
from rdv_control.flight.software import FlightSoftware
from rdv_control.maths.drift import closest_drift_m
from rdv_control.rules import Margin, Rulebook
from rdv_control.signals import Mode, Reason
from support.flights import Flight
from support.plants import variant


def has_plan(flight):
    return flight.status.planned_delta_v_m_s > 0


def tally(monkeypatch, flight, owner, name, amount=lambda *_: 1):
    """What the calls of a method amount to, in each step of this flight."""
    totals, method = Counter(), getattr(owner, name)

    def counted(*arguments):
        result = method(*arguments)
        totals[len(flight.steps)] += amount(*arguments)
        return result

    monkeypatch.setattr(owner, name, counted)
    return totals


def test_a_programme_solved_in_slices_has_scipy_s_optimum_and_so_it_does_with_more_rows():
    random = np.random.default_rng(0)
    costs, rules, bounds = random.normal(size=80), random.normal(size=(200, 80)), random.random(200)
    simplex = Simplex(costs, np.full(80, -1.0), np.ones(80))
    for rows in (slice(0, 150), slice(150, 200)):
        simplex.add_rows(bounds[None, rows], [(rules[None, rows], np.zeros(1, int))])
        assert len(list(simplex.solve())) > 1
        expected = linprog(costs, rules[: rows.stop], bounds[: rows.stop], bounds=(-1, 1))
        np.testing.assert_allclose(finish(simplex.solve()), expected.x, atol=1e-7)
    simplex.add_rows(np.array([[-81.0]]), [(np.ones((1, 1, 80)), np.zeros(1, int))])
    assert finish(simplex.solve()) is None


@pytest.mark.parametrize(("name", "rate", "most"), [("air_bearing", 50, 40), ("tumbling", 10, 80)])
def test_no_period_has_more_than_its_share_of_pivots_or_a_forecast_as_well(name, rate, most, monkeypatch):
    flight = Flight(variant(name, sensors=None, controller={"rate": rate}))
    pivots = tally(monkeypatch, flight, Highs, "run", lambda highs: highs.getInfo().simplex_iteration_count)
    forecasts = tally(monkeypatch, flight, Forecast, "__init__")
    assert has_plan(flight.fly(has_plan, for_s=20))
    assert max(pivots.values()) <= most < pivots.total() / 4
    assert set(forecasts.values()) == {1} and not forecasts.keys() & pivots.keys()


def replanned_and_aborted():
    """A search, revisions of its plan, and an abort's search for a burn."""
    flight = Flight(variant("smallsat", sensors=None)).fly(has_plan, for_s=20).fly(for_s=30)
    assert has_plan(flight) and flight.software.request("abort")[0]
    return flight.fly(for_s=10)


def test_no_step_plans_and_the_flight_is_the_same_if_they_have_to(monkeypatch):
    callers, depth = Counter(), []
    step, advance = FlightSoftware.step, Job.advance

    def watched(*arguments):
        depth.append(1)
        output = step(*arguments)
        depth.pop()
        return output

    monkeypatch.setattr(FlightSoftware, "step", watched)
    monkeypatch.setattr(Job, "advance", lambda job: callers.update([bool(depth)]) or advance(job))
    between = replanned_and_aborted()
    assert callers[False] > 20 and callers[True] == 0
    monkeypatch.setattr(FlightSoftware, "plan", lambda _: None)
    within = replanned_and_aborted()
    assert callers[True] > 20
    np.testing.assert_array_equal(within.run.plant.chaser, between.run.plant.chaser)


def test_an_abort_in_orbit_seeks_its_burn_a_few_drifts_at_a_time(monkeypatch):
    scenario = variant("smallsat", sensors=None, initial={"position": [0, -30, 0], "velocity": [0, 0, 0]})
    flight = Flight(scenario).fly(for_s=0.5)
    drifts = tally(monkeypatch, flight, FreeDrift, "paths_m", lambda _, times_s, states: len(states))
    assert flight.software.request("abort")[0]
    assert flight.fly(for_s=30).run.outcome == "aborted"
    assert max(drifts.values()) < 150 < drifts.total()
    bodies = flight.run.plant.target[None, :6], flight.run.plant.chaser[None, :6]
    assert closest_drift_m(scenario.mu_m3_s2, *bodies, 11_000.0)[0] > scenario.approach.keep_out_radius


@pytest.mark.parametrize("slices", [12, 1], ids=["in time", "late at first"])
def test_a_plan_takes_effect_at_its_start_and_from_where_the_chaser_has_drifted_to(slices, monkeypatch):
    monkeypatch.setattr(replanning, "_REVISION_SLICES", slices)
    flight = Flight(variant("air_bearing", sensors=None, initial={"velocity": [0.02, -0.04, 0]}))
    followed, step = [], Plan.step
    monkeypatch.setattr(Plan, "step", lambda plan, now: followed.append((plan, now)) or step(plan, now))
    flight.fly(has_plan, for_s=20)
    plan, now = followed[0]
    assert plan.start_s == pytest.approx(now.time_s) and now.time_s > 1
    assert plan.states[0] == pytest.approx([*now.state.position_m, *now.state.velocity_m_s], abs=2e-4)


def test_an_abort_in_the_middle_of_a_search_brakes_in_that_step():
    flight = Flight(variant("air_bearing", sensors=None, initial={"velocity": [-0.05, 0, 0]})).fly(for_s=0.5)
    assert not has_plan(flight) and flight.software.request("abort")[0]
    assert flight.fly(for_s=0.05).status.mode == Mode.ABORT
    assert flight.speed_m_s < 0.047


@pytest.mark.parametrize(("slices", "mode"), [(12, Mode.APPROACH), (1, Mode.HOLD)])
def test_a_danger_is_met_by_a_new_plan_or_if_that_is_late_by_a_hold(slices, mode, monkeypatch):
    monkeypatch.setattr(replanning, "_REVISION_SLICES", slices)
    flight = Flight(variant("air_bearing", sensors=None)).fly(has_plan).fly(for_s=4)
    dangers, forecasts = [Margin("trouble", -1, "m", -1)], tally(monkeypatch, flight, Forecast, "__init__")
    monkeypatch.setattr(Rulebook, "shortfall", lambda *_, **__: dangers.pop() if dangers else None)
    flight.fly(lambda _: not dangers).fly(for_s=0.55)
    assert flight.status.mode == mode and forecasts.total() == 1
    assert (flight.status.reason_code == Reason.OFF_COURSE) == (mode == Mode.HOLD)
