"""The members that every graph has besides those that fly. Needs no ROS."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from rdv_control.analysis.folder import BAG
from rdv_control.nodes.runtime.graph import Member
from rdv_control.nodes.runtime.parameters import declarations
from rdv_control.signals.topics import FLIGHT_NODES

AWAITED = [*FLIGHT_NODES, "recorder"]
"""For the parameter `wait_for`, so that the bag has the first step."""


def observers(
    folder: Path,
    remappings: Sequence[tuple[str, str]] = (),
    raw_topics: Mapping[str, str] | None = None,
    **parameters: Any,
) -> list[Member]:
    """The recorder and the view. Give them the estimators' remappings and parameters, and the view's own.

    `raw_topics` has the type of each driver's topic that is to be recorded too.
    """
    views = declarations(["view", "tf_prefix"])
    recording = {name: value for name, value in parameters.items() if name not in views}
    recording["bag"] = str(folder.absolute() / BAG)
    if raw_topics:  # ROS cannot read an empty list.
        recording["raw_topics"] = [f"{topic} {type_name}" for topic, type_name in raw_topics.items()]
    return [
        Member("recorder", recording, restarts=True, grace_s=30.0, remappings=remappings),
        Member("view", parameters, restarts=True),
    ]
