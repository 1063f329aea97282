"""Whether the Sun will blind the camera on the way down the corridor."""

from typing import NamedTuple

import numpy as np

from rdv_control.maths.rotations import rotate
from rdv_control.maths.spans import spans_of, spans_text
from rdv_control.plant.bodies import ATTITUDE, POSITION, TARGET, hold_in_lvlh, initial_states
from rdv_control.plant.dynamics import Pulses, RigidBodies
from rdv_control.plant.environment import surroundings
from rdv_control.preflight.finding import Finding
from rdv_control.scenario import Scenario
from rdv_control.signals import Level

_SAMPLES = 3000
_SLACK = 0.1  # Of the time from the corridor's mouth: how much sooner or later than its plan a flight may be.


class Docking(NamedTuple):
    """By the plan, in seconds from the start."""

    corridor_s: float
    final_s: float
    contact_s: float


def blinding(scenario: Scenario, dockings: list[Docking]) -> list[Finding]:
    """In the corridor, the camera looks along the axis of the target's port."""
    camera, sun, port = (
        scenario.sensors and scenario.sensors.docking_camera,
        scenario.sun,
        scenario.target.port,
    )
    if not (camera and camera.sun_exclusion_deg and sun and port and dockings):
        return []
    times_s, step_s = np.linspace(0, max(scenario.duration, dockings[-1].contact_s), _SAMPLES, retstep=True)
    bodies, states, targets = RigidBodies(scenario), initial_states(scenario), []
    shut = Pulses(*np.zeros((2, len(scenario.chaser.thrusters))))
    for _ in times_s:
        if scenario.target.motion == "lvlh":
            hold_in_lvlh(states[TARGET], scenario.target.attitude.quaternion, surroundings(scenario)[TARGET])
        targets.append(states[TARGET])
        states = bodies.advance(states, shut, float(step_s))
    angles_deg = sun.angle_deg(
        times_s, np.array([-rotate(t[ATTITUDE], np.array(port.axis)) for t in targets])
    )
    angles_deg[sun.is_eclipsed(times_s, np.array(targets)[:, POSITION])] = 180.0
    spans_s = spans_of(times_s, angles_deg < camera.sun_exclusion_deg)
    for number, plan in enumerate(dockings, 1):
        slack_s = _SLACK * (plan.contact_s - plan.corridor_s) + step_s
        for part, since_s in (("the final approach", plan.final_s), ("the corridor", plan.corridor_s)):
            if met := [s for s in spans_s if s[0] < plan.contact_s + slack_s and s[1] > since_s - slack_s]:
                which = f" of docking {number}" * (len(dockings) > 1)
                text = (
                    f"the Sun is within {camera.sun_exclusion_deg:g} deg of the corridor's axis "
                    f"{spans_text(met)}, and blinds the camera in {part}{which} ({since_s:.0f} to "
                    f"{plan.contact_s:.0f} s); expect a hold or an abort, or change orbit.epoch or duration"
                )
                return [Finding("sun", Level.WARN, text)]
    return [Finding("sun", Level.OK, "the Sun does not blind the camera while it is in the corridor")]
