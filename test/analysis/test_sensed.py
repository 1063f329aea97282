"""Flights judged from their own sensors, against the truth that the judge never sees."""

import copy
import re

import numpy as np
import pytest

from rdv_control import vary
from rdv_control.analysis.motion import Motion
from rdv_control.analysis.report.limits import limits_section
from rdv_control.analysis.series import outline
from rdv_control.analysis.trials import csv_text, rows_of
from rdv_control.scenario.route import KeepIn
from rdv_control.signals import Measurement, Mode
from rdv_control.sim.playback import read_bag
from support.records import on_the_axis
from support.sessions import EPOCH_NS, Session

POSES = "chaser/motion_capture"
NEAR = on_the_axis(speed_m_s=0, gap_m=0.2)
BOX = KeepIn(min=(-1, -1, -1), max=(3, 1, 1))
LAB = NEAR.model_copy(update={"approach": NEAR.approach.model_copy(update={"keep_in": BOX})})
ROUGH = {"valves": {"command_delay": 0.05, "thrust_scale": 0.8}, "floor": {"slope": [0.0005, -0.0005]}}


@pytest.fixture(scope="module")
def day():
    """A docking; carried through the sphere and out of the box; an abort; carried back; a second docking."""
    session = Session(LAB, true=vary(LAB, environment=ROUGH)).wait(1).dock()
    session.ask("release").wait(1).ask("disarm").carry((0.3, 0.9), (2, 1.5), (0.8, 0), (0.8, 0)).ask("arm")
    session.ask("dock").wait(3).ask("abort").wait(2).ask("disarm").carry((0.7, 0), (0.7, 0)).ask("arm")
    return session.dock()


@pytest.fixture(scope="module")
def docking():
    return Session(LAB).wait(1).dock()


def retaped(session, change=lambda pose: pose, **contact):
    """With each pose of the chaser changed, or dropped for None; and judged by other limits."""
    other = copy.copy(session)
    tape = ((topic, change(signal) if topic == POSES else signal) for topic, signal in session.tape)
    other.tape = [(topic, signal) for topic, signal in tape if signal is not None]
    limits = LAB.approach.contact.model_copy(update=contact)
    other.scenario = lambda: LAB.model_copy(
        update={"approach": LAB.approach.model_copy(update={"contact": limits})}
    )
    return read_bag(other)


def seconds(pose: Measurement):
    return (pose.stamp_ns - EPOCH_NS) / 1e9


def moved(pose, *shift_m):
    return pose._replace(position_m=pose.position_m + np.pad(shift_m, (0, 3 - len(shift_m))))


def badges(record):
    return set(re.findall(r'class="badge (\w+)">([^<]*)', limits_section(record, outline(record), None)))


def assert_true_figures(summary, session):
    assert len(summary.contacts) == len(session.contacts)
    for found, true in zip(summary.contacts, session.contacts, strict=True):
        assert all(abs(found.figures[name] - true[name]) < 4 * found.sigmas[name] for name in true)
        assert found.sigmas["closing_speed"] < 0.001 and found.sigmas["tilt_rate_deg"] < 0.12


def test_rules_count_only_in_a_job_and_each_trial_has_its_row(day):
    record = read_bag(day)
    summary = record.summary
    assert [trial.outcome for trial in summary.trials] == ["docked", "aborted", "docked"]
    assert (summary.outcome, summary.judged_from, summary.doubts) == ("aborted", "sensors", [])
    assert_true_figures(summary, day)
    assert badges(record) == {("good", "within")}
    assert outline(record).position_m[:, 1].max() == pytest.approx(1.5, abs=0.01)

    header, *rows, mean, spread = (line.split(",") for line in csv_text(rows_of(record, "=day")).splitlines())
    speeds = [true["closing_speed"] for true in day.contacts]
    column = header.index("closing_speed")
    assert [row[:2] for row in rows] == [["'=day", "1"], ["'=day", "2"], ["'=day", "3"]]
    assert [float(mean[column]), float(spread[column])] == pytest.approx(
        [np.mean(speeds), np.std(speeds, ddof=1)], abs=5e-4
    )


def test_the_smoothed_motion_is_nearer_the_truth_than_the_estimate(docking):
    record = read_bag(docking)
    rows = [[(row.stamp_ns + EPOCH_NS) / 1e9, *row.target, *row.chaser] for row in docking.truth]
    truth = Motion.of_truth(np.array(rows), LAB)
    smoothed, onboard = (
        np.sqrt((motion.error_from(truth.at(motion.time_s)) ** 2).mean(axis=0))[[0, 1, 3, 4, 8]]
        for motion in (
            Motion.of_truth(record.truth.rows(10, len(rows) - 15), LAB),
            Motion.of_estimates(record.estimates.rows(10, len(rows) - 25), LAB),
        )
    )
    assert (smoothed / onboard).mean() < 0.8


@pytest.mark.parametrize(
    ("excess_m_s", "outcome", "badge"),
    [(-0.002, "docked", "within"), (0.0, "inconclusive", "too close to call"), (0.002, "violated", "broken")],
)
def test_a_figure_at_its_limit_is_not_called_either_way(docking, excess_m_s, outcome, badge):
    record = retaped(docking, closing_speed=(0.01, docking.contacts[0]["closing_speed"] - excess_m_s))
    assert record.summary.outcome == outcome and badge in dict(badges(record)).values()
    assert ("good" in dict(badges(record))) == (outcome != "inconclusive")


def test_a_broken_rule_spoils_only_its_own_trial(day):
    summary = retaped(day, lambda pose: moved(pose, 0, 0.03 * (seconds(pose) < 16))).summary
    assert [trial.outcome for trial in summary.trials] == ["violated", "aborted", "docked"]
    assert "in trial 1, outside the corridor" in summary.reason and len(summary.contacts) == 2


@pytest.mark.parametrize(
    "change",
    [
        lambda pose: pose._replace(stamp_ns=pose.stamp_ns - 3600 * 10**9),
        lambda pose: moved(pose, 0.004, 0, 0.3),
        lambda pose: moved(pose, -0.002),
        lambda pose: pose._replace(position_m=pose.position_m + 0.05 * (pose.stamp_ns % 7 == 0)),
        lambda pose: pose._replace(attitude=pose.attitude * (np.nan if pose.stamp_ns % 7 == 0 else -1)),
        lambda pose: None if 4 < seconds(pose) < 4.4 else pose,
    ],
    ids=["another clock", "a gap that reads long", "one that reads short", "outliers", "NaN", "a brief loss"],
)
def test_a_flawed_tracker_gives_the_same_verdict(docking, change):
    summary = retaped(docking, change).summary
    assert summary.outcome == "docked"
    assert_true_figures(summary, docking)


@pytest.mark.parametrize(
    ("change", "doubt"),
    [
        (lambda pose: None if 4 < seconds(pose) < 7 else pose, "nothing was measured from 4"),
        (lambda pose: None if seconds(pose) > 7 else pose, "nothing was measured from 7"),
        (lambda pose: moved(pose, 0, 0.1 * (4 < seconds(pose) < 7)), "jump at 4"),
    ],
)
def test_what_the_tracker_missed_is_neither_passed_nor_failed(docking, change, doubt):
    record = retaped(docking, change)
    assert record.summary.outcome == "inconclusive" and doubt in record.summary.doubts[0]
    assert "good" not in dict(badges(record))


def test_a_recording_that_starts_in_mid_flight_passes_nothing(docking):
    late = copy.copy(docking)
    late.tape = docking.tape[len(docking.tape) // 2 :]
    summary = read_bag(late).summary
    assert (summary.outcome, summary.doubts) == (
        "inconclusive",
        ["the recording starts in the middle of a step"],
    )


def test_steps_given_in_flight_are_judged_and_a_touch_without_a_latch_is_no_docking():
    session = Session(LAB).wait(1).ask("steps [dock, {undock: {after: 1}}]")
    session.until(lambda status: status.range_m > 0.05 and status.step == 2).ask("hold").wait(3)
    session.has_switch = False
    summary = read_bag(session.ask("dock").until(lambda status: status.mode == Mode.ABORT).wait(1)).summary
    assert [(step.name, step.verdict) for step in summary.steps] == [
        ("dock", "done"),
        ("undock", "not done"),
        ("dock", "not done"),
    ]
    assert [trial.outcome for trial in summary.trials] == ["docked", "aborted"]
    assert "no latch was reported" in summary.reason
    assert_true_figures(summary, session)
