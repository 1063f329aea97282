"""Each manoeuvre's delta-v beside its closed form under the Clohessy-Wiltshire equations.

python benchmarks/manoeuvres.py

Navigation is perfect. The thrusters are throttled, so that thrust which only turns the chaser adds nothing to
the net force, whose delta-v is the one that is compared. The last column is all that on/off valves spend.
"""

import math

import numpy as np
from scipy.integrate import quad

from rdv_control import load_scenario, simulate, vary
from rdv_control.scenario import Scenario
from rdv_control.steps import FlyAround, GoTo, SafetyEllipse

BASE = vary(load_scenario("inspection"), sensors=None, target={"cooperative": True})
ORBIT_S = BASE.orbit_period_s
N = 2 * math.pi / ORBIT_S
HOP_M, RADIUS_M, LAP_S, SEMI_AXIS_M = 100.0, 50.0, 1800.0, 40.0
MARGIN = 1.2  # A plan leaves 15 % of `within` unused.


def forced_circle_m_s() -> float:
    """One lap in the orbit's plane, in the direction of the natural motion."""
    rate = 2 * math.pi / LAP_S
    inward = rate**2 - 2 * N * rate

    def push(angle: float) -> float:
        return RADIUS_M * math.hypot((inward + 3 * N**2) * math.cos(angle), inward * math.sin(angle))

    return float(quad(push, 0, 2 * math.pi)[0]) / rate


def job(step: object, position_m: list[float], velocity_m_s: list[float], yaw_deg: float = 90) -> Scenario:
    start = {"position": position_m, "velocity": velocity_m_s, "attitude": {"rpy_deg": [0, 0, yaw_deg]}}
    return vary(BASE, steps=[step], initial=start)


def cases() -> dict[str, tuple[Scenario, float]]:
    behind, goal, rest = [0, -150 - HOP_M, 0], [0, -150, 0], [0.0, 0.0, 0.0]
    circle = FlyAround(radius=RADIUS_M, period=LAP_S, normal=(0, 0, -1))
    ellipse = SafetyEllipse(radial=SEMI_AXIS_M, cross_track=SEMI_AXIS_M, within=ORBIT_S * (1 + MARGIN / 2))
    return {
        "radial hop, in half an orbit": (
            job(GoTo(position=goal, within=MARGIN * ORBIT_S / 2), behind, rest),
            N * HOP_M / 2,
        ),
        "tangential hop, in one orbit": (
            job(GoTo(position=goal, within=MARGIN * ORBIT_S), behind, rest),
            N * HOP_M / (3 * math.pi),
        ),
        "forced circle, one lap": (
            job(circle, [0, -RADIUS_M, 0], [-2 * math.pi * RADIUS_M / LAP_S, 0, 0]),
            forced_circle_m_s(),
        ),
        "entry to an ellipse, and one orbit": (
            job(ellipse, [0, -2 * SEMI_AXIS_M, 0], rest),
            2 * N * SEMI_AXIS_M,
        ),
    }


def main() -> None:
    print(f"{'m/s':36}{'closed form':>12}{'flown':>10}{'ratio':>8}{'apart':>10}{'valves':>10}")
    for name, (scenario, closed_m_s) in cases().items():
        run, chaser = simulate(vary(scenario, {"chaser.thrusters.*.min_on_time": None})), scenario.chaser
        if not run.succeeded:
            raise SystemExit(f"{name}: {run.reason}")
        spans_s, thrust_n = np.diff(run.arrays["time_s"]), run.arrays["thrust_n"][:-1]
        flown_m_s = np.linalg.norm(thrust_n @ chaser.wrench_matrix[:3].T, axis=1) @ spans_s / chaser.mass
        apart_m_s = run.impulse / chaser.mass - flown_m_s
        figures = f"{closed_m_s:12.4f}{flown_m_s:10.4f}{flown_m_s / closed_m_s:8.2f}{apart_m_s:10.4f}"
        print(f"{name:36}{figures}{simulate(scenario).impulse / chaser.mass:10.4f}")


if __name__ == "__main__":
    main()
