"""The environment against Gymnasium's checker, `rdv sim`'s plant and the real allocator."""

from functools import partial

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from rdv_control import RdvError, simulate
from rdv_control.flight.guidance import StateTransform
from rdv_control.flight.safety import layout
from rdv_control.flight.safety.shield import _draw_back
from rdv_control.flight.software import FlightSoftware
from rdv_control.gym import DockingEnv, PolicyLaw
from rdv_control.gym.actions import Actions
from rdv_control.gym.observations import Observer
from rdv_control.plant import Plant
from rdv_control.rules.path import WIDTH
from rdv_control.scenario import load_scenario
from rdv_control.signals import ThrusterCommand
from rdv_control.sim.run import Run
from support.flights import lined_up
from support.plants import about_to_touch, variant

ID = "rdv_control.gym:rdv/Docking-v0"


def episode(env, policy, seed=0):
    """Its last info, and how many steps were overruled."""
    (seen, info), overruled = env.reset(seed=seed), 0
    while "outcome" not in info:
        seen, _, terminated, truncated, info = env.step(policy(seen))
        overruled += info["overruled"]
    assert (terminated, truncated) == (info["outcome"] != "timeout", info["outcome"] == "timeout")
    return info, overruled


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"scenario": "air_bearing", "observation": "estimate", "shield": True},
        {"scenario": "prisma", "action": "thrusters", "shield": True},
        {"scenario": "paper"},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("error", "ignore:.*symmetric and normalized")
def test_gymnasium_s_checker_passes(options):
    check_env(gymnasium.make(ID, **options).unwrapped)


@pytest.mark.parametrize("shield", [False, True])
def test_a_vector_environment_is_the_same_single_ones(shield):
    options = {"scenario": lined_up("obstacle", 0.3, 0.02, duration=6), "shield": shield}
    fast, slow = (gymnasium.make_vec(ID, 3, mode, **options) for mode in (None, "sync"))
    assert (fast.reset(seed=5)[0] == slow.reset(seed=5)[0]).all()
    endings = 0
    for actions in np.random.default_rng(0).uniform(-1, 1, (70, 3, 3)):
        (*ours, our_info), (*theirs, their_info) = fast.step(actions), slow.step(actions)
        assert all((a == b).all() for a, b in zip(ours, theirs, strict=True))
        assert np.all(our_info.get("reason") == their_info.get("reason"))
        endings += np.count_nonzero(ours[2] | ours[3])
    assert endings >= 6


@pytest.mark.parametrize(
    "scenario",
    [
        lined_up("smallsat", 2, 0.1, environment={"j2": True, "gravity_gradient": True}),
        lined_up("tumbling", 1),
        variant("obstacle"),
        variant("air_bearing_rough", duration=20),
        about_to_touch(0.005),
    ],
    ids=["smallsat", "tumbling", "obstacle", "rough", "contact"],
)
def test_an_episode_is_the_run_of_the_same_commands(scenario):
    env, run = DockingEnv(scenario, action="thrusters"), Run(scenario, 3, dispersed=True)
    chaser, random, period_s = scenario.chaser, np.random.default_rng(0), scenario.controller.period_s
    info = env.reset(seed=3)[1]
    while "outcome" not in info:
        duties = random.uniform(0.1, 1, len(chaser.thrusters)) * (random.random(len(chaser.thrusters)) < 0.3)
        seen, *_, info = env.step(duties)
        run.advance(ThrusterCommand(0, chaser.max_forces * (duties > 0), duties * period_s))
        assert seen[:12] == pytest.approx(run.plant.view.motion.ravel(), abs=1e-6)
    if run.outcome is None:
        run.advance(None)  # A run judges each row at the step that leaves it.
    assert (info["outcome"], info["reason"]) == (run.outcome, run.reason)
    assert info["impulse"] == pytest.approx(run.conclude().impulse)


def test_the_truth_is_observed_as_a_perfect_estimate_would_be():
    scenario = variant("tumbling", sensors=None)
    flight, plant, observer = FlightSoftware(scenario), Plant(scenario), Observer(scenario)
    now = StateTransform(scenario)(0.0, flight.step(0, plant.sense()).relative)
    start, row = observer.blank_starts(1), np.zeros((1, WIDTH))
    observer.of_estimate(now, start[0], row[0])
    env = DockingEnv(scenario, dispersed=False)
    assert env.reset(seed=0)[0] == pytest.approx(
        observer.observations(start, row, np.zeros((1, 0)))[0], abs=1e-6
    )
    assert env._batch.starts[0, : layout.PENDING] == pytest.approx(
        start[0, : layout.PENDING], rel=1e-9, abs=1e-7
    )


@pytest.mark.parametrize("name", ["smallsat", "capsule", "obstacle", "prisma"])
def test_the_pulses_give_the_wrench_that_was_asked(name):
    scenario, random = load_scenario(name), np.random.default_rng(0)
    actions, starts, chaser = (
        Actions(scenario.mission, "wrench"),
        Observer(scenario).blank_starts(1),
        scenario.chaser,
    )
    asked, given, period_s = np.zeros(6), np.zeros(6), scenario.controller.period_s
    for action in random.uniform(-0.1, 0.1, (50, 1, len(scenario.free_axes))):
        actions.ask(action, starts)
        command = actions.command(0, actions.modulate(starts, np.full((1, WIDTH), 99.0))[0], False)
        assert (
            command.on_time_s[command.on_time_s > 0] >= chaser.min_on_times[command.on_time_s > 0] - 1e-9
        ).all()
        asked += actions.wrenches(action)[0] * period_s
        given += (
            chaser.actuator_matrix
            @ np.r_[command.force_n * command.on_time_s, command.wheel_torque_n_m * period_s]
        )
    assert given + starts[0, layout.OWED : layout.STORED] == pytest.approx(asked, rel=2e-3, abs=1e-9)


def ram(seen):
    """Full thrust at the target's centre, on a floor."""
    bearing_rad = np.arctan2(-seen[13], -seen[12]) - 2 * np.arctan2(seen[21], seen[18])
    force = np.array([np.cos(bearing_rad), np.sin(bearing_rad)])
    return np.r_[force / abs(force).max(), 0]


@pytest.mark.parametrize(
    ("scenario", "observation"),
    [
        (variant("obstacle", duration=40), "truth"),
        (variant("air_bearing", duration=20), "estimate"),
        (lined_up("air_bearing", 0.5, duration=30), "truth"),
    ],
    ids=["obstacle", "estimate", "lined up"],
)
def test_full_thrust_at_the_target_breaks_a_rule_unless_shielded(scenario, observation):
    (bare, never), (shielded, overruled) = (
        episode(DockingEnv(scenario, observation=observation, shield=shield), ram) for shield in (False, True)
    )
    assert bare["outcome"] == "violated" and never == 0
    assert shielded["outcome"] in ("timeout", "docked") and overruled > 10, shielded


def test_a_policy_that_rides_a_turning_corridor_is_taken_out_before_it_nears_a_wall():
    info, _ = episode(DockingEnv("obstacle", shield=True), ram, seed=196)
    assert info["outcome"] == "timeout", info


def test_each_backup_that_stops_outside_the_sphere_draws_a_creeping_chaser_back():
    env = DockingEnv("obstacle", shield=True)
    env.reset(seed=0)
    shield, anchors = env._batch._guard.shield, env._batch.starts.copy()
    for row in shield._backups[[0, 2]]:  # The brake, and the retreat.
        crept = anchors.copy()
        crept[0, layout.POSITION] += 0.002
        _draw_back(crept, anchors, np.zeros(1, np.intp), row[None], shield._model[0])
        assert crept[0, layout.VELOCITY] > anchors[0, layout.VELOCITY]
        assert crept[0, layout.POSITION] - anchors[0, layout.POSITION] == pytest.approx(0.002)


def test_our_own_controller_docks_through_the_shield_on_the_same_fuel():
    envs = [DockingEnv("obstacle", "thrusters", shield=shield) for shield in (False, True)]
    (bare, _), (shielded, _) = (episode(env, lambda _, env=env: env.built_in_action()) for env in envs)
    assert bare["outcome"] == shielded["outcome"] == "docked" and shielded["impulse"] < 1.05 * bare["impulse"]


def test_the_shield_shuts_a_thruster_whose_plume_would_strike():
    forward = np.eye(14)[2] * 0.05 + np.eye(14)[3] * 0.05
    outcomes = [
        episode(
            DockingEnv(lined_up("servicer", 3, duration=15), "thrusters", shield=shield), lambda _: forward
        )[0]
        for shield in (False, True)
    ]
    assert "xma" in outcomes[0]["reason"] and outcomes[1]["outcome"] == "timeout"


def glide(seen):
    return np.clip(
        [8 * (0.02 + seen[3]), 8 * (seen[4] + 0.3 * seen[1]), -0.5 * (seen[11] + 0.5 * seen[8])], -1, 1
    )


def test_a_policy_that_docks_in_the_environment_docks_as_a_control_law():
    scenario = lined_up("air_bearing", 0.5, duration=60)
    run = simulate(scenario, law=partial(PolicyLaw, policy=glide))
    info, _ = episode(DockingEnv(scenario, dispersed=False), glide)
    assert run.outcome == info["outcome"] == "docked" and run.time == pytest.approx(info["time"], abs=1)


def test_a_reward_of_one_s_own_is_given_each_step():
    env = DockingEnv("air_bearing", dispersed=False, reward=lambda step: -step.impulse_n_s)
    env.reset(seed=0)
    assert env.step([1, 0, 0])[1] == pytest.approx(-2 * 1.4 * 0.1, rel=2e-3)


@pytest.mark.parametrize(
    ("options", "action", "words"),
    [
        ({"action": "force"}, None, "no action 'force'"),
        ({"observation": "pixels"}, None, "no observation 'pixels'"),
        ({"scenario": "paper", "shield": True}, None, "has none"),
        ({"reward": 1}, None, "reward must be a function"),
        ({}, [0, 0], "an action is 6 numbers"),
        ({}, [np.nan] * 6, "NaN"),
    ],
)
def test_bad_input_is_named(options, action, words):
    with pytest.raises(RdvError, match=words):
        env = DockingEnv(**options)
        env.reset(seed=0)
        env.step(action)
