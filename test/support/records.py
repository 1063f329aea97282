"""Runs to analyse, made without the flight code: a chaser that coasts, and estimates with known errors."""

import numpy as np

from rdv_control.scenario import load_scenario
from rdv_control.scenario.model import Attitude, Initial
from rdv_control.scenario.route import HoldPoint, KeepIn, Obstacle
from rdv_control.signals import ControllerStatus, Mode, RelativeState, ThrusterCommand
from rdv_control.sim.run import Run

HOSTILE_NAMES = ["</script><script>hit=1", "<img src=x onerror=hit=1>", '$\\a$,"b', "_x&amp;推力"]
SIGMA_M = 0.001


def on_the_axis(speed_m_s=0.02, gap_m=0.2, lateral_m=0.005, names=(), **changes):
    """The air-bearing platform, lined up with the target's port and drifting toward it."""
    scenario = load_scenario("air_bearing")
    thrusters = list(scenario.chaser.thrusters)
    for index, name in enumerate(names):
        thrusters[index] = thrusters[index].model_copy(update={"name": name})
    initial = Initial(
        position=(0.5 + gap_m, lateral_m, 0),
        velocity=(-speed_m_s, 0, 0),
        attitude=Attitude(rpy_deg=(0, 0, 180)),
    )
    chaser = scenario.chaser.model_copy(update={"thrusters": tuple(thrusters)})
    return scenario.model_copy(update={"initial": initial, "chaser": chaser, **changes})


def on_a_route(**changes):
    """The same platform, with a box, two obstacles and three hold points."""
    route = {
        "keep_in": KeepIn(min=(-2, -2, -0.1), max=(4.3, 2, 0.1)),
        "obstacles": (
            Obstacle(position=(3, 0.5, 0), radius=0.25),
            Obstacle(position=(3.5, -0.1, 0), radius=0.2),
        ),
        "hold_points": (
            HoldPoint(position=(2, 0, 0), wait=15),
            HoldPoint(range=1, wait=15),
            HoldPoint(position=(3, -1, 0), wait="operator"),
        ),
    }
    return on_the_axis(approach=on_the_axis().approach.model_copy(update=route), **changes)


def estimate(row, error_m=0.0):
    """Of a row in which the target rests at the origin, unturned."""
    state, zero = row.chaser, np.zeros(3)
    return RelativeState(
        *(row.stamp_ns, True, state[:3] + error_m, state[3:6], state[6:10], state[10:]),
        *(row.target[6:10], zero, zero, np.zeros(6), SIGMA_M**2 * np.eye(12), np.zeros(4), 0.0, ()),
    )


def status(stamp_ns, mode=Mode.FINAL_APPROACH, reason="lined up", parked=False):
    return ControllerStatus(
        stamp_ns, mode, reason, parked, 1.0, 0.0, -np.arange(1.0, 7), 3.0, np.zeros(6), ()
    )


def balanced_pulse(stamp_ns):
    """The platform's first two thrusters oppose each other: 0.028 N s, and no motion."""
    firing = np.arange(8) < 2
    return ThrusterCommand(stamp_ns, 1.4 * firing, 0.01 * firing)


def coast(scenario, reason="lined up"):
    """To its outcome, with a pulse each second. Position estimates are 2 sigma out in x, and 4 in y."""
    run = Run(scenario, seed=7)
    while run.outcome is None:
        stamp_ns = run.plant.stamp_ns
        run.observe(
            estimate(run.plant.truth(), SIGMA_M * np.array([2, 4, 0])), status(stamp_ns, reason=reason)
        )
        run.advance(None if stamp_ns % 10**9 else balanced_pulse(stamp_ns))
    return run
