"""Time the Gymnasium environment, alone and 256 at once, beside Basilisk's bare step of two spacecraft.

pip install '.[basilisk,gym]' && OPENBLAS_NUM_THREADS=1 python benchmarks/gym_speed.py

The policy is random. A vector environment resets its own episodes, and that time is counted.
"""

import resource
import time

import gymnasium
import numpy as np
from peer import basilisk_step_s

from rdv_control import load_scenario

ID = "rdv_control.gym:rdv/Docking-v0"
ROUNDS, STEPS, MANY = 5, 1000, 256


def step_s(env, episodes):
    """CPU time for one step of one episode."""
    actions = np.random.default_rng(0).uniform(-1, 1, (STEPS, *env.action_space.shape)).astype(np.float32)
    env.reset(seed=0)
    began = time.process_time()
    for action in actions:
        if "outcome" in env.step(action)[-1] and episodes == 1:
            env.reset()
    return (time.process_time() - began) / STEPS / episodes


def main():
    cases = {
        "One environment": (gymnasium.make(ID), 1),
        f"{MANY} at once": (gymnasium.make_vec(ID, num_envs=MANY), MANY),
        "One, shielded": (gymnasium.make(ID, shield=True), 1),
        "One, observing the estimate": (gymnasium.make(ID, observation="estimate"), 1),
    }
    scenario = load_scenario("smallsat")
    print(f"{'':32}{'us a step':>10}{'steps in a Basilisk step':>26}")
    for name, case in cases.items():
        step_s(*case)  # Compiling is not timed.
        ours_s, theirs_s = np.array([(step_s(*case), basilisk_step_s(scenario)) for _ in range(ROUNDS)]).T
        print(f"{name:32}{1e6 * np.median(ours_s):10.1f}{np.median(theirs_s / ours_s):26.1f}")
    print(
        f"Peak memory, Basilisk's included: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB"
    )


if __name__ == "__main__":
    main()
