"""The margins to a box, obstacles and hold points, on a straight line at a steady speed."""

import re

import numpy as np
import pytest

from rdv_control.analysis.record import Record
from rdv_control.analysis.report.run import write_report
from rdv_control.analysis.route import route_margins
from rdv_control.signals import Truth
from support.records import on_a_route


@pytest.fixture(scope="module")
def record():
    """From x = 4 to 1 m at 1 cm/s, in more than one block. Its port is 0.5 m nearer than its centre."""
    record = Record(on_a_route())
    for index in range(3001):
        chaser = np.eye(13)[9] + np.eye(13)[0] * (4 - index / 1000)
        record.add_truth(Truth(index * 10**8, np.eye(13)[6], chaser, np.zeros(8)))
    return record


def test_the_margins_are_those_of_the_geometry(record):
    margins = route_margins(record, record.scenario.approach)
    assert margins.keep_in_m == pytest.approx(0.3)
    assert margins.obstacles_m == pytest.approx([0.25, -0.1])
    chords_m = [2 * 0.05 * 2, 2 * 0.05 * 1, 0]
    assert [stay.longest_s for stay in margins.stays] == pytest.approx(np.divide(chords_m, 0.01), abs=0.21)
    assert [stay.nearest_m for stay in margins.stays] == pytest.approx([0, 0, 1], abs=1e-9)


def test_a_stay_out_of_turn_does_not_count(record):
    approach = record.scenario.approach
    far, near, _ = approach.hold_points
    swapped = approach.model_copy(update={"hold_points": (near.model_copy(update={"wait": 5}), far)})
    assert [stay.longest_s for stay in route_margins(record, swapped).stays] == pytest.approx(
        [10, 0], abs=0.21
    )


def test_the_report_gives_each_a_verdict(record, tmp_path):
    write_report(record, tmp_path / "report.html", "a run")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert re.findall(r'<td>(Keep-in box|Obstacle \d|Hold point \d)</td>.*?"badge \w+">(.*?)<', page) == [
        ("Keep-in box", "within"),
        ("Obstacle 1", "within"),
        ("Obstacle 2", "broken"),
        ("Hold point 1", "within"),
        ("Hold point 2", "cut short"),
        ("Hold point 3", "not reached"),
    ]
