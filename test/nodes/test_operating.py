"""What an operator can do to a graph. The tests share one flight, in order, until the last docks it."""

import numpy as np
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("rdv_control.msg")

from action_msgs.msg import GoalStatus
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters, SetParameters
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock

from rdv_control.nodes.observers.topics import PLAN
from rdv_control.nodes.runtime.parameters import declarations
from rdv_control.signals import Mode
from rdv_control.signals.messages import read_stamp
from rdv_control.signals.topics import FLIGHT_NODES, HEARD_GOALS, TOPICS
from support.graph import probing, up


@pytest.fixture(scope="module")
def flight(tmp_path_factory, lined_up):
    folder = tmp_path_factory.mktemp("operating") / "run"
    with up(folder, lined_up, "--no-dock", "--speed", 3, "--namespace", "lab") as flight:
        yield flight


@pytest.fixture(scope="module")
def probe(flight):
    with probing(flight, "/lab") as probe:
        yield probe


def set_parameter(probe, name, value):
    parameters = [Parameter(name, value=value).to_parameter_msg()]
    return probe.call("controller/set_parameters", SetParameters, parameters=parameters).results[0]


def poles(probe):
    return list(
        probe.call("controller/get_parameters", GetParameters, names=["poles"]).values[0].double_array_value
    )


def test_nothing_fires_until_asked(probe):
    probe.wait(1)
    assert probe.status.mode == Mode.IDLE
    assert not np.any([row.thrust_n for row in probe.heard["truth"]])
    refusal = probe.call("resume")
    assert (refusal.success, refusal.message) == (False, "cannot resume in idle")


def test_the_plant_owns_the_clock(probe):
    stamps_ns = []
    probe.node.create_subscription(Clock, "/clock", lambda now: stamps_ns.append(read_stamp(now.clock)), 1000)
    probe.until(lambda: len(stamps_ns) > 5)
    assert min(np.diff(stamps_ns)) == 100_000_000
    probe.until(lambda: stamps_ns[0] in [row.stamp_ns for row in probe.heard["truth"]])


def test_every_topic_is_a_known_one_in_the_namespace_and_the_flight_side_sees_no_truth(probe):
    probe.until(lambda: all(f"/lab/{node}" in probe.health for node in ("plant", *FLIGHT_NODES)))
    known = set(
        map(probe.node.resolve_topic_name, (*TOPICS, HEARD_GOALS, PLAN, "/rosout", "/parameter_events"))
    )
    for node in FLIGHT_NODES:
        heard = dict(probe.node.get_subscriber_names_and_types_by_node(node, "/lab"))
        said = dict(probe.node.get_publisher_names_and_types_by_node(node, "/lab"))
        assert {topic for topic in heard | said if "/_action/" not in topic} <= known
        assert heard and "/lab/truth" not in heard


@pytest.mark.parametrize("node", ["plant", *FLIGHT_NODES])
def test_parameters_are_declared_and_described(probe, node):
    names = probe.call(f"{node}/list_parameters", ListParameters).result.names
    ours = [name for name in names if name not in ("use_sim_time", "start_type_description_service")]
    described = probe.call(f"{node}/describe_parameters", DescribeParameters, names=ours).descriptors
    assert "scenario" in ours
    assert [about.description for about in described] == [declarations()[name].description for name in ours]


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ([-0.5] * 5, "6"),
        ([-0.5, -0.5, -0.5, -1.0, -1.0, 0.1], "0.1"),
        ([-90.0, -80.0] * 3, "rate"),
        (True, "list"),
    ],
)
def test_bad_poles_are_rejected_with_the_reason(probe, value, cause):
    before, result = poles(probe), set_parameter(probe, "poles", value)
    assert not result.successful
    assert cause in result.reason
    assert poles(probe) == before


def test_poles_change_in_flight_and_whole_numbers_will_do(probe):
    before = poles(probe)
    assert probe.call("hold").success
    assert set_parameter(probe, "poles", [-1, -1, -1, -2, -2, -2]).successful
    probe.until(lambda: np.allclose(sorted(probe.status.poles), [-2, -2, -2, -1, -1, -1]))
    assert set_parameter(probe, "poles", before).successful
    assert not set_parameter(probe, "scenario", "paper").successful


def test_a_goal_gives_feedback_and_cancelling_it_holds(probe):
    feedback = []
    probe.wait(1)  # For a first estimate.
    goal = probe.dock(lambda message: feedback.append(message.feedback))
    probe.until(lambda: len(feedback) > 1)
    assert 0.1 < feedback[-1].range_m < 0.5
    assert probe.result(goal.cancel_goal_async()).goals_canceling
    reply = probe.result(goal.get_result_async())
    assert (reply.status, reply.result.mode) == (GoalStatus.STATUS_CANCELED, Mode.HOLD)
    probe.until(lambda: probe.health["/lab/controller"].get("reason") == "asked to hold")
    assert probe.health["/lab/controller"]["mode"] == "hold"


def test_an_abort_fails_the_goal_and_a_new_goal_takes_over(probe):
    first, second = probe.dock(), probe.dock()
    assert "newer goal" in probe.result(first.get_result_async()).result.reason
    assert probe.call("abort").success
    reply = probe.result(second.get_result_async())
    assert (reply.status, reply.result.reason) == (GoalStatus.STATUS_ABORTED, "asked to abort")
    assert not probe.call("resume").success


def test_after_a_hold_it_resumes_and_the_goal_succeeds_at_the_latch(probe, flight):
    result = probe.dock().get_result_async()
    probe.reach_final_approach()
    assert probe.call("hold").success
    probe.until(lambda: probe.status.mode == Mode.HOLD and abs(probe.status.closing_speed_m_s) < 0.003)
    assert probe.call("resume").success
    probe.until(result.done, probe.resume_if_held)
    assert (result.result().status, result.result().result.mode) == (GoalStatus.STATUS_SUCCEEDED, Mode.DOCKED)
    assert flight.wait() == 0
    assert "asked to abort" in (flight.folder / "report.html").read_text(encoding="utf-8")
