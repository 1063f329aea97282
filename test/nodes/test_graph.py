import pytest
import yaml

from rdv_control.errors import RdvError
from rdv_control.nodes.runtime.domain import Domain, claim_domain
from rdv_control.nodes.runtime.graph import Member, check_namespace, child_environment, under_pushed
from rdv_control.nodes.runtime.graph_files import write_graph
from rdv_control.scenario import load_scenario
from rdv_control.signals.topics import FLIGHT_NODES

PAPER = load_scenario("paper")


@pytest.fixture
def graph(tmp_path):
    flight = [Member(name, {"pacing": "tick"}, restarts=True) for name in FLIGHT_NODES]
    return write_graph([Member("plant", {"out": 'é "1": #'}), *flight], PAPER, tmp_path, "/", None)


def end_the_rest(graph, *ended):
    for member in graph.members:
        if member not in ended:
            assert not graph.ended(member, -15)


def test_every_node_gets_the_same_copy_of_the_scenario(graph):
    sections = yaml.safe_load(graph.parameter_file.read_text(encoding="utf-8"))
    assert sections["/**/plant"]["ros__parameters"]["out"] == 'é "1": #'
    assert [load_scenario(node["ros__parameters"]["scenario"]) for node in sections.values()] == [PAPER] * 5


@pytest.mark.parametrize(("plant_status", "status"), [(0, 0), (1, 1), (2, 2), (-9, 1)])
def test_the_plant_ends_the_graph_and_gives_its_status(graph, plant_status, status):
    plant, estimator = graph.members[:2]
    assert graph.ended(estimator, -9)
    assert not graph.ending
    assert not graph.ended(plant, plant_status)
    end_the_rest(graph, plant)
    assert graph.exit_status == status


def test_a_node_that_refuses_its_input_is_not_restarted(graph):
    assert not graph.ended(graph.members[3], 2)
    end_the_rest(graph, graph.members[3])
    assert graph.exit_status == 2


def test_a_node_that_keeps_dying_ends_the_graph(graph):
    assert not all(graph.ended(graph.members[3], 1) for _ in range(100))
    assert graph.ending


def test_discovery_stays_on_this_machine_unless_chosen(monkeypatch):
    monkeypatch.delenv("ROS_LOCALHOST_ONLY", raising=False)
    monkeypatch.delenv("ROS_AUTOMATIC_DISCOVERY_RANGE", raising=False)
    assert child_environment()["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "OFF")
    assert child_environment()["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "OFF"


def test_namespaces():
    assert [check_namespace(text) for text in ("", "/", "lab", "/lab/one_2")] == [
        "/",
        "/",
        "/lab",
        "/lab/one_2",
    ]
    for text in ("1st", "a b", "a//b", "a/", "é", "~"):
        with pytest.raises(RdvError, match="not a ROS namespace"):
            check_namespace(text)


@pytest.mark.parametrize(
    ("pushed", "given", "namespace"),
    [
        ("", "", "/"),
        ("", "a", "/a"),
        ("/", "a", "/a"),
        ("/lab", "", "/lab"),
        ("/lab", "a", "/lab/a"),
        ("/lab", "b", "/lab/b"),
        ("/lab", "/a", "/a"),
        ("/lab", "/", "/"),
        ("/lab/a", "a", "/lab/a"),
    ],
)
def test_a_relative_namespace_goes_under_the_pushed_one(pushed, given, namespace):
    assert check_namespace(under_pushed(pushed, given)) == namespace


def test_a_log_format_that_the_user_has_set_stays(monkeypatch):
    monkeypatch.delenv("RCUTILS_CONSOLE_OUTPUT_FORMAT", raising=False)
    assert "{time" not in child_environment()["RCUTILS_CONSOLE_OUTPUT_FORMAT"]
    monkeypatch.setenv("RCUTILS_CONSOLE_OUTPUT_FORMAT", "{time} {message}")
    assert child_environment()["RCUTILS_CONSOLE_OUTPUT_FORMAT"] == "{time} {message}"


def test_two_simulations_with_no_namespace_never_share_a_domain(monkeypatch):
    monkeypatch.delenv("ROS_DOMAIN_ID", raising=False)
    first, second = claim_domain(), claim_domain()
    assert first.id != second.id
    monkeypatch.setenv("ROS_DOMAIN_ID", str(second.id))
    with pytest.raises(RdvError, match="another simulation"):
        claim_domain()
    first.release()
    second.release()
    Domain([second.id]).release()
