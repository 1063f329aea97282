"""The controller alone, shown states that a test makes up."""

import numpy as np

from rdv_control.flight.controller import Controller
from rdv_control.signals import Mode, RelativeState, Request, sensor_topics
from support.plants import variant


def facing_state(scenario, stamp_ns=0, gap_m=0.5, closing_m_s=0.0, lateral_m=0.0, sigma=1e-4, **changes):
    """Of `air_bearing`, or a variant, with its port toward the target's."""
    state = RelativeState(
        stamp_ns=stamp_ns,
        valid=True,
        position_m=np.array([0.5 + gap_m, lateral_m, 0.0]),
        velocity_m_s=np.array([-closing_m_s, 0.0, 0.0]),
        attitude=np.array([0.0, 0.0, 0.0, 1.0]),
        rate_rad_s=np.zeros(3),
        target_attitude=np.eye(4)[0],
        target_rate_rad_s=np.zeros(3),
        orbit=np.zeros(3),
        disturbance=np.zeros(6),
        covariance=sigma**2 * np.eye(12),
        port_sigma=np.full(4, sigma),
        fix_age_s=0.0,
        thruster_health=(0,) * len(scenario.chaser.thrusters),
        sensor_health=(0,) * len(sensor_topics(scenario)),
    )
    return state._replace(**changes)


class Bench:
    """The arguments of `facing_state` stand from one `step` to the next."""

    def __init__(self, **changes):
        self.scenario = variant("air_bearing", **changes)
        self.controller, self.stamp_ns, self.state, self.events = (
            Controller(self.scenario.mission),
            10**12,
            {},
            [],
        )

    def ask(self, *names):
        """The answer to the last."""
        return [self.controller.request(Request(name)) for name in names][-1]

    def step(self, for_s=0.1, each=(), **state):
        """`each` are requests to make before every step. Returns the last status."""
        self.state |= state
        for _ in range(round(for_s * 10)):
            if each:
                self.ask(*each)
            self.stamp_ns += 10**8
            if output := self.controller.step(facing_state(self.scenario, self.stamp_ns, **self.state)):
                self.demand, self.status = output
        self.events += [event.text for event in self.controller.journal.drain()]
        return self.status

    def in_final(self, gap_m=0.1):
        self.ask("dock")
        assert self.step(0.5, gap_m=0.1, closing_m_s=0.02).mode == Mode.FINAL_APPROACH
        assert self.step(gap_m=gap_m).mode == Mode.FINAL_APPROACH
        return self
