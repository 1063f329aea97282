import pytest

from rdv_control import vary
from rdv_control.flight.allocation import Authority
from rdv_control.preflight.budget import delta_v
from rdv_control.signals import Level, Mode
from support.flights import Flight
from support.manual import DOCS


@pytest.mark.parametrize(("mass_kg", "is_late"), [(20, False), (25, True)])
def test_the_plan_counts_the_wait_for_a_good_estimate(mass_kg, is_late):
    scenario = vary(DOCS.parent / "examples/cubesat.yaml", {"chaser.mass": mass_kg}, duration=900)
    assert (delta_v(scenario, Authority(scenario))[-1].level == Level.WARN) == is_late
    assert (Flight(scenario).fly(for_s=110).status.mode == Mode.ABORT) == is_late
