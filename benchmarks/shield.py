"""How episodes end under two careless policies, and what the shield costs our own controller.

python benchmarks/shield.py [--episodes 1000] [--unshielded] [--own] [SCENARIO ...]
"""

import argparse
from collections import Counter

import gymnasium
import numpy as np
from scipy.spatial.transform import Rotation

ID = "rdv_control.gym:rdv/Docking-v0"


def at_random(observations, size, random):
    return random.uniform(-1, 1, (len(observations), size))


def at_the_target(observations, size, random):
    """Full thrust towards its centre, and no torque."""
    attitudes = Rotation.from_quat(np.roll(observations[:, 18:22], -1, axis=1))
    forces = attitudes.apply(-observations[:, 12:15], inverse=True)[:, : size // 2 + size % 2]
    return np.c_[forces / np.abs(forces).max(axis=1, keepdims=True), np.zeros((len(forces), size // 2))]


def endings(scenario, policy, shield, episodes, seed=0):
    """Of the first episode of each environment, with its seed; and the share of steps that were overruled."""
    envs = gymnasium.make_vec(ID, num_envs=episodes, scenario=scenario, shield=shield)
    observations, random, found = envs.reset(seed=seed)[0], np.random.default_rng(seed), {}
    steps = overruled = 0
    while len(found) < episodes:
        actions = policy(observations, envs.single_action_space.shape[0], random)
        actions[list(found)] = 0.0
        observations, _, terminated, truncated, info = envs.step(actions)
        steps += episodes - len(found)
        overruled += np.count_nonzero(np.delete(info["overruled"], list(found)))
        for index in np.flatnonzero(terminated | truncated).tolist():
            found.setdefault(index, (seed + index, info["outcome"][index], info["reason"][index]))
    return list(found.values()), overruled / steps


def own_impulse_n_s(scenario, shield, seed):
    env = gymnasium.make(ID, scenario=scenario, action="thrusters", shield=shield)
    info = env.reset(seed=seed)[1]
    while "outcome" not in info:
        info = env.step(env.unwrapped.built_in_action())[-1]
    assert info["outcome"] == "docked", info
    return info["impulse"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=["air_bearing", "obstacle", "smallsat"])
    parser.add_argument("--episodes", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--unshielded", action="store_true")
    parser.add_argument("--own", action="store_true", help="fly our own controller, with and without it")
    args = parser.parse_args()
    for scenario in args.scenarios:
        if args.own:
            seeds = range(args.seed, args.seed + args.episodes)
            bare, shielded = (
                np.array([own_impulse_n_s(scenario, on, s) for s in seeds]) for on in (False, True)
            )
            worst = 100 * (shielded / bare - 1).max()
            print(f"{scenario:12} {bare.mean():.3g} N s, and at most {worst:+.1f} % shielded", flush=True)
        for policy in () if args.own else (at_random, at_the_target):
            found, share = endings(scenario, policy, not args.unshielded, args.episodes, args.seed)
            counts = dict(Counter(outcome for _, outcome, _ in found))
            print(
                f"{scenario:12} {policy.__name__:14} {counts}, {100 * share:.0f} % of steps overruled",
                flush=True,
            )
            for seed, _, reason in [each for each in found if each[1] == "violated" and not args.unshielded][
                :5
            ]:
                print(f"  seed {seed}: {reason}")


if __name__ == "__main__":
    main()
