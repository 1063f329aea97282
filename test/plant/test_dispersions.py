import numpy as np
import pytest
from scipy import stats

from rdv_control.errors import ScenarioError
from rdv_control.plant import Plant, Referee
from rdv_control.plant.dispersions import disperse
from rdv_control.scenario import (
    dump_scenario,
    load_scenario,
    parse_scenario,
    scenario_warnings,
    shipped_scenarios,
)
from rdv_control.scenario.model import Dispersions
from support.plants import about_to_touch, variant
from support.records import on_the_axis


def runs(scenario, count=60):
    return [disperse(scenario, seed) for seed in range(count)]


def assert_fills(sizes, bound):
    assert 0.8 * bound < np.abs(sizes).max() <= bound * (1 + 1e-9)


def positions(scenario):
    return np.array([thruster.position for thruster in scenario.chaser.thrusters])


@pytest.mark.parametrize("name", shipped_scenarios())
@pytest.mark.sweep(6)
def test_a_run_is_a_valid_scenario_that_depends_on_its_seed_alone(name):
    scenario = load_scenario(name)
    true = disperse(scenario, 3)
    assert parse_scenario(dump_scenario(true), "dispersed") == true == disperse(scenario, 3)
    assert true != disperse(scenario, 4)


def test_the_default_draws_fill_their_bounds():
    nominal = load_scenario("capsule")
    drawn, arm_m = runs(nominal), np.linalg.norm(positions(nominal), axis=1).mean()
    moments = np.linalg.eigvalsh(nominal.chaser.inertia_matrix)
    directions = nominal.chaser.wrench_matrix[:3]
    assert_fills([s.chaser.mass / nominal.chaser.mass - 1 for s in drawn], 0.03)
    assert_fills([np.linalg.eigvalsh(s.chaser.inertia_matrix) / moments - 1 for s in drawn], 0.05)
    assert_fills([s.chaser.max_forces / 445 - 1 for s in drawn], 0.05)
    assert_fills(
        [np.linalg.norm(s.chaser.wrench_matrix[:3] - directions, axis=0) for s in drawn], np.radians(0.5)
    )
    moved = [np.linalg.norm(np.subtract(s.initial.position, nominal.initial.position)) for s in drawn]
    assert_fills(moved, 0.1 * np.linalg.norm(nominal.initial.position))
    turned = [
        (s.initial.attitude.rotation.inv() * nominal.initial.attitude.rotation).magnitude() for s in drawn
    ]
    assert_fills(turned, np.radians(10))

    shifts = [np.subtract(s.chaser.port.position, nominal.chaser.port.position) for s in drawn]
    assert_fills(np.linalg.norm(shifts, axis=1), 0.01 * arm_m)
    assert positions(drawn[0]) == pytest.approx(positions(nominal) + shifts[0])


def test_the_papers_study():
    nominal = load_scenario("paper")
    drawn = runs(nominal)
    for body in ("target", "chaser"):
        changes = np.array([getattr(s, body).inertia for s in drawn]) - getattr(nominal, body).inertia_matrix
        for i, j in np.ndindex(3, 3):
            assert_fills(changes[:, i, j], 1.0)
    assert_fills([np.linalg.norm(positions(s) - positions(nominal), axis=1) for s in drawn], 0.01)
    assert drawn[0].environment.thrust_noise_fraction == 0.1
    assert drawn[0].initial.position == nominal.initial.position


def test_a_throttled_thruster_without_a_limit_is_dispersed_too():
    assert_fills(
        np.subtract(
            [
                s.environment.throttle_gains
                for s in runs(variant("paper", dispersions={"thrust_fraction": 0.2}), 10)
            ],
            1,
        ),
        0.2,
    )


def test_planar_stays_planar():
    for true in runs(
        variant("air_bearing", dispersions={"inertia_entry": 0.02, "thruster_position": 0.01}), 10
    ):
        assert not true.chaser.wrench_matrix[2:5].any()
        assert not true.chaser.inertia_matrix[2, :2].any()
        assert true.initial.position[2] == true.initial.attitude.x == true.initial.attitude.y == 0


def test_a_flat_body_stays_a_possible_one():
    flat = variant("smallsat", chaser={"inertia": [0.2, 0.3, 0.5]})
    assert all(scenario_warnings(true) == scenario_warnings(flat) for true in runs(flat, 20))


def test_a_start_at_the_edge_of_the_keep_out_sphere_stays_outside():
    for true in runs(about_to_touch(9.41, 1.0), 20):
        referee = Referee(true)
        referee.see(Plant(true, 0).truth())
        assert referee.violation is None  # Inside, it would be too fast.


@pytest.mark.parametrize("gap_m", [0.05, 0.4])
def test_a_start_in_the_corridor_stays_in_it(gap_m):
    drawn = runs(on_the_axis(gap_m=gap_m))
    for true in drawn:
        referee = Referee(true)
        referee.see(Plant(true, 0).truth())
        assert referee.violation is None
    assert np.ptp([true.initial.position[0] for true in drawn]) > 0.01


@pytest.mark.parametrize(("spread", "bound"), [({}, 0.2), ({"target_inertia_fraction": 0.1}, 0.1)])
def test_a_silent_targets_inertia_is_poorly_known(spread, bound):
    drawn = runs(variant("debris", target={"inertia": [100, 110, 120]}, dispersions=spread))
    assert_fills([np.diag(s.target.inertia) / [100, 110, 120] - 1 for s in drawn], bound)
    assert_fills([np.diag(s.chaser.inertia) / [30, 32.5, 35] - 1 for s in drawn], 0.05)


def test_the_mass_stays_above_the_propellants():
    nominal = variant("apollo", chaser={"propellant": {"mass": 30000, "isp": 290}})
    assert min(true.chaser.mass for true in runs(nominal, 20)) > 30000


WIDE = {"start_range_fraction": 0.4, "start_attitude_deg": 40}


def test_a_start_stays_clear_of_the_walls_and_obstacles():
    starts = np.array([true.initial.position for true in runs(variant("obstacle", dispersions=WIDE))])
    assert starts[:, 0].min() > -2.0 and starts[:, 1].max() < 1.6
    assert np.linalg.norm(starts - [-0.9, 1.1, 0], axis=1).min() > 0.45


def test_a_silent_target_starts_in_view_and_only_the_chaser_reports():
    camera = load_scenario("debris").sensors.docking_camera.model_dump() | {"max_range": 32}
    for true in runs(variant("debris", dispersions=WIDE, sensors={"docking_camera": camera}), 20):
        topics = {measurement.topic for measurement in Plant(true, 0).sense()}
        assert topics == {f"chaser/{name}" for name in ("gnss", "star_tracker", "gyro", "docking_camera")}


def test_a_start_stays_passively_safe():
    for true in runs(variant("rendezvous", initial={"position": [0, -700, 0]}), 20):
        referee = Referee(true)
        referee.see(Plant(true, 0).truth())
        assert referee.violation is None


def test_no_dispersion_changes_nothing():
    nominal = load_scenario("capsule").model_copy(update={"dispersions": Dispersions()})
    true = disperse(nominal, 1)
    assert true.chaser.wrench_matrix == pytest.approx(nominal.chaser.wrench_matrix)
    assert Plant(true, 0).chaser == pytest.approx(Plant(nominal, 0).chaser, rel=1e-12)


def test_an_impossible_spread_is_refused():
    with pytest.raises(ScenarioError, match="lower inertia_fraction"):
        disperse(
            variant("smallsat", chaser={"inertia": [1e-9, 1, 1]}, dispersions={"inertia_fraction": 0.9}), 0
        )


def test_flaws_are_uniform_about_the_scenarios_own_and_within_what_their_keys_allow():
    environment = {"valves": {"command_delay": 0.02, "droop": 0.9, "blowdown": 0.1}}
    spread = {
        "valves": {"command_delay": 0.01, "dead_time": 0.002, "droop": 0.5},
        "floor": {"slope": [0.001, 0]},
        "sensors": {"motion_capture": {"noise_scale": 0.5}},
    }
    drawn = [s.environment for s in runs(variant("air_bearing", environment=environment, dispersions=spread))]
    cases = [
        ([e.valves.command_delay for e in drawn], 0.01, 0.03),
        ([e.valves.dead_time for e in drawn], 0, 0.002),
        ([e.valves.droop for e in drawn], 0.4, 1),
        ([e.floor.slope[0] for e in drawn], -0.001, 0.001),
        ([e.sensors.motion_capture.noise_scale for e in drawn], 0.5, 1.5),
    ]
    for values, low, high in cases:
        assert low <= min(values) and max(values) < high
        assert stats.kstest(values, "uniform", (low, high - low)).pvalue > 0.002
    assert np.abs(np.corrcoef([values for values, _, _ in cases]) - np.eye(5)).max() < 0.4
    assert {
        (e.valves.blowdown, e.valves.thrust_scale, e.floor.slope[1], e.sensors.motion_capture.drift_time)
        for e in drawn
    } == {(0.1, 1, 0, 60)}


def test_dispersing_flaws_leaves_every_other_draw_as_it_was():
    plain, rough = (disperse(load_scenario(name), 5) for name in ("air_bearing", "air_bearing_rough"))
    assert (rough.chaser, rough.target, rough.initial) == (plain.chaser, plain.target, plain.initial)
    fewer = variant("air_bearing_rough", dispersions={"valves": {"droop": 0.03}, "floor": None})
    assert disperse(fewer, 5).environment.valves.droop == rough.environment.valves.droop != 0.05


@pytest.mark.parametrize("name", ["gnss", "star_tracker", "gyro", "docking_camera", "motion_capture"])
def test_an_empty_spread_of_a_sensor_draws_no_flaw(name):
    true = disperse(variant("smallsat", dispersions={"sensors": {name: {}}}), 0)
    assert not getattr(true.environment.sensors, name).model_dump(exclude_defaults=True)
