import numpy as np
import pytest

from rdv_control.analysis import series
from rdv_control.analysis.record import Record
from rdv_control.signals import Event, Level, Mode
from support.records import SIGMA_M, coast, on_the_axis, status


@pytest.mark.parametrize("block_rows", [50, 2048])
def test_thinning_is_bounded_and_keeps_each_peak_at_its_time(block_rows):
    time_s, values = np.arange(100_000.0), np.random.default_rng(0).uniform(-1, 1, (100_000, 2))
    values[31_415, 0], values[92_653, 1] = 9, -9
    blocks = ((time_s[i : i + block_rows], values[i : i + block_rows]) for i in range(0, 100_000, block_rows))
    curves = series.thin(blocks, len(time_s))
    assert len(curves.values) <= 3 * series.BUCKETS
    assert (np.diff(curves.time_s, axis=0) >= 0).all()
    assert curves.time_s[np.abs(curves.values) == 9].tolist() == [31_415, 92_653]
    assert np.array_equal(curves.values[[0, -1]], values[[0, -1]])


def test_estimation_error_is_measured_against_the_truth():
    errors, within = series.estimation_error(coast(on_the_axis()).record)
    np.testing.assert_allclose(errors.values.max(axis=0), [2 * SIGMA_M, 4 * SIGMA_M] + [0] * 10, atol=1e-9)
    assert within.tolist() == [1, 0] + [1] * 10


def test_impulse_adds_up_across_blocks():
    run = coast(on_the_axis(speed_m_s=0.0, duration=250.0))
    assert series.impulse(run.record).values[-1, 0] == pytest.approx(250 * 0.028)
    assert run.conclude().impulse == pytest.approx(250 * 0.028)


def test_a_flood_of_events_keeps_its_start_and_its_end():
    record = Record(on_the_axis())
    for index in range(5000):
        record.add_status(status(index * 10**8, Mode(index % 2)))
    record.add_events([Event(10**12, "plant", Level.OK, "last")])
    assert (len(record.events), record.omitted_events) == (2000, 3001)
    assert (record.events[0].text, record.events[-1].text) == ("idle: lined up", "last")
    changes = series.mode_changes(record)
    assert len(changes) <= 2 * series.BUCKETS
    assert changes[-1] == (499.9, Mode.APPROACH)
