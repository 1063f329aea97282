"""Gymnasium's two interfaces to a batch of episodes."""

from typing import Any, ClassVar

import gymnasium
import numpy as np
from gymnasium.spaces import Box
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from rdv_control.api.arguments import require_whole_number
from rdv_control.errors import RdvError
from rdv_control.flight.allocation import Allocator
from rdv_control.flight.controller import Controller
from rdv_control.flight.safety import layout
from rdv_control.gym.batch import Batch
from rdv_control.gym.reward import Reward
from rdv_control.scenario.varying import ScenarioSource
from rdv_control.signals import Request

Values = NDArray[np.float32]
Info = dict[str, Any]
_FARTHEST = 1e12  # Beyond any observation. Gymnasium warns of a space without bounds.
_SEEDS = 2**31
_ONLY = np.zeros(1, np.intp)


def _spaces(batch: Batch) -> tuple[Any, Any]:
    lowest = batch.actions.lowest.astype(np.float32)
    return Box(-_FARTHEST, _FARTHEST, (batch.observer.size,), np.float32), Box(lowest, np.ones_like(lowest))


class DockingEnv(gymnasium.Env[Values, Values]):
    """One chaser, which a policy flies. `gymnasium.make` takes the same arguments.

    Args:
        scenario: A scenario, a file, or the name of a shipped one.
        action: `wrench` for a force and a torque on the free axes, or `thrusters` for each actuator's duty.
        observation: `truth`, or `estimate` for what the flight's filters make of the scenario's sensors.
        shield: Change each action as little as it takes to keep the rules.
        dispersed: Draw each episode's vehicle and start from the scenario's dispersions.
        reward: A function from a `Transition` to a reward for each of its rows. None for the default.
    """

    def __init__(
        self,
        scenario: ScenarioSource = "smallsat",
        action: str = "wrench",
        observation: str = "truth",
        shield: bool = False,
        dispersed: bool = True,
        reward: Reward | None = None,
    ) -> None:
        self._batch = Batch(1, scenario, action, observation, shield, dispersed, reward)
        self.observation_space, self.action_space = _spaces(self._batch)
        self._is_flying = False
        self._pilot: tuple[Controller, Allocator] | None = None

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Values, Info]:
        """Begin an episode. With a `seed`, it is that run of a campaign. There are no `options`."""
        super().reset(seed=seed)
        seed = int(self.np_random.integers(_SEEDS)) if seed is None else seed
        self._batch.begin(0, seed)
        self._is_flying, self._pilot = True, None
        return self._batch.observe()[0], {"seed": seed}

    def step(self, action: Values) -> tuple[Values, float, bool, bool, Info]:
        """Fly one control period with this `action`. A timeout truncates, and other outcomes terminate."""
        if not self._is_flying:
            raise RdvError("there is no episode to step; call reset first")
        step, rewards = self._batch.step(_ONLY, action)
        info: Info = {"overruled": bool(step.overruled[0])}
        if outcome := step.outcomes.get(0):
            info, self._is_flying = info | self._batch.ending(0), False
        return step.after[0], float(rewards[0]), outcome not in (None, "timeout"), outcome == "timeout", info

    def built_in_action(self) -> Values:
        """What our own guidance and control law would do now. Ask at every step of the episode, once."""
        batch, action = self._batch, np.zeros(len(self._batch.actions.lowest), np.float32)
        if self._pilot is None:
            self._pilot = Controller(batch.mission), Allocator(batch.mission)
            self._pilot[0].request(Request.DOCK)
        (controller, allocator), now = self._pilot, batch.estimate(0)
        if batch.episodes[0].run.plant.latched:
            controller.request(Request.LATCH)
        if not (
            now and (controlled := controller.step(now.state)) and (allocated := allocator.step(*controlled))
        ):
            return action
        (demand, status), (command, allocation) = controlled, allocated
        if batch.actions.is_wrench:  # It is then the environment that owes impulse.
            allocation = allocation._replace(owed=batch.starts[0, layout.OWED : layout.STORED].copy())
        controller.allocated(allocation)
        if batch.episodes[0].run.deadline.awaits_operator(status):
            controller.request(Request.RESUME)
        return batch.actions.as_action(demand.wrench, command).astype(np.float32)


class DockingVectorEnv(VectorEnv[Values, Values, Any]):
    """`num_envs` of a `DockingEnv` with these `options`, stepped together. `gymnasium.make_vec` makes it.

    An episode that has ended is reset by the next step, which ignores its action.
    """

    metadata: ClassVar[Info] = {"autoreset_mode": AutoresetMode.NEXT_STEP}  # type: ignore[misc]

    def __init__(self, num_envs: int = 1, **options: Any) -> None:
        require_whole_number("num_envs", num_envs, 1)
        self.num_envs, self._batch = num_envs, Batch(num_envs, **options)
        self.single_observation_space, self.single_action_space = _spaces(self._batch)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._randoms = [seeding.np_random()[0] for _ in range(num_envs)]
        self._every, self._ended = np.arange(num_envs), list[int]()

    def reset(
        self, *, seed: int | list[int] | None = None, options: Info | None = None
    ) -> tuple[Values, Info]:
        """Begin every episode. A `seed` is the first one's, or a list of them all. There are no `options`."""
        seeds = [seed + i for i in range(self.num_envs)] if isinstance(seed, int) else seed
        if seeds is not None and len(seeds) != self.num_envs:
            raise RdvError(f"give one seed, or a list of {self.num_envs}")
        infos: Info = {}
        for index in range(self.num_envs):
            infos = self._begin(index, None if seeds is None else seeds[index], infos)
        self._ended = []
        return self._batch.observe(), infos

    def step(self, actions: Values) -> tuple[Values, Any, Any, Any, Info]:
        """As `DockingEnv.step`, with a row of `actions` for each."""
        if not self._batch.episodes:
            raise RdvError("there are no episodes to step; call reset first")
        is_flying = np.ones(self.num_envs, bool)
        is_flying[self._ended] = False
        step, rewards = self._batch.step(self._every[is_flying], actions)
        infos: Info = {"overruled": step.overruled, "_overruled": is_flying}
        terminated, truncated = np.zeros((2, self.num_envs), bool)
        for index, outcome in step.outcomes.items():
            (truncated if outcome == "timeout" else terminated)[index] = True
            infos = self._add_info(infos, self._batch.ending(index), index)
        for index in self._ended:
            infos = self._begin(index, None, infos)
        observations, self._ended = self._batch.observe() if self._ended else step.after, list(step.outcomes)
        return observations, rewards * is_flying, terminated, truncated, infos

    def _begin(self, index: int, seed: int | None, infos: Info) -> Info:
        if seed is None:
            seed = int(self._randoms[index].integers(_SEEDS))
        else:
            self._randoms[index] = seeding.np_random(seed)[0]
        self._batch.begin(index, seed)
        return self._add_info(infos, {"seed": seed}, index)
