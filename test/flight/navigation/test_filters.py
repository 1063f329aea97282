import numpy as np
import pytest

from rdv_control.plant import Plant
from rdv_control.scenario import load_scenario
from support.navigation import Navigator, Step, edited, facing, hovering, mean_nees, record, rotation

CAMERA = "chaser/docking_camera"
SENSORS = load_scenario("smallsat").sensors.model_dump()
DISTURBED = {
    "j2": True,
    "gravity_gradient": True,
    "drag": {"density": 1e-11, "target_area": 2, "chaser_area": 1},
}


def assert_sound(navigator, rows):
    """The errors are within the covariance, and nothing was blamed or begun again."""
    assert all(row.state.valid and not any(row.state.thruster_health) for row in rows)
    assert mean_nees(rows)[-1] < 2.0
    assert not navigator.counts["restarts"]


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("smallsat", {"environment": DISTURBED}),
        ("smallsat", {"sensors": SENSORS | {"docking_camera": None, "gyro": None}}),
        ("tumbling", {}),
        ("capsule", {}),
        ("air_bearing", {"settings": {"tracker_wander": 0}}),
        (
            "air_bearing",
            {"environment": {"sensors": {"motion_capture": {"position_drift": 5e-4, "drift_time": 2}}}},
        ),
    ],
)
def test_the_covariance_is_honest(name, changes):
    scenario = facing(name, 5.0, **changes)
    flights = [Navigator(scenario).play(record(scenario, 20.0, seed)) for seed in range(5)]
    nees = np.mean([mean_nees(rows) for rows in flights], axis=0)
    assert nees.max() < 1.7 and nees[-1] > 0.4
    assert not any(any(row.state.thruster_health) for rows in flights for row in rows)


def test_the_target_s_covariance_is_honest():
    scenario, squares = facing("tumbling", 5.0, environment=DISTURBED), []
    for seed in range(6):
        plant, estimator = Plant(scenario, seed), Navigator(scenario).target
        for step in range(300):
            for sample in plant.sense():
                if sample.topic in estimator.topics:
                    estimator.measure(sample)
            state, true = estimator.step(plant.stamp_ns), plant.target
            if step % 30 == 29:
                turn = (rotation(state.attitude).inv() * rotation(true[6:10])).as_rotvec()
                error = np.r_[
                    true[:3] - state.position_m,
                    true[3:6] - state.velocity_m_s,
                    turn,
                    true[10:] - state.rate_rad_s,
                ]
                squares.append(error @ np.linalg.solve(state.covariance, error) / 12)
            plant.step(None)
    assert 0.5 < np.mean(squares) < 1.5


def test_without_sensors_the_estimate_is_the_truth():
    scenario = facing("tumbling", 5.0, sensors=None)
    rows = Navigator(scenario).play(record(scenario, 3.0))
    assert max(abs(row.error).max() for row in rows) < 1e-8


def test_a_gyro_s_bias_does_not_reach_the_rate():
    scenario = facing("tumbling", 5.0, sensors=SENSORS | {"gyro": SENSORS["gyro"] | {"bias_deg": 0.5}})
    rows = Navigator(scenario).play(record(scenario, 20.0))
    assert np.degrees(abs(np.mean([row.error[9:] for row in rows[100:]], axis=0))).max() < 0.005


def test_a_wrong_mass_and_a_weak_thruster_leave_no_standing_error():
    """Hovering 50 m below the target takes a steady push, and this plant gives a tenth too little."""
    sensors = SENSORS | {"docking_camera": SENSORS["docking_camera"] | {"position_sigma_per_m": 0.0}}
    port = {"position": [-0.6, 0, 0], "axis": [-1, 0, 0], "up": [0, 0, 1]}
    target = load_scenario("smallsat").target.model_dump() | {"port": port}
    scenario = facing("smallsat", 50.0, sensors=sensors, target=target, settings={"max_dead_time": 0})
    weak = [
        t.model_copy(update={"max_force": t.max_force * (0.9 if t.name == "px1" else 1.0)})
        for t in scenario.chaser.thrusters
    ]
    chaser = scenario.chaser.model_copy(
        update={"mass": 1.06 * scenario.chaser.mass, "thrusters": tuple(weak)}
    )
    tape = record(scenario, 200.0, true=scenario.model_copy(update={"chaser": chaser}))
    navigator = Navigator(scenario)
    rows = navigator.play(tape)[1000:]
    assert_sound(navigator, rows)
    assert abs(np.mean([row.error[3:6] for row in rows], axis=0)).max() < 1e-4

    def push(vehicle, step, gains=1.0):
        duty = gains * step.command.on_time_s / scenario.controller.period_s
        return step.truth.to_lvlh @ vehicle.wrench_matrix[:3] @ (duty * vehicle.max_forces) / vehicle.mass

    # The allocator allows for the gains, and the disturbance is the rest.
    steps = zip(tape[1000:], rows, strict=True)
    missing = np.mean(
        [push(chaser, s) - push(scenario.chaser, s, row.state.thrust_gains) for s, row in steps], axis=0
    )
    assert rows[-1].state.thrust_gains.argmin() == 0
    assert np.mean([row.state.disturbance[0] for row in rows]) == pytest.approx(missing[0], abs=1e-5)


def test_a_sloping_floor_is_found():
    scenario, tape = hovering("air_bearing", 2.0)
    slope = np.array([1e-3, -5e-4, 0.0])

    def sliding(sample):
        slid_m = slope * (sample.stamp_ns / 1e9) ** 2 / 2 * sample.topic.startswith("chaser/")
        return sample._replace(position_m=sample.position_m + slid_m)

    last = Navigator(scenario).play(edited(tape, sliding))[-1]
    assert last.state.disturbance[:3] == pytest.approx(slope, abs=2e-4)
    assert last.error[:3] + slope * last.time_s**2 / 2 == pytest.approx(0.0, abs=1e-3)
    assert not any(last.state.thruster_health)


def test_the_camera_takes_over_from_gnss_without_a_jolt():
    scenario, tape = hovering("smallsat")
    navigator = Navigator(scenario)
    rows = navigator.play(edited(tape, lambda sample: None if sample.topic == CAMERA else sample, end_s=15.0))
    errors = np.array([row.error[:3] for row in rows[150:]])
    before_m, leaps_m = np.linalg.norm(errors[0]), np.linalg.norm(np.diff(errors, axis=0), axis=1)
    assert before_m > 0.3 and np.linalg.norm(errors[-1]) < 0.01
    assert leaps_m.max() < 0.1 * before_m
    assert rows[150].state.fix_age_s == np.inf and rows[160].state.fix_age_s < 0.5
    assert_sound(navigator, rows[150:])


@pytest.mark.parametrize("latency_s", [0.9, 3.0])
def test_a_late_sample_counts_at_its_own_stamp(latency_s):
    """The chaser starts at 0.2 m/s, so a sample taken for fresh would be far off."""
    camera = SENSORS["docking_camera"] | {"latency": latency_s}
    scenario = facing("smallsat", 5.0, sensors=SENSORS | {"docking_camera": camera})
    scenario = scenario.model_copy(
        update={"initial": scenario.initial.model_copy(update={"velocity": (0.2, 0.0, 0.0)})}
    )
    navigator = Navigator(scenario)
    rows = navigator.play(record(scenario, 25.0))
    assert_sound(navigator, rows[50:])
    assert max(np.linalg.norm(row.error[:3]) for row in rows[200:]) < 0.015
    assert not any(what.startswith(("rejected", "dropped")) for what in navigator.counts)


@pytest.mark.parametrize(
    ("name", "sensor"),
    [*(("smallsat", name) for name, spec in SENSORS.items() if spec), ("air_bearing", "motion_capture")],
)
@pytest.mark.parametrize("start_s", [0.0, 10.0])
@pytest.mark.sweep(5)
def test_outliers_are_gated(name, sensor, start_s):
    scenario = facing(name, 3.0, faults=[{"at": start_s, "sensor": sensor, "mode": "outliers"}])
    navigator = Navigator(scenario)
    rows = navigator.play(record(scenario, 25.0))
    assert navigator.counts[f"rejected an outlier of chaser/{sensor}"]
    assert_sound(navigator, rows[100:])


@pytest.mark.parametrize("name", ["smallsat", "air_bearing"])
def test_it_coasts_through_a_long_silence_and_recovers(name):
    scenario, tape = hovering(name, 3.0, 80.0)
    navigator = Navigator(scenario)
    rows = navigator.play(edited(tape, lambda sample: None, 10.0, 60.0))
    before, blind, after = (rows[step].state for step in (99, 599, -1))
    assert blind.fix_age_s > 49.0 and blind.port_sigma[0] > 2 * before.port_sigma[0]
    assert after.fix_age_s < 0.5 and after.port_sigma[0] < 1.5 * before.port_sigma[0]
    assert_sound(navigator, rows[100:600])
    assert_sound(navigator, rows[600:])


def test_motion_capture_at_irregular_wall_time():
    """Each body is seen at its own uneven stamps, some frames are lost, and they arrive late and shuffled."""
    capture = load_scenario("air_bearing").sensors.motion_capture.model_dump()
    scenario = facing("air_bearing", 2.0)
    tape = record(facing("air_bearing", 2.0, sensors={"motion_capture": capture | {"rate": 500}}), 20.0)
    random, epoch_ns, queue, lab = np.random.default_rng(0), 1_800_000_000_123_456_789, [], []
    for samples, command, truth in tape:
        kept = [
            sample._replace(stamp_ns=epoch_ns + sample.stamp_ns)
            for sample in samples
            if random.random() < 0.1
        ]
        queue += kept
        now_ns = epoch_ns + command.stamp_ns + int(random.integers(0, 3_000_000))
        due_ns = now_ns - random.integers(0, 40_000_000)
        due, queue = [s for s in queue if s.stamp_ns <= due_ns], [s for s in queue if s.stamp_ns > due_ns]
        lab.append(
            Step([due[i] for i in random.permutation(len(due))], command._replace(stamp_ns=now_ns), truth)
        )
    navigator = Navigator(scenario)
    rows = navigator.play(lab)[20:]
    assert_sound(navigator, rows)
    assert max(abs(row.error[:6]).max() for row in rows) < 0.002
    assert not any(what.startswith("dropped") for what in navigator.counts)
