"""The flight nodes on a bag that `ros2 bag play` plays. Needs no ROS."""

from pathlib import Path
from typing import Any

from rdv_control.analysis.bags.bag import Bag
from rdv_control.analysis.claiming import check_folder, claim_folder
from rdv_control.flight.executive.table import REQUEST_EVENTS
from rdv_control.flight.plugins.loading import DEFAULT_GUIDANCE
from rdv_control.nodes.observers.members import observers
from rdv_control.nodes.runtime.domain import Domain
from rdv_control.nodes.runtime.graph import Graph, Member
from rdv_control.nodes.runtime.graph_files import write_graph
from rdv_control.scenario import Scenario
from rdv_control.signals import Request, measurement_topics, sensor_topics
from rdv_control.signals.topics import FLIGHT_NODES, ODOMETRY
from rdv_control.sim.laws import Laws
from rdv_control.sim.loop import warm_up
from rdv_control.sim.replay import check_replayable
from rdv_control.sim.requests import DRIVE, RESTORE, STEPS
from rdv_control.sim.steps import Steps

NAMESPACE = "/replay"
"""So that neither the recorded commands nor the new ones reach a vehicle that is in the same domain."""

_RECORDED_COMMAND = "recorded_command"
_DISCOVERY_S = 2


def replay_graph(
    bag: Bag,
    scenario: Scenario,
    speed: float,
    out: Path | None,
    law: str,
    guidance: str,
    namespace: str,
    domain: Domain,
    **view: Any,
) -> Graph:
    """No law is loaded but those given here, whatever the scenario names. `view` are that node's."""
    laws = {"law": law, "guidance": guidance or DEFAULT_GUIDANCE}
    Laws.of(law, guidance).check(scenario.mission)
    check_replayable(bag, scenario)
    played = {
        topic: topic for topic in (*measurement_topics(scenario), "latch", "armed", "restarted", "truth")
    }
    played["thruster_command"] = _RECORDED_COMMAND
    # On hardware no plant ticked, but the first node said when it stepped.
    tick = next((topic for topic in ("tick", "target_estimator/manifest") if not bag.lacks(topic)), None)
    if tick:
        played[tick] = "tick"
    names = {c.topic: f"{namespace}/{played[topic]}" for c, topic in bag.channels.items() if topic in played}
    arguments = [str(bag.path.absolute()), "--clock", "--rate", str(speed), "--delay", str(_DISCOVERY_S)]
    arguments += [
        "--disable-keyboard-controls",
        "--topics",
        *names,
        "--remap",
        *map(":=".join, names.items()),
    ]
    player: dict[str, Any] = {"play_arguments": arguments}
    if requests := _requests(bag, scenario):
        player["requests"] = requests

    shared: dict[str, Any] = {"pacing": "tick" if tick else "timer", "use_sim_time": True}
    shared |= {f"frames.{role}": frame for role, frame in bag.frames().items()}
    if any(c.type == ODOMETRY and topic.endswith("motion_capture") for c, topic in bag.channels.items()):
        shared["motion_capture_type"] = "Odometry"
    check_folder(out, force=None)
    warm_up(scenario)
    folder = claim_folder(out, "replay", force=None)
    # The sensors show what the recorded commands did, so the estimator is told those.
    remappings = {"chaser_estimator": [("thruster_command", _RECORDED_COMMAND)]}
    flight = [Member(name, shared | laws, remappings=remappings.get(name, ())) for name in FLIGHT_NODES]
    members = [Member("player", player), *flight, *observers(folder, **shared, **view)]
    return write_graph(members, scenario, folder, namespace, domain)


def _requests(bag: Bag, scenario: Scenario) -> list[str]:
    """The operator's alone, as equipment reports on topics. A hold stands for the controller's restart."""
    spoken = {STEPS, DRIVE, *(request.value for request in REQUEST_EVENTS)}
    requests, is_under_way = [], False
    for index, (stamp_ns, turns) in enumerate(Steps(bag, sensor_topics(scenario))):
        for name in (name for turn in turns if turn.node == "controller" for name in turn.manifest.requests):
            word = name.partition(" ")[0]
            if word in spoken or (name != word == RESTORE and is_under_way):
                requests.append(
                    f"{stamp_ns if index else 0} {name if word in spoken else Request.HOLD.value}"
                )
                is_under_way = True
    return requests
