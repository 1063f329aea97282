"""Flaws and faults of sensors, against SciPy's rotations and sample statistics."""

from collections import defaultdict

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.transform import Rotation

from rdv_control.plant import Plant
from support.plants import about_to_touch, rotation, variant

EXACT = {
    "gnss": {"position_sigma": 0, "velocity_sigma": 0},
    "star_tracker": {"sigma_deg": 0},
    "gyro": {"sigma_deg": 0},
    "docking_camera": {"max_range": 60, "half_fov_deg": 180, "position_sigma": 0, "attitude_sigma_deg": 0},
    "motion_capture": {"position_sigma": 0, "attitude_sigma_deg": 0},
}
SHIFT, TURN_DEG = [0.1, -0.2, 0.3], [3.0, -2.0, 5.0]
TURN = Rotation.from_rotvec(TURN_DEG, degrees=True)


def heard(name, flaws=None, steps=3, seed=0, spec=None, **changes):
    """By body, one sensor's samples at 10 Hz, with both vehicles tumbling in free space."""
    sensors = {**dict.fromkeys(EXACT), name: {**EXACT[name], "rate": 10, **(spec or {})}}
    scenario = variant(
        "tumbling",
        orbit="none",
        sensors=sensors,
        initial={"position": [3, -8, 1], "velocity": [0.02, 0, 0], "rate_deg": [2, -1, 3]},
        environment={"sensors": {name: flaws}},
        **changes,
    )
    plant, samples = Plant(scenario, seed), defaultdict(list)
    for _ in range(steps):
        plant.step(None)
        for sample in plant.sense():
            samples[sample.topic.partition("/")[0]].append(sample)
    return samples


def column(samples, field):
    return np.array([getattr(sample, field) for sample in samples])


def difference(samples, clean, field):
    """In m, m/s, deg or deg/s."""
    ours, theirs = column(samples, field), column(clean, field)
    if field == "attitude":
        return (rotation(theirs).inv() * rotation(ours)).as_rotvec(degrees=True)
    return np.degrees(ours - theirs) if field == "rate_rad_s" else ours - theirs


def assert_all(rows, expected):
    np.testing.assert_allclose(rows, np.broadcast_to(expected, rows.shape), rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "key", "field"),
    [
        ("gnss", "position_bias", "position_m"),
        ("gnss", "velocity_bias", "velocity_m_s"),
        ("gyro", "bias_deg", "rate_rad_s"),
        ("docking_camera", "position_bias", "position_m"),
        ("motion_capture", "position_bias", "position_m"),
        ("motion_capture", "mounting_deg", "attitude"),
        ("star_tracker", "mounting_deg", "attitude"),
    ],
)
def test_a_constant_error_is_the_chasers_alone(name, key, field):
    flawed, clean = heard(name, {key: SHIFT}), heard(name)
    assert_all(difference(flawed["chaser"], clean["chaser"], field), SHIFT)
    np.testing.assert_equal(flawed["target"], clean["target"])


def test_a_turned_gyro_measures_in_its_own_axes():
    flawed, clean = (heard("gyro", flaws)["chaser"] for flaws in ({"mounting_deg": TURN_DEG}, None))
    assert_all(column(flawed, "rate_rad_s"), TURN.inv().apply(column(clean, "rate_rad_s")))


def test_a_turned_camera_with_a_range_error():
    flawed = heard("docking_camera", {"mounting_deg": TURN_DEG, "range_error_fraction": -0.02})["chaser"]
    clean = heard("docking_camera")["chaser"]
    assert_all(column(flawed, "position_m"), 0.98 * TURN.inv().apply(column(clean, "position_m")))
    turned = TURN.inv() * rotation(column(clean, "attitude"))
    assert rotation(column(flawed, "attitude")).approx_equal(turned).all()


@pytest.mark.parametrize(("turn_deg", "seen"), [(29, True), (31, False)])
def test_the_field_of_view_turns_with_the_camera(turn_deg, seen):
    environment = {"sensors": {"docking_camera": {"mounting_deg": [0, turn_deg, 0]}}}
    plant = Plant(about_to_touch(5.0, 0.0, orbit="none", environment=environment))
    for _ in range(3):
        plant.step(None)
    assert any(sample.topic.endswith("camera") for sample in plant.sense()) == seen


def test_a_marker_turns_with_its_body_and_the_untold_offset_adds_to_the_told():
    told = {"target": {"marker_offset": SHIFT}, "chaser": {"marker_offset": [0, 0.5, 0]}}
    flawed, clean = (
        heard("motion_capture", {"marker_offset": [0.01, 0, 0.03]}, **told),
        heard("motion_capture"),
    )
    for body, offset_m in (("target", SHIFT), ("chaser", [0.01, 0.5, 0.03])):
        expected = rotation(column(clean[body], "attitude")).apply(offset_m)
        assert_all(difference(flawed[body], clean[body], "position_m"), expected)


def test_a_noise_scale_multiplies_the_same_noise_on_both_vehicles():
    spec = {"position_sigma": 0.01, "attitude_sigma_deg": 0.1}
    exact, plain = heard("motion_capture"), heard("motion_capture", spec=spec)
    scaled = heard("motion_capture", {"noise_scale": 3}, spec=spec)
    for body in ("target", "chaser"):
        for field in ("position_m", "attitude"):
            noise = difference(plain[body], exact[body], field)
            assert noise.all()
            assert_all(difference(scaled[body], exact[body], field), 3 * noise)


@pytest.mark.parametrize(
    ("name", "key", "field"),
    [
        ("gnss", "position_drift", "position_m"),
        ("star_tracker", "drift_deg", "attitude"),
        ("gyro", "drift_deg", "rate_rad_s"),
        ("docking_camera", "attitude_drift_deg", "attitude"),
        ("docking_camera", "position_drift_per_m", "position_m"),
        ("motion_capture", "position_drift", "position_m"),
    ],
)
def test_a_drift_has_its_sigma_and_correlation_time(name, key, field):
    flawed, clean = heard(name, {key: 0.02, "drift_time": 0.4}, 2000), heard(name, steps=2000)
    drift = np.hstack([difference(flawed[body], clean[body], field) for body in flawed]) / 0.02
    if key.endswith("per_m"):
        drift /= np.linalg.norm(column(clean["chaser"], field), axis=1)[:, None]
    assert drift.std() == pytest.approx(1, abs=0.06)
    for lag in (1, 4, 8):
        assert np.mean(drift[lag:] * drift[:-lag]) / drift.var() == pytest.approx(np.exp(-lag / 4), abs=0.05)
    assert np.abs(np.corrcoef(drift.T) - np.eye(drift.shape[1])).max() < 0.15


def test_a_slow_drift_starts_at_its_full_sigma():
    runs = (heard("gnss", {"position_drift": 2, "drift_time": 300}, 1, seed) for seed in range(50))
    assert stats.kstest(np.ravel([run["target"][0].position_m for run in runs]) / 2, "norm").pvalue > 0.01


def test_a_late_stamp_carries_the_value_of_the_true_instant():
    flawed = heard("gnss", {"stamp_lag": 0.03, "stamp_jitter": 0.02}, 300)["chaser"]
    clean = heard("gnss", steps=300)["chaser"][:-1]  # The last is not stamped yet.
    assert_all(column(flawed, "position_m"), column(clean, "position_m"))
    late_s = difference(flawed, clean, "stamp_ns") / 1e9
    assert 0.03 <= late_s.min() < late_s.max() <= 0.05
    assert stats.kstest(late_s, "uniform", (0.03, 0.02)).pvalue > 0.01


def test_latency_counts_from_the_stamp_and_no_sample_overtakes():
    samples = heard("gnss", {"stamp_lag": 0.25}, 5, spec={"latency": 0.1})["chaser"]
    assert column(samples, "stamp_ns").tolist() == [250_000_000, 350_000_000]
    assert (np.diff(column(heard("gnss", {"stamp_jitter": 0.5}, 100)["chaser"], "stamp_ns")) > 0).all()


@pytest.mark.parametrize(
    ("at_s", "sources"), [(0.25, [0, 1, 2, 2, 2, 2, 6, 7]), (0, [0, 0, 0, 3, 4, 5, 6, 7])]
)
@pytest.mark.parametrize("body", ["chaser", "target", None])
def test_a_frozen_sensor_repeats_its_last_value_with_fresh_stamps(at_s, sources, body):
    faults = [{"sensor": "motion_capture", "mode": "frozen", "body": body, "at": at_s, "lasts": 0.3}]
    noisy = {"steps": 7, "spec": {"position_sigma": 0.01}}
    flawed, clean = heard("motion_capture", faults=faults, **noisy), heard("motion_capture", **noisy)
    for each in ("chaser", "target"):
        rows = sources if body in (each, None) else range(8)
        expected = [clean[each][row]._replace(stamp_ns=i * 10**8) for i, row in enumerate(rows)]
        np.testing.assert_equal(flawed[each], expected)


@pytest.mark.parametrize(
    ("name", "key", "field"),
    [
        ("gnss", "offset", "position_m"),
        ("gyro", "offset", "rate_rad_s"),
        ("star_tracker", "turn_deg", "attitude"),
        ("docking_camera", "offset", "position_m"),
        ("motion_capture", "turn_deg", "attitude"),
    ],
)
def test_a_jump_is_a_steady_offset_while_it_lasts(name, key, field):
    faults = [{"sensor": name, "mode": "jump", "body": "chaser", "at": 0.2, "lasts": 0.2, key: TURN_DEG}]
    flawed, clean = heard(name, steps=5, faults=faults), heard(name, steps=5)
    assert_all(difference(flawed["chaser"], clean["chaser"], field), np.outer([0, 0, 1, 1, 0, 0], TURN_DEG))
    np.testing.assert_equal(flawed["target"], clean["target"])


def test_a_dropout_of_one_body_leaves_the_other_and_names_it():
    faults = [{"sensor": "gyro", "mode": "dropout", "body": "target", "at": 0}]
    assert list(heard("gyro", faults=faults)) == ["chaser"]
    (event,) = Plant(variant("tumbling", faults=faults)).journal.drain()
    assert event.text == "fault begins: target gyro dropout"
