"""Random vehicles, ports, orbits and starts."""

from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation

from rdv_control.maths.spanning import missing_direction
from rdv_control.scenario import Scenario


def random_scenario(seed, sensors=False):
    """A docking that is plausible, but that nothing says can be done."""
    random = np.random.default_rng(seed)
    planar = random.random() < 0.2
    mass = log_uniform(random, 4, 5000)
    size = 0.08 * mass ** (1 / 3)
    target_size = size * random.uniform(1, 3)
    radius = (size + target_size) * random.uniform(2, 4) + 0.5
    speed = radius / random.uniform(15, 40)
    closing = speed * random.uniform(0.15, 0.4)
    plane = np.array([1, 1, not planar])
    tumbles = random.random() < 0.5
    data = {
        "format": 1,
        "orbit": "none" if planar or random.random() < 0.15 else random_orbit(random),
        "planar": planar,
        "target": {
            **random_body(random, 10 * mass, target_size, planar),
            "motion": "free" if tumbles else "lvlh",
            "attitude": random_attitude(random, planar),
            "rate_deg": tumbles * random.normal(0, 0.8, 3) * [not planar, not planar, 1],
        },
        "chaser": {
            **random_body(random, mass, size, planar),
            "thrusters": _thrusters(random, mass, size, planar),
        },
        "initial": {
            "position": unit(random.normal(size=3) * plane) * (radius + size) * random.uniform(1.02, 3),
            "velocity": random.normal(0, 0.4 * speed, 3) * plane,
            "attitude": random_attitude(random, planar),
            "rate_deg": random.normal(0, 1, 3) * [not planar, not planar, 1],
        },
        "controller": {"rate": random.choice([10, 10, 10, 20])},
        "approach": {
            "keep_out_radius": radius,
            "corridor_half_angle_deg": random.uniform(5, 20),
            "max_speed": speed,
            "contact": {
                "closing_speed": [closing * random.uniform(0.3, 0.6), closing],
                "lateral_speed": closing * random.uniform(0.3, 0.5),
                "lateral_offset": 0.01 + size * random.uniform(0.03, 0.1),
                **dict.fromkeys(["tilt_deg", "roll_deg"], random.uniform(1.5, 5)),
                **dict.fromkeys(["tilt_rate_deg", "roll_rate_deg"], random.uniform(0.2, 1)),
            },
        },
        "duration": random.uniform(250, 500),
    }
    if sensors:
        data["sensors"] = _LAB if data["orbit"] == "none" else _FLIGHT
    return Scenario.model_validate(plain(data))


def random_layout(random, planar=False):
    """Positions, directions and whether two-way, of thrusters that can control a vehicle of size one."""
    kind, axes = random.integers(3), [0, 1, 5] if planar else range(6)
    while True:
        two_way = kind == 2
        if kind == 0:  # A pair on each face, canted and off centre.
            faces = list(product(range(2 if planar else 3), (1, -1), (1, -1)))
            directions = np.array([sign * np.eye(3)[axis] for axis, sign, _ in faces])
            across = [side * np.eye(3)[(axis + 1) % (2 if planar else 3)] for axis, _, side in faces]
            positions = across - directions + random.normal(0, 0.15, 3)
            directions = directions + random.normal(0, 0.15, directions.shape)
        else:
            count = len(axes) * (2 if two_way else 4) - random.integers(3)
            positions, directions = random.normal(size=(2, count, 3))
            positions = unit(positions)
        positions, directions = positions * [1, 1, not planar], unit(directions * [1, 1, not planar])
        matrix = np.hstack([directions, np.cross(positions, directions)]).T[axes]
        if missing_direction(matrix, [two_way] * len(positions)) is None:
            return positions, directions, two_way


def log_uniform(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


_LAB = {"motion_capture": {"rate": 30, "position_sigma": 0.001, "attitude_sigma_deg": 0.05}}
_FLIGHT = {
    "gnss": {"rate": 1, "position_sigma": 0.5, "velocity_sigma": 0.02},
    "star_tracker": {"rate": 4, "sigma_deg": 0.01},
    "gyro": {"rate": 10, "sigma_deg": 0.005, "bias_deg": 0.01},
    "docking_camera": {
        "rate": 5,
        "max_range": 100,
        "half_fov_deg": 25,
        "position_sigma": 0.002,
        "position_sigma_per_m": 0.002,
        "attitude_sigma_deg": 0.2,
        "latency": 0.1,
    },
}


def random_orbit(random):
    return {
        "altitude": log_uniform(random, 3e5, 3e7),
        "eccentricity": random.choice([0, random.uniform(0, 0.7)]),
        "inclination_deg": random.uniform(0, 100),
        "true_anomaly_deg": random.uniform(0, 360),
    }


def _rotation(random, planar):
    return (
        Rotation.from_euler("z", random.uniform(-np.pi, np.pi)) if planar else Rotation.random(None, random)
    )


def random_attitude(random, planar):
    return dict(zip("xyzw", _rotation(random, planar).as_quat(), strict=True))


def random_body(random, mass, size, planar):
    principal, port = _rotation(random, planar).as_matrix(), _rotation(random, planar).as_matrix()
    inertia = principal @ np.diag(mass * size**2 * random.uniform(0.3, 0.6, 3)) @ principal.T
    position = port @ [size, size * random.uniform(-0.3, 0.3), 0]
    return {
        "mass": mass,
        "inertia": (inertia + inertia.T) / 2,
        "port": {"position": position, "axis": port[:, 0], "up": port[:, 2]},
    }


def _thrusters(random, mass, size, planar):
    positions, directions, two_way = random_layout(random, planar)
    force = mass * log_uniform(random, 0.01, 0.15)
    valve = {"min_on_time": log_uniform(random, 0.003, 0.03)} if random.random() < 0.75 else {}
    common = {"max_force": force, "bidirectional": bool(two_way), **valve}
    return [
        {"name": f"t{i}", "position": size * position, "direction": direction, **common}
        for i, (position, direction) in enumerate(zip(positions, directions, strict=True))
    ]


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def plain(value):
    if isinstance(value, dict):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [plain(entry) for entry in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
