from collections import defaultdict

import numpy as np
import pytest
from scipy import stats

from rdv_control.errors import RdvError
from rdv_control.plant import Plant
from rdv_control.signals import sensor_topics
from support.plants import about_to_touch, pulse, rotation, variant

CAMERA = "chaser/docking_camera"
MOCAP = {"rate": 10, "position_sigma": 0.001, "attitude_sigma_deg": 0.05}


def listen(scenario, steps, seed=0):
    plant, heard = Plant(scenario, seed), defaultdict(list)
    for step in range(steps + 1):
        if step:
            plant.step(None)
        for sample in plant.sense():
            heard[sample.topic].append(sample)
    return heard, plant


def still(range_m=5.0, **changes):
    """At rest on the corridor's axis in free space, with every sensor at 10 Hz."""
    sensors = {
        name: {**spec, "rate": 10} for name, spec in variant("smallsat").sensors.model_dump().items() if spec
    }
    return about_to_touch(range_m, 0.0, orbit="none", sensors={**sensors, "motion_capture": MOCAP}, **changes)


def errors(samples, field, truth):
    values = np.array([getattr(sample, field) for sample in samples])
    if field == "attitude":
        return (rotation(truth).inv() * rotation(values)).as_rotvec(degrees=True)
    return np.degrees(values - truth) if field == "rate_rad_s" else values - truth


def test_without_sensors_there_is_exact_odometry_at_every_step():
    heard, plant = listen(variant("tumbling", sensors=None), 3)
    for body, state in (("target", plant.target), ("chaser", plant.chaser)):
        samples = heard[f"{body}/odometry"]
        assert [sample.stamp_ns for sample in samples] == [0, 10**8, 2 * 10**8, 3 * 10**8]
        _, _, position, velocity, attitude, rate = samples[-1]
        assert np.r_[position, rotation(attitude).apply(velocity), attitude, rate] == pytest.approx(
            state, 1e-12
        )


def test_every_error_is_white_and_normal_with_its_sigma():
    scenario = still()
    heard, plant = listen(scenario, 1000)
    assert set(heard) == set(sensor_topics(scenario))
    found = [
        errors(heard[CAMERA], "position_m", [5, 0, 0]) / (0.002 + 0.002 * 5),
        errors(heard[CAMERA], "attitude", [0, 0, 0, 1]) / 0.2,
    ]
    for body, state in (("target", plant.target), ("chaser", plant.chaser)):
        gyro = errors(heard[f"{body}/gyro"], "rate_rad_s", state[10:])
        found += [
            errors(heard[f"{body}/gnss"], "position_m", state[:3]) / 1.5,
            errors(heard[f"{body}/gnss"], "velocity_m_s", state[3:6]) / 0.03,
            errors(heard[f"{body}/star_tracker"], "attitude", state[6:10]) / 0.01,
            errors(heard[f"{body}/motion_capture"], "position_m", state[:3]) / 0.001,
            errors(heard[f"{body}/motion_capture"], "attitude", state[6:10]) / 0.05,
            (gyro - gyro.mean(axis=0)) / 0.005,
        ]
    assert min(stats.kstest(each.ravel(), "norm").pvalue for each in found) > 1e-3
    axes = np.hstack([each[:990] for each in found])
    with_the_next = np.hstack([axes[1:], axes[:-1]])
    assert np.abs(np.cov(with_the_next.T) - np.eye(with_the_next.shape[1])).max() < 0.17


def test_a_gyros_bias_is_constant_in_a_run_and_normal_over_runs():
    scenario = variant("air_bearing", sensors={"gyro": {"rate": 10, "sigma_deg": 0, "bias_deg": 0.01}})
    runs = np.array(
        [errors(listen(scenario, 1, seed)[0]["chaser/gyro"], "rate_rad_s", 0) for seed in range(80)]
    )
    assert (runs[:, 0] == runs[:, 1]).all()
    assert stats.kstest(runs[:, 0].ravel() / 0.01, "norm").pvalue > 0.01


@pytest.mark.parametrize(("rate_hz", "latency_s"), [(3, 0), (37, 0), (7, 0.2), (50, 0.03)])
def test_a_sample_is_of_its_own_instant_and_arrives_after_its_latency(rate_hz, latency_s):
    gyro = {"rate": rate_hz, "sigma_deg": 0, "latency": latency_s}
    scenario = variant("air_bearing", sensors={"gyro": gyro, "motion_capture": None})
    plant, stamps = Plant(scenario, 0), []
    for _ in range(15):
        for sample in plant.sense():
            if sample.topic == "chaser/gyro":
                steps, rest_s = divmod(sample.stamp_ns / 1e9, 0.1)
                fired_s = 0.04 * steps + min(rest_s, 0.04)
                assert sample.rate_rad_s[2] == pytest.approx(1.4 * 0.12 / 0.315 * fired_s)
                assert 0 <= plant.stamp_ns - sample.stamp_ns - latency_s * 1e9 < 1e8
                stamps.append(sample.stamp_ns / 1e9)
        assert not plant.sense()
        plant.step(pulse(scenario, 0, 0.04))
    assert stamps == pytest.approx(np.arange(0, 1.4 - latency_s + 1e-6, 1 / rate_hz), abs=1e-7)


def test_the_camera_reports_the_targets_port_in_the_chasers():
    exact = {"rate": 10, "max_range": 60, "half_fov_deg": 180, "position_sigma": 0, "attitude_sigma_deg": 0}
    heard, plant = listen(variant("tumbling", sensors={"docking_camera": exact}), 4)
    target, chaser = rotation(plant.target[6:10]), rotation(plant.chaser[6:10])  # Both ports look along x.
    sight = plant.target[:3] - plant.chaser[:3] + target.apply([0.9, 0.2, 0]) - chaser.apply([0.25, 0, 0])
    assert heard[CAMERA][-1].position_m == pytest.approx(chaser.inv().apply(sight))
    assert rotation(heard[CAMERA][-1].attitude).approx_equal(chaser.inv() * target)


@pytest.mark.parametrize(
    ("range_m", "off_axis_deg", "seen"),
    [(59.9, 0, True), (60.1, 0, False), (9, 29.9, True), (9, 30.1, False)],
)
def test_the_camera_sees_only_within_its_range_and_field(range_m, off_axis_deg, seen):
    gap_m, lateral_m = range_m * np.cos(np.radians(off_axis_deg)), range_m * np.sin(np.radians(off_axis_deg))
    heard, _ = listen(about_to_touch(gap_m, 0.0, lateral_m, orbit="none"), 5)
    assert (CAMERA in heard) == seen


def test_a_dropout_silences_both_vehicles_and_changes_no_other_sample():
    faults = [{"sensor": "gnss", "mode": "dropout", "at": 0.25, "lasts": 0.35}]
    healthy, _ = listen(still(), 10)
    heard, plant = listen(still(faults=faults), 10)
    for topic, samples in healthy.items():
        kept = [s for s in samples if not (topic.endswith("gnss") and 0.25e9 <= s.stamp_ns < 0.6e9)]
        np.testing.assert_equal(heard[topic], kept)
    assert [event.text for event in plant.journal.drain()] == [
        "fault begins: gnss dropout",
        "fault ends: gnss dropout",
    ]


def test_outliers_are_one_in_four_and_20_to_100_sigma():
    heard, plant = listen(still(faults=[{"sensor": "gnss", "mode": "outliers", "at": 0}]), 600)
    sigmas = np.linalg.norm(errors(heard["target/gnss"], "position_m", plant.target[:3]), axis=1) / 1.5
    wild = sigmas[sigmas > 6]
    assert len(wild) / len(sigmas) == pytest.approx(0.25, abs=0.05)
    assert 20 <= wild.min() < 25
    assert 95 < wild.max() <= 100


def test_a_fault_at_a_range_starts_when_the_ports_come_that_close():
    faults = [{"sensor": "gyro", "mode": "dropout", "at_range": 2.905, "lasts": 0.5}]
    heard, _ = listen(about_to_touch(3.0, 0.1, orbit="none", faults=faults), 20)
    assert [sample.stamp_ns // 10**8 for sample in heard["chaser/gyro"]] == [*range(10), *range(15, 21)]


def test_a_stream_depends_on_the_seed_and_on_no_other_sensor():
    def gyro(seed, **sensors):
        return [s.rate_rad_s for s in listen(variant("smallsat", sensors=sensors), 5, seed)[0]["chaser/gyro"]]

    assert np.array_equal(gyro(1), gyro(1, gnss=None, motion_capture={**MOCAP, "rate": 33}))
    assert not np.array_equal(gyro(1), gyro(2))
    with pytest.raises(RdvError, match="seed"):
        gyro(-1)
