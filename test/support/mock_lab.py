"""A laboratory's own file: a sluggish vehicle near its port, so that a busy machine can fly it."""

TRUE_FORCE_N = 0.8


def _leg(x_m, y_m, yaw_deg, within_s):
    goal = {"position": [x_m, y_m, 0], "attitude": {"rpy_deg": [0, 0, yaw_deg]}, "within": within_s}
    return {"go_to": goal | {"tolerance": 0.05, "tolerance_deg": 10}}


SMALL_FLOOR = {
    "chaser.mass": 20,
    "chaser.inertia": [2, 2, 2],
    "chaser.thrusters.*.max_force": 1.0,
    "initial.position": [0.7, 0, 0],
    "initial.attitude": {"rpy_deg": [0, 0, 180]},
    "approach.keep_out_radius": 0.33,
    "approach.corridor_half_angle_deg": 30,
    "approach.max_speed": 0.07,
    "approach.contact": {
        "closing_speed": [0.005, 0.06],
        "lateral_speed": 0.05,
        "lateral_offset": 0.06,
        **dict.fromkeys(("tilt_deg", "roll_deg", "tilt_rate_deg", "roll_rate_deg"), 10),
    },
    "sensors.motion_capture": {"rate": 10, "position_sigma": 0.0001, "attitude_sigma_deg": 0.01},
    "controller.rate": 5,
    "settings": {"link_timeout": 5, "sensor_timeout": 5},
    "steps": [
        _leg(1.1, 0.3, 130, 20),
        _leg(0.8, 0, 130, 18),
        _leg(1.1, -0.3, 200, 24),
        _leg(0.7, 0, 180, 20),
    ],
    "duration": 280,
}
