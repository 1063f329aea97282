"""Train a policy that docks `air_bearing`, on a CPU, by the cross-entropy method.

python examples/train_policy.py                # writes policy.npy
rdv sim air_bearing --law examples/train_policy.py:trained
"""

import gymnasium
import numpy as np

from rdv_control.gym import PolicyLaw

CANDIDATES, EPISODES, KEPT, GENERATIONS = 32, 4, 6, 5


def act(parameters, seen):
    """A feedback on the ports' motion, with eight gains to learn. Both have a row for each chaser."""
    gap, side, _, opening, sliding, _, _, _, yaw, _, _, yaw_rate = seen[:, :12].T
    slowest, per_m, patience, centring, pushing, aiming, turning, top = np.exp(parameters).T
    closing = np.minimum(0.02 * slowest + 0.05 * per_m * gap, 0.05 * top) * np.exp(
        -4 * patience * abs(side) - abs(yaw)
    )
    along, across = (
        -5 * pushing * (opening + closing),
        -5 * pushing * (sliding + 0.1 * centring * np.clip(side, -0.4, 0.4)),
    )
    # The chaser's port faces the target's, so its body is half a turn from the corridor.
    cosine, sine = -np.cos(yaw), -np.sin(yaw)
    torque = -0.3 * turning * (yaw_rate + 0.2 * aiming * np.clip(yaw, -0.5, 0.5))
    return np.c_[cosine * along + sine * across, cosine * across - sine * along, torque].clip(-1, 1)


def returns(envs, candidates, seed):
    """The mean of each candidate's, on the same episodes."""
    seen, _ = envs.reset(seed=[seed + k for _ in candidates for k in range(EPISODES)])
    parameters, total = np.repeat(candidates, EPISODES, axis=0), np.zeros(envs.num_envs)
    is_flying, docked = np.ones(envs.num_envs, bool), 0
    while is_flying.any():
        seen, rewards, terminated, truncated, info = envs.step(act(parameters, seen) * is_flying[:, None])
        total += rewards * is_flying
        docked += np.count_nonzero((info.get("outcome") == "docked") & is_flying)
        is_flying &= ~(terminated | truncated)
    return total.reshape(-1, EPISODES).mean(axis=1), docked


def train(generations=GENERATIONS):
    envs = gymnasium.make_vec("rdv_control.gym:rdv/Docking-v0", CANDIDATES * EPISODES, scenario="air_bearing")
    random, mean, sigma = np.random.default_rng(0), np.zeros(8), np.full(8, 1.2)
    for generation in range(generations):
        candidates = random.normal(mean, sigma, (CANDIDATES, 8))
        scores, docked = returns(envs, candidates, generation * EPISODES)
        best = candidates[np.argsort(-scores)[:KEPT]]
        mean, sigma = best.mean(axis=0), best.std(axis=0) + 0.05
        print(f"generation {generation}: mean return {scores.mean():.2f}, {docked} of {envs.num_envs} docked")
    return mean


def trained(mission):
    """The policy as a control law."""
    parameters = np.load("policy.npy")[None]
    return PolicyLaw(mission, lambda seen: act(parameters, seen[None])[0])


if __name__ == "__main__":
    np.save("policy.npy", train())
