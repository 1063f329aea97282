"""Replay across a restart, in the cases that a real kill seldom hits. test_failures.py kills real nodes."""

import pytest

from rdv_control.sim.replay import Replay
from support.records import on_the_axis
from support.sessions import Session

NEAR = on_the_axis(speed_m_s=0, gap_m=0.2)


def replayed(session):
    replay = Replay(session, NEAR)
    replay.fly()
    return replay.comparison.summary.differing_steps, replay.record.gaps


@pytest.fixture
def session():
    """An abort was granted and stored, and the controller died before its next step."""
    session = Session(NEAR).ask("dock").wait(2)
    session.software.request("abort")
    return session.restart_controller().wait(1)


def with_first_manifests(session, change):
    """The restarted controller's first manifest becomes those that `change` gives."""
    index = next(
        i for i, (_, each) in enumerate(session.tape) if "restore" in str(getattr(each, "requests", ""))
    )
    topic, manifest = session.tape[index]
    session.tape[index : index + 1] = [(topic, each) for each in change(manifest)]
    return session


def test_a_node_starts_from_the_checkpoint_that_it_took_up(session):
    assert replayed(session) == (0, [])
    differing, gaps = replayed(
        with_first_manifests(session, lambda m: [m._replace(requests=("restore {}",))])
    )
    assert differing and "does not fit" in gaps[0]


def test_a_step_that_was_made_again_after_the_restart_counts(session):
    session = with_first_manifests(session, lambda m: [m._replace(step=21, topics=(), requests=()), m])
    assert replayed(session) == (0, [])


def test_a_state_that_was_dropped_after_a_long_silence_counts():
    session = Session(NEAR).ask("dock").wait(2)
    for _ in range(60):
        session.plant.step(None)
    assert replayed(session.wait(1)) == (0, [])
    assert sum(topic == "thruster_command" for topic, _ in session.tape) == 29


def test_an_older_bag_is_restarted_from_the_state_at_the_last_step():
    session = Session(NEAR).ask("dock").wait(2).restart_controller().wait(1)
    assert replayed(with_first_manifests(session, lambda m: [m._replace(requests=())])) == (0, [])
