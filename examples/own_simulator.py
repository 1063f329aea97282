"""The flight software in another simulator's loop. Here that is a puck on a table, in a few lines."""

import numpy as np
from transforms3d.euler import euler2mat, euler2quat

from rdv_control import FlightSoftware, Measurement, load_scenario

scenario = load_scenario("air_bearing")
chaser, period_s = scenario.chaser, 1 / scenario.controller.rate
directions = np.array([thruster.direction for thruster in chaser.thrusters])
torque_arms_m = np.cross([thruster.position for thruster in chaser.thrusters], directions)[:, 2]
pose, speed = np.array([2.5, 1.2, 0.0]), np.zeros(3)  # x, y and yaw
noise = np.random.default_rng(0)


def motion_capture(body: str, stamp_ns: int, pose: np.ndarray) -> Measurement:
    x, y, yaw = pose + noise.normal(0, 3e-4, 3)
    attitude = euler2quat(0, 0, yaw)
    return Measurement(f"{body}/motion_capture", stamp_ns, position_m=np.array([x, y, 0]), attitude=attitude)


flight = FlightSoftware(scenario)
flight.request("dock")
for step in range(round(scenario.duration / period_s)):
    now_ns = round(step * period_s * 1e9)
    poses = [motion_capture("target", now_ns, np.zeros(3)), motion_capture("chaser", now_ns, pose)]
    output = flight.step(now_ns, poses)
    if 0 < output.status.range_m < 0.01:
        break
    impulses_n_s = output.command.force_n * output.command.on_time_s
    speed[:2] += (euler2mat(0, 0, pose[2]) @ (impulses_n_s @ directions))[:2] / chaser.mass
    speed[2] += impulses_n_s @ torque_arms_m / chaser.inertia_matrix[2, 2]
    pose += speed * period_s
    flight.plan()  # Between the steps, so that no command waits for it.

status = output.status
print(
    f"{status.mode.label} at {now_ns / 1e9:.1f} s: {status.range_m:.3f} m, {status.closing_speed_m_s:.3f} m/s"
)
