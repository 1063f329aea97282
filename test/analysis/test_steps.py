"""One short job with two dockings: its verdict, its folder, its bag and its report."""

import csv
import re

import numpy as np
import pytest

from rdv_control.analysis.bags.bag import Bag
from rdv_control.analysis.bags.definitions import typestore
from rdv_control.analysis.bags.layout import Channel
from rdv_control.analysis.bags.writer import BagWriter
from rdv_control.analysis.contacts import touches
from rdv_control.analysis.folder import read_record, write_record
from rdv_control.analysis.report.limits import limits_section
from rdv_control.analysis.report.steps import steps_section
from rdv_control.analysis.series import outline
from rdv_control.bridges.gazebo.free_space import in_free_space
from rdv_control.errors import ScenarioError
from rdv_control.scenario import load_scenario
from rdv_control.signals import Mode, Reason, Truth
from rdv_control.sim.loop import close_loop
from rdv_control.sim.playback import read_bag
from rdv_control.sim.run import Run
from support.plants import variant
from support.records import coast, on_the_axis, status

START = {"position": [1.0, 0, 0], "velocity": [0, 0, 0], "attitude": {"rpy_deg": [0, 0, 180]}}
HERE, THERE = {"go_to": {"position": [1.0, 0, 0], "wait": 1}}, {"go_to": {"position": [2, 0, 0]}}


def job(*steps):
    return variant(
        "lab_trials", steps=list(steps), initial=START, approach={"keep_out_radius": 0.5}, duration=150
    )


class Recorded(Run):
    def __init__(self, scenario):
        super().__init__(scenario, seed=1)
        self.signals = []

    def see(self, row):
        super().see(row)
        self.signals.append(row)

    def observe(self, relative, status):
        super().observe(relative, status)
        self.signals.append(status)


@pytest.fixture(scope="module")
def run():
    waits = {"go_to": {"position": [1.0, 0, 0], "wait": "operator"}}
    close_loop(flown := Recorded(job(waits, "dock", {"undock": {"after": 1}}, "dock")))
    flown.conclude()
    return flown


def badges(html):
    return re.findall(r'class="badge (\w+)">([^<]*)', html)


def test_the_steps_account_for_the_flight(run):
    summary = run.record.summary
    assert summary.outcome == "docked", summary.reason
    assert [(s.name, s.verdict) for s in summary.steps] == [(s.key, "done") for s in run.record.scenario.job]
    assert sum(step.delta_v for step in summary.steps) == pytest.approx(summary.delta_v)
    assert sum(step.planned_delta_v or 0 for step in summary.steps) == pytest.approx(summary.planned_delta_v)
    assert sum(step.done_after for step in summary.steps) == pytest.approx(summary.time)
    assert sum(line.startswith("  step ") for line in run.describe()) == 4


def test_the_folder_says_when_it_was_latched(run, tmp_path):
    write_record(run.record, tmp_path)
    with (tmp_path / "trajectory.csv").open() as file:
        rows = np.array([(row["t"], row["latched"]) for row in csv.DictReader(file)], float)
    first, released, second = rows[1:, 0][np.diff(rows[:, 1]) != 0]
    assert [first, second] == [contact.time for contact in run.record.summary.contacts]
    assert 1 <= released - first < 1.5
    record = read_record(tmp_path)
    assert (record.latch_edges_s, record.summary) == ([first, released, second], run.record.summary)
    assert badges(steps_section(record)) == [("good", "done")] * 4


def test_a_plain_docking_has_neither_a_latch_nor_steps(tmp_path):
    summary = (plain := coast(on_the_axis(gap_m=0.01))).conclude()
    write_record(plain.record, tmp_path)
    assert (summary.outcome, summary.steps, summary.contacts) == ("docked", None, None)
    assert "latched" not in (tmp_path / "trajectory.csv").read_text()


def test_without_the_truth_each_docking_is_found_and_nothing_is_green(run, tmp_path):
    write_record(run.record, tmp_path)
    for name in ("trajectory.csv", "summary.json"):
        (tmp_path / name).unlink()
    record = read_record(tmp_path)
    times_s = [touch.time_s for touch in touches(record, record.scenario.approach)]
    assert times_s == pytest.approx([contact.time for contact in run.record.summary.contacts], abs=0.3)
    assert badges(steps_section(record)) == [("plain", "not checked")] * 4
    assert {tone for tone, _ in badges(limits_section(record, outline(record), None))} == {"plain"}


def encoded(signal):
    store, is_truth = typestore(), isinstance(signal, Truth)
    name = f"rdv_control/msg/{type(signal).__name__}"
    stamp = store.types["builtin_interfaces/msg/Time"](*divmod(signal.stamp_ns, 10**9))
    values = (getattr(signal, field) for field, _ in store.fielddefs[name][1][1:])
    message = store.types[name](
        store.types["std_msgs/msg/Header"](stamp, ""),
        *(np.array(value, np.uint8) if isinstance(value, tuple) else value for value in values),
    )
    return Channel("/truth" if is_truth else "/controller_status", name), bytes(
        store.serialize_cdr(message, name)
    )


@pytest.mark.parametrize("has_statuses", [True, False])
def test_a_bag_with_two_dockings_is_read_as_two(run, tmp_path, has_statuses):
    signals = [signal for signal in run.signals if has_statuses or isinstance(signal, Truth)]
    writer = BagWriter(tmp_path / "bag", encoded(signals[0]))
    for signal in signals:
        channel, data = encoded(signal)
        writer.write(channel, signal.stamp_ns, data)
    writer.flush()
    summary = read_bag(Bag(tmp_path / "bag"), run.record.scenario).summary
    assert (summary.outcome, summary.contacts) == ("docked", run.record.summary.contacts)
    assert [step.verdict for step in summary.steps] == ["done"] * 4


def claimed(scenario, began=Reason.DOCK_REQUESTED):
    """The chaser rests, and after 2 s the flight side says that its job of one step is done."""
    run = Run(scenario)
    while run.outcome is None:
        now = status(run.plant.stamp_ns, Mode.APPROACH)._replace(job=1, step_count=1)
        if now.stamp_ns < 2e9:
            run.observe(None, now._replace(reason_code=began, step=1, step_name="go_to"))
        else:
            run.observe(None, now._replace(mode=Mode.HOLD, reason_code=Reason.JOB_DONE))
        run.advance(None)
    return run.conclude()


def test_the_flight_side_s_word_alone_completes_nothing():
    kept, missed = claimed(job(HERE)), claimed(job(THERE))
    assert (kept.outcome, kept.succeeded, kept.steps[0].done_after) == ("completed", True, 1)
    assert (missed.outcome, missed.steps[0].verdict) == ("violated", "not done")
    assert missed.reason.startswith("step 1 of 1, go_to, was not done")


def test_steps_given_in_flight_replace_the_file_s_and_are_not_checked():
    summary = claimed(job(THERE), Reason.JOB_REQUESTED)
    assert (summary.outcome, [step.verdict for step in summary.steps]) == ("completed", ["not checked"])


def test_gazebo_refuses_only_a_job_that_goes_on_after_a_contact():
    assert len(in_free_space(job(HERE, "dock")).job) == 2
    with pytest.raises(ScenarioError, match="no latch"):
        in_free_space(load_scenario("lab_trials"))
