"""A rule or a manoeuvre is one file, and one line that lists it."""

from functools import partial

import numpy as np
import pytest

from rdv_control import simulate
from rdv_control.flight.mission import docking
from rdv_control.rules import rulebook
from support.flights import Flight
from support.hostile import Reckless
from support.outside.pillar import CENTRE_M, RADIUS_M, Pillar
from support.outside.sidestep import Sidestep
from support.plants import variant


def nearest_m(**laws):
    run = simulate("air_bearing", **laws)
    return run, np.linalg.norm(run.arrays["position_m"][:, :2] - CENTRE_M, axis=1).min()


@pytest.mark.parametrize("guidance", [None, partial(Reckless, strength=0.6)], ids=["planner", "monitor"])
def test_a_new_rule_is_kept_by_the_planner_and_by_the_monitor(guidance, monkeypatch):
    assert nearest_m(guidance=guidance)[1] < RADIUS_M
    monkeypatch.setattr(rulebook, "RULES", [*rulebook.RULES, Pillar])
    run, distance_m = nearest_m(guidance=guidance)
    assert distance_m > RADIUS_M and run.outcome == ("aborted" if guidance else "docked")
    assert any("endangered the pillar" in text for _, text in run.events) == bool(guidance)


def test_a_new_manoeuvre_is_flown_and_then_the_docking(monkeypatch):
    monkeypatch.setattr(docking, "OPENING", [*docking.OPENING, Sidestep])
    flight = Flight(variant("air_bearing")).fly(for_s=16)
    assert flight.steps[-1].relative.position_m == pytest.approx([2.5, 1.7, 0], abs=0.03)
    assert flight.fly().run.outcome == "docked"


def test_a_new_manoeuvre_is_watched_like_any_other(monkeypatch):
    monkeypatch.setattr(rulebook, "RULES", [*rulebook.RULES, Pillar])
    monkeypatch.setattr(docking, "OPENING", [*docking.OPENING, partial(Sidestep, step_m=-1.0)])
    flight = Flight(variant("air_bearing", initial={"position": [2.05, 1.4, 0]})).fly(for_s=40)
    assert flight.said("endangered the pillar")
    assert (
        min(np.linalg.norm(step.relative.position_m[:2] - CENTRE_M) for step in flight.steps[5:]) > RADIUS_M
    )
