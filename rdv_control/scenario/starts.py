"""Starts that are worked out rather than typed."""

import numpy as np

from rdv_control.scenario.model import Attitude, Initial, Mission


def lined_up(mission: Mission, gap_m: float, closing_m_s: float = 0.0) -> Initial:
    """On the target port's axis at the docking attitude, turning with the target's own tumble."""
    ours, theirs, to_lvlh = mission.chaser.port, mission.target.port, mission.target.attitude.rotation
    assert ours and theirs
    attitude, axis = theirs.rotation() * ours.rotation(-1.0).inv(), np.array(theirs.axis)
    position_m = theirs.position + gap_m * axis - attitude.apply(ours.position)
    velocity_m_s = np.cross(np.radians(mission.target.rate_deg), position_m) - closing_m_s * axis
    return Initial(
        position=to_lvlh.apply(position_m).tolist(),
        velocity=to_lvlh.apply(velocity_m_s).tolist(),
        attitude=Attitude(**dict(zip("xyzw", attitude.as_quat().tolist(), strict=True))),
    )
