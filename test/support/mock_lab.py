"""What a laboratory would write into its file: a sluggish vehicle near its port, so that a busy machine can fly it."""

TRUE_FORCE_N = 0.8
_FACING = {"rpy_deg": [0, 0, 180]}


def _leg(x_m, y_m, within_s):
    return {
        "go_to": {
            "position": [x_m, y_m, 0],
            "attitude": _FACING,
            "tolerance": 0.04,
            "tolerance_deg": 15,
            "within": within_s,
        }
    }


SMALL_FLOOR = {
    "chaser.mass": 30,
    "chaser.inertia": [3, 3, 3],
    "chaser.thrusters.*.max_force": 1.0,
    "initial.position": [0.75, 0, 0],
    "initial.attitude": _FACING,
    "approach.keep_out_radius": 0.28,
    "approach.corridor_half_angle_deg": 30,
    "approach.max_speed": 0.12,
    "approach.contact": {
        "closing_speed": [0.005, 0.06],
        "lateral_speed": 0.05,
        "lateral_offset": 0.06,
        **dict.fromkeys(("tilt_deg", "roll_deg", "tilt_rate_deg", "roll_rate_deg"), 10),
    },
    "sensors.motion_capture.rate": 10,
    "controller.rate": 2.5,
    "settings": {"link_timeout": 5, "sensor_timeout": 5},
    "steps": [_leg(1.0, 0.25, 18), _leg(0.75, 0, 18)],
    "duration": 1500,
}
