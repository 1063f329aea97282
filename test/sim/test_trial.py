import numpy as np
import pytest

from rdv_control.plant import Plant
from rdv_control.signals import Mode
from rdv_control.sim.run import Run
from rdv_control.sim.trial import Trial
from support.records import balanced_pulse, coast, on_the_axis, status


@pytest.mark.parametrize(
    ("changes", "outcome", "cause"),
    [
        ({}, "docked", "within every limit"),
        ({"speed_m_s": 0.04}, "violated", "closing speed of 0.04"),
        ({"lateral_m": 0.04}, "violated", "outside the corridor"),
        ({"duration": 2.05}, "timeout", "in mode final approach (lined up)"),
        ({"approach": None, "duration": 1.0}, "timeout", "before position and attitude"),
    ],
)
def test_each_outcome_has_its_reason(changes, outcome, cause):
    run = coast(on_the_axis(**changes))
    assert run.outcome == outcome
    assert cause in run.describe()[0]
    assert run.conclude().time == run.plant.stamp_ns / 1e9 <= run.record.scenario.duration
    assert run.record.truth.dropped == 0


def test_a_parked_abort_ends_the_run():
    run = Run(on_the_axis())
    run.observe(None, status(0, Mode.ABORT, "camera lost", parked=True))
    run.advance(None)
    assert (run.outcome, run.reason) == ("aborted", "camera lost")


def test_a_run_that_is_stopped_keeps_its_last_step():
    run = Run(on_the_axis())
    run.advance(balanced_pulse(0))
    summary = run.conclude()
    assert (summary.outcome, summary.time, summary.impulse) == ("interrupted", 0.1, pytest.approx(0.028))


def test_rows_from_a_plant_elsewhere_are_judged_alike():
    scenario = on_the_axis()
    plant, trial = Plant(scenario), Trial(scenario, None, "elsewhere")
    while trial.outcome is None:
        row = plant.step(None)
        trial.see(row._replace(stamp_ns=row.stamp_ns + 10**12))
    summary, ours = trial.conclude(), coast(scenario).conclude()
    assert (summary.outcome, summary.time) == ("docked", pytest.approx(ours.time))
    np.testing.assert_allclose(list(summary.contact.values()), list(ours.contact.values()), atol=1e-9)
