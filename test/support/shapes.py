"""A servicer whose client is a mesh, and rows of truth that put it anywhere."""

import json
import re
from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rdv_control.maths.scipy_rotations import quaternions
from rdv_control.scenario import load_scenario, parse_scenario, shipped_scenarios, vary
from rdv_control.signals import Truth

FACING = Rotation.from_euler("z", 180, degrees=True)
"""As the chaser is when mated."""
_TARGET_AT, _TARGET_TURN = np.array([30.0, -20, 10]), Rotation.from_rotvec([0.3, -1.1, 0.7])


def in_free_space(**changes):
    return vary(_plain(), changes) if changes else _plain()


@cache
def _plain():
    return parse_scenario(_text())


def _text():
    """Without the sensors, which only make it slower to read."""
    text = re.sub(
        r"(?m)^orbit: .*", "orbit: none", shipped_scenarios()["servicer"].read_text(encoding="utf-8")
    )
    return re.sub(r"(?m)^sensors:\n(  .*\n)+", "", text.replace("motion: lvlh", "motion: free"))


def as_mesh(parts):
    """Of boxes that are not turned, by trimesh."""
    trimesh = pytest.importorskip("trimesh")
    boxes = [trimesh.creation.box(part.box).apply_translation(part.position) for part in parts]
    return trimesh.util.concatenate(boxes)


def client():
    return as_mesh(_plain().target.shape)


def scenario_file(folder, part):
    """With this one part as the target's shape, on a line of its own."""
    text = re.sub(
        r"  shape:\n(    - .*\n)+", lambda _: f"  shape:\n    - {json.dumps(part)}\n", _text(), count=1
    )
    folder.mkdir(parents=True, exist_ok=True)
    (path := folder / "mine.yaml").write_text(text, encoding="utf-8")
    return path


def with_mesh(folder, mesh=None, name="client.stl", **keys):
    path = scenario_file(folder, {"mesh": name, **keys})
    (folder / name).parent.mkdir(exist_ok=True)
    (client() if mesh is None else mesh).export(folder / name)
    return load_scenario(path)


def row(scenario, position_m, attitude=FACING, time_s=0.0, latched=False, **thrust_n):
    """The pose is in the target's axes, and the target is neither at the origin nor unturned."""
    zero = np.zeros(3)
    target = np.r_[_TARGET_AT, zero, quaternions(_TARGET_TURN), zero]
    chaser = np.r_[
        _TARGET_AT + _TARGET_TURN.apply(position_m), zero, quaternions(_TARGET_TURN * attitude), zero
    ]
    forces_n = np.array([thrust_n.get(thruster.name, 0.0) for thruster in scenario.chaser.thrusters], float)
    return Truth(round(time_s * 1e9), target, chaser, forces_n, latched)
