"""Invented dockings that can be flown: the thrust, the pulses and the sensors all follow from the limits."""

import numpy as np

from rdv_control.flight.allocation import Authority
from rdv_control.scenario import Scenario
from support.missions import (
    log_uniform,
    plain,
    random_attitude,
    random_body,
    random_layout,
    random_orbit,
    unit,
)


def invent_job(seed):
    """On a floor, in a cabin or in orbit; with or without a box, obstacles, hold points and a tumble."""
    random = np.random.default_rng([17, seed])
    place = random.choice(["floor", "cabin", "orbit"])
    planar, mass = place == "floor", log_uniform(random, 5, 3000 if place == "orbit" else 100)
    size = 0.08 * mass ** (1 / 3)
    target_size = size * random.uniform(1, 2.5)
    radius = (size + target_size) * random.uniform(*(3, 6) if place == "orbit" else (2, 3))
    speed = radius / random.uniform(12, 30)
    push = speed / random.uniform(1.5, 6)
    start = _direction(random, planar) * radius * random.uniform(2, 3.5)
    spin = min(np.sqrt(0.06 * push / radius), 0.06 * push / speed) * random.uniform(0.3, 1)
    is_tumbling, contact = random.random() < 0.5, _contact(random, size, speed)
    job = {
        "format": 1,
        "orbit": random_orbit(random) if place == "orbit" else "none",
        "planar": planar,
        "target": {
            **random_body(random, 5 * mass, target_size, planar),
            "motion": "free" if is_tumbling else "lvlh",
            "attitude": random_attitude(random, planar),
            "rate_deg": is_tumbling
            * np.degrees(spin)
            * unit(random.normal(size=3) * [not planar, not planar, 1]),
        },
        "chaser": random_body(random, mass, size, planar),
        "initial": {
            "position": start,
            "velocity": _direction(random, planar) * speed * random.uniform(0, 0.05),
            "attitude": random_attitude(random, planar),
        },
        "controller": {"rate": random.choice([5, 10])},
        "approach": {
            "keep_out_radius": radius,
            "corridor_half_angle_deg": random.uniform(8, 25),
            "max_speed": speed,
            "contact": contact,
            **_route(random, start, radius, size + target_size, planar),
        },
        "sensors": _sensors(random, place == "orbit", contact, radius),
        "duration": 120 + 14 * radius / speed,
    }
    job["chaser"]["thrusters"] = _thrusters(random, job, size, push)
    return Scenario.model_validate(plain(job))


def _direction(random, planar):
    return unit(random.normal(size=3) * [1, 1, not planar])


def _contact(random, size, speed):
    closing, angle_deg, rate_deg = (
        speed * random.uniform(0.25, 0.4),
        random.uniform(2, 5),
        random.uniform(0.5, 1.5),
    )
    return {
        "closing_speed": [closing * random.uniform(0.25, 0.4), closing],
        "lateral_speed": closing * random.uniform(0.35, 0.5),
        "lateral_offset": 0.015 + size * random.uniform(0.03, 0.08),
        **dict.fromkeys(["tilt_deg", "roll_deg"], angle_deg),
        **dict.fromkeys(["tilt_rate_deg", "roll_rate_deg"], rate_deg),
    }


def _route(random, start, radius, reach, planar):
    """The zones leave the start clear, and a way round the sphere."""
    route, room = {}, radius + reach
    if random.random() < 0.5:
        low, high = np.minimum(start, -room), np.maximum(start, room)
        spare = radius * random.uniform(0.3, 0.8, (2, 3))
        route["keep_in"] = {"min": low - spare[0], "max": high + spare[1]}
    for _ in range(random.choice(4)):
        centre = (
            (unit(start) + _direction(random, planar) * random.uniform(0, 0.8))
            * radius
            * random.uniform(1.6, 2.6)
        )
        size = min(np.linalg.norm(centre) - room, np.linalg.norm(centre - start)) - 0.25 * radius
        if size > 0.05 * radius:
            route.setdefault("obstacles", []).append({"position": centre, "radius": min(size, 0.3 * radius)})
    if random.random() < 0.4:
        route["hold_points"] = [
            {"range": (radius - reach) * random.uniform(0.4, 0.9), "wait": random.uniform(1, 10)}
        ]
    return route


def _sensors(random, in_orbit, contact, radius):
    if random.random() < 0.2:
        return None
    sigma, sigma_deg = (contact[key] * random.uniform(0.01, 0.05) for key in ("lateral_offset", "tilt_deg"))
    pose = {"position_sigma": sigma, "attitude_sigma_deg": sigma_deg}
    if not in_orbit:
        return {"motion_capture": {"rate": random.choice([20, 30]), **pose}}
    view = {"max_range": 10 * radius, "half_fov_deg": random.uniform(25, 40), "position_sigma_per_m": 0.002}
    return {
        "gnss": {"rate": 1, "position_sigma": radius * random.uniform(0.02, 0.1), "velocity_sigma": 0.02},
        "star_tracker": {"rate": 5, "sigma_deg": 0.01},
        "gyro": {"rate": 10, "sigma_deg": 0.005, "bias_deg": 0.005},
        "docking_camera": {"rate": 5, "latency": random.uniform(0, 0.2), **view, **pose},
    }


def _thrusters(random, job, size, push):
    """The weakest direction has this acceleration, and no one pulse takes much of a contact limit."""
    chaser, contact = job["chaser"], job["approach"]["contact"]
    while True:
        positions, directions, two_way = random_layout(random, job["planar"])
        thrusters = [
            {
                "name": f"t{i}",
                "position": size * at,
                "direction": way,
                "max_force": 1,
                "bidirectional": two_way,
            }
            for i, (at, way) in enumerate(zip(positions, directions, strict=True))
        ]
        scenario = Scenario.model_validate(plain(job | {"chaser": chaser | {"thrusters": thrusters}}))
        reach = Authority(scenario).wrench
        if (weakest_n := reach[:3].min()) > 0.7 and reach[3:].min() > 0.5 * size:
            break
    force = push * chaser["mass"] / weakest_n
    turning = force * np.linalg.norm(
        np.linalg.solve(chaser["inertia"], scenario.chaser.wrench_matrix[3:]), axis=0
    )
    pulse_s = min(
        np.radians(contact["tilt_rate_deg"]) / turning.max(),
        contact["lateral_speed"] * chaser["mass"] / force,
    )
    valve = {"min_on_time": min(0.2 * pulse_s, 0.03)} if random.random() < 0.75 else {}
    return [thruster | {"max_force": force, **valve} for thruster in thrusters]
