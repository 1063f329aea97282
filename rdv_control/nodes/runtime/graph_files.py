"""What a graph's nodes are started from. Needs no ROS."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import yaml

from rdv_control.analysis.folder import (
    CHECKPOINT_SUFFIX,
    PARAMETERS,
    SCENARIO,
    VIEW,
    write_scenario,
    write_whole,
)
from rdv_control.analysis.likeness import visual_files
from rdv_control.nodes.runtime.domain import Domain
from rdv_control.nodes.runtime.graph import Graph, Member
from rdv_control.resources import CONFIG_DIR
from rdv_control.scenario import Scenario


def write_graph(
    members: Sequence[Member], scenario: Scenario, folder: Path, namespace: str, domain: Domain | None
) -> Graph:
    """Put the scenario and the parameters in `folder`, so that a restarted node gets what the others got."""
    write_scenario(scenario, folder)
    for name, content in visual_files(scenario).items():
        write_whole(folder / name, content)
    lines = ["# For starting a node of this run by hand: --ros-args --params-file THIS_FILE"]
    for member in members:
        parameters = {"scenario": str(folder.absolute() / SCENARIO), **member.parameters}
        if member.restarts:
            parameters["checkpoint"] = str(folder.absolute() / f"{member.name}{CHECKPOINT_SUFFIX}")
        lines += [f"/**/{member.name}:", "  ros__parameters:"]
        # JSON quotes all text, which ROS would otherwise read as a number or a boolean where it can.
        lines += [f"    {key}: {json.dumps(v, ensure_ascii=False)}" for key, v in parameters.items()]
    write_whole(folder / PARAMETERS, "\n".join(lines) + "\n")
    return Graph(members, folder / PARAMETERS, namespace, domain)


def write_rviz_view(scenario: Scenario, folder: Path, tf_prefix: str) -> Path:
    """RViz's configuration, with its camera far enough away to see the start."""
    start_m = float(np.linalg.norm(scenario.initial.position))
    configuration = yaml.safe_load((CONFIG_DIR / VIEW).read_bytes())
    manager = configuration["Visualization Manager"]
    manager["Views"]["Current"]["Distance"] = max(2.5 * start_m, 1.0)
    manager["Global Options"]["Fixed Frame"] = f"{tf_prefix}lvlh"
    write_whole(folder / VIEW, yaml.safe_dump(configuration))
    return folder.absolute() / VIEW
