"""Many episodes of one scenario, stepped together. A single environment is a batch of one."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdv_control.errors import RdvError
from rdv_control.flight.guidance import GuidanceState, StateTransform
from rdv_control.flight.safety import layout
from rdv_control.gym.actions import Actions, with_limits
from rdv_control.gym.cruise import Cruise, is_plain
from rdv_control.gym.episode import Episode
from rdv_control.gym.guard import Guard
from rdv_control.gym.observations import Observer
from rdv_control.gym.reward import Progress, Reward, Transition
from rdv_control.maths.compiled import Array
from rdv_control.rules.path import PORT_OFFSET, WIDTH
from rdv_control.scenario.varying import ScenarioSource, as_scenario

OBSERVATIONS = ("truth", "estimate")


class Batch:
    """The arguments are those of the environments. Call `begin` for each episode, and then `observe`."""

    def __init__(
        self,
        count: int,
        scenario: ScenarioSource = "smallsat",
        action: str = "wrench",
        observation: str = "truth",
        shield: bool = False,
        dispersed: bool = True,
        reward: Reward | None = None,
    ) -> None:
        self.scenario = scenario = as_scenario(scenario)
        self.mission = mission = with_limits(scenario.mission)
        if observation not in OBSERVATIONS:
            raise RdvError(f"there is no observation {observation!r}; choose from {', '.join(OBSERVATIONS)}")
        if shield and not mission.approach:
            raise RdvError("a shield keeps the rules of approach, and this scenario has none")
        if not (reward is None or callable(reward)):
            raise RdvError(f"reward must be a function of a Transition, not {type(reward).__name__}")
        self._is_sensed, self._dispersed = observation == "estimate", dispersed
        self.actions, self.observer = Actions(mission, action), Observer(mission)
        self._reward, self._transform = reward or Progress(mission), StateTransform(mission)
        self._cruise = Cruise(scenario, count) if mission.approach and not self._is_sensed else None
        self._guard = Guard(mission, self.actions, count, self._is_sensed, self.estimate) if shield else None
        self.episodes: dict[int, Episode] = {}
        self.starts, self._rows = self.observer.blank_starts(count), np.zeros((count, WIDTH))
        self._states, self._shifts_m = np.zeros((count, 2, 13)), np.zeros((count, 3))
        self._momenta, self._wheel_axes = (
            np.zeros((count, len(mission.chaser.wheel_names))),
            mission.chaser.wheel_axes,
        )
        self._stamps_ns, self._spent_n_s = np.zeros(count, np.int64), np.zeros(count)
        self._is_plain, self._period_ns = np.zeros(count, bool), mission.controller.period_ns
        self._last_ns = round(mission.duration * 1e9) - 2 * self._period_ns
        self.observe()

    def begin(self, index: int, seed: int) -> None:
        self.episodes[index] = episode = Episode(self.scenario, seed, self._dispersed, self._is_sensed)
        self.starts[index], self._spent_n_s[index] = self.observer.blank_starts(1)[0], 0.0
        self._shifts_m[index] = (episode.true.port_poses[0] - self.mission.port_poses[0])[:3]
        self._is_plain[index] = self._cruise is not None and is_plain(episode.true)
        if self._cruise and self._is_plain[index]:
            self._cruise.begin(index, episode.true)
        if self._guard:
            self._guard.begin(index)
        self._read(index)

    def observe(self) -> NDArray[np.float32]:
        self._observations = self.observer.observations(self.starts, self._rows, self._momenta)
        return self._observations.copy()

    def step(self, which: NDArray[np.intp], actions: object) -> tuple[Transition, Array]:
        """One period of these episodes, and the rewards. There is an action for every one, even so."""
        before, asked = self._observations, self.actions.checked(actions, len(self.starts))
        outputs, is_overruled = self._outputs(which, asked)
        impulses_n_s, outcomes = np.zeros(len(asked)), {}
        for index in self._cruise_on(which, outputs, impulses_n_s).tolist():
            episode = self.episodes[index]
            plant = episode.run.plant
            impulses_n_s[index] = episode.step(
                self.actions.command(plant.stamp_ns, outputs[index], plant.latched)
            )
            self._read(index)
            if episode.run.outcome:
                outcomes[index] = episode.run.outcome
        self._spent_n_s += impulses_n_s
        step = Transition(before, asked, self.observe(), impulses_n_s, is_overruled, outcomes)
        rewards = np.asarray(self._reward(step), float)
        if rewards.size != len(asked):
            raise RdvError(f"the reward must give one number for each of the {len(asked)} episodes")
        return step, rewards.reshape(-1)

    def ending(self, index: int) -> dict[str, Any]:
        run, time_s = self.episodes[index].run, int(self._stamps_ns[index]) / 1e9
        return {
            "outcome": run.outcome,
            "reason": run.reason,
            "time": time_s,
            "impulse": float(self._spent_n_s[index]),
        }

    def estimate(self, index: int) -> GuidanceState | None:
        """What the observation was made from."""
        if self._is_sensed:
            return self.episodes[index].now
        stamp_ns = int(self._stamps_ns[index])
        state = self.observer.relative_state(stamp_ns, self.starts[index], self._momenta[index])
        return self._transform(stamp_ns / 1e9, state)

    def _outputs(self, which: NDArray[np.intp], asked: Array) -> tuple[Array, NDArray[np.bool_]]:
        starts, is_overruled = self.starts, np.zeros(len(asked), bool)
        guard = self._guard if len(which) else None
        named = self.actions.ask(asked, starts)
        if guard:
            is_overruled[which] = guard.filter(which, starts, self._rows[:, PORT_OFFSET])
            starts[:, layout.PENDING : layout.ASKED] = starts[:, layout.ASKED : layout.OWED]
        if named is None:
            outputs = self.actions.modulate(starts, self._rows)
        elif is_overruled.any():
            outputs = np.where(is_overruled[:, None], self.actions.modulate(starts, self._rows), named)
        else:
            outputs = named
        if guard:
            is_overruled[which] |= guard.bar(which, outputs)
        return outputs, is_overruled

    def _cruise_on(self, which: NDArray[np.intp], outputs: Array, impulses_n_s: Array) -> NDArray[np.intp]:
        """Returns the episodes that must fly this step themselves, each with its plant in place."""
        if not (self._cruise and len(plain := which[self._is_plain[which]])):
            return which
        before, stamps_ns = self._states.copy(), self._stamps_ns
        self._cruise.fly(plain, self._states, *self.actions.pulses(outputs), impulses_n_s)
        self.observer.of_truth(plain, self._states, self._shifts_m, self.starts, self._rows)
        is_eventful = self._cruise.are_eventful(self._rows) | (stamps_ns >= self._last_ns)
        own = which[(is_eventful | ~self._is_plain)[which]]
        for index in own.tolist():
            if self._is_plain[index]:
                self.episodes[index].run.plant.place(int(stamps_ns[index]), before[index])
        stamps_ns[plain] += self._period_ns
        return own

    def _read(self, index: int) -> None:
        """Take an episode's state from its own plant, or its estimators."""
        episode, start = self.episodes[index], self.starts[index]
        plant, kept = episode.run.plant, start[layout.PENDING : layout.STORED].copy()
        self._stamps_ns[index], self._states[index] = plant.stamp_ns, (plant.target, plant.chaser)
        if self._guard:
            self._guard.shield.may_touch[index] = episode.run.referee.awaits_contact
        if not self._is_sensed:
            self.observer.of_truth(np.array([index]), self._states, self._shifts_m, self.starts, self._rows)
            self._momenta[index] = plant.wheel_momentum_n_m_s
            start[layout.STORED : layout.MASS] = self._wheel_axes @ self._momenta[index]
            if flaws := episode.true.environment.valves:
                start[layout.DELAY_S], start[layout.STRENGTH] = flaws.command_delay, flaws.thrust_scale
        elif episode.now:
            self.observer.of_estimate(episode.now, start, self._rows[index])
            start[layout.PENDING : layout.STORED], self._momenta[index] = (
                kept,
                episode.now.state.wheel_momentum_n_m_s,
            )
