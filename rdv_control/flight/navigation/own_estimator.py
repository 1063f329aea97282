"""A user's estimator, which has the last word on the state that the controller flies on."""

from collections import deque
from collections.abc import Sequence
from copy import deepcopy
from typing import Protocol

import numpy as np

from rdv_control.flight.plugins import Plugin
from rdv_control.flight.plugins.hook import Hook
from rdv_control.scenario import Mission
from rdv_control.signals import Measurement, RelativeState, ThrusterCommand
from rdv_control.signals.chaser_state import ChaserState

_SIZES = {"position_m": 3, "velocity_m_s": 3, "attitude": 4, "rate_rad_s": 3, "target_attitude": 4}
_WAITING_SAMPLES = 10_000  # So that memory stays flat if the first fix never comes.
_UNIT_TOLERANCE = 0.01


class Estimator(Protocol):
    """A state estimator. Any class with this method is one. It is made once, as a `ControlLaw` is."""

    def estimate(
        self, time_s: float, samples: list[Measurement], command: ThrusterCommand, built_in: ChaserState
    ) -> ChaserState:
        """The state to fly on. It is asked at each step at which the built-in filters have an estimate.

        Args:
            time_s: Now, on the samples' clock.
            samples: Those that have arrived since the last call, unscreened.
            command: The last step's. Before the first, it has every thruster shut.
            built_in: The built-in filters' estimate for now.
        """


class OwnEstimator:
    def __init__(self, plugin: Plugin, mission: Mission) -> None:
        self.hook = Hook(plugin, mission)
        self._samples: deque[Measurement] = deque(maxlen=_WAITING_SAMPLES)
        shut, coasting = np.zeros(len(mission.chaser.thrusters)), np.zeros(len(mission.chaser.wheel_names))
        self.command = ThrusterCommand(0, shut, shut.copy(), False, coasting)
        """Set it to each one that is sent."""

    def step(self, built_in: RelativeState, samples: Sequence[Measurement]) -> RelativeState:
        """The uncertainties and the health stay those of the built-in filters. Raises RdvError."""
        # The user's code gets copies, so that it cannot change what those filters still hold.
        self._samples += deepcopy(samples)
        if not built_in.valid:
            return built_in
        hook, time_s, arrived = self.hook, built_in.stamp_ns / 1e9, list(self._samples)
        self._samples.clear()
        ours = ChaserState(**{name: getattr(built_in, name).copy() for name in _SIZES})
        theirs = hook.call(time_s, time_s, arrived, deepcopy(self.command), ours)
        if not isinstance(theirs, ChaserState):
            raise hook.error(f"did not return a ChaserState, but {type(theirs).__name__}")
        fields = {name: hook.numbers(getattr(theirs, name), size, name) for name, size in _SIZES.items()}
        for name in ("attitude", "target_attitude"):
            if abs((length := np.linalg.norm(fields[name])) - 1) > _UNIT_TOLERANCE:
                raise hook.error(f"returned a quaternion of length {length:.3g} for {name}, which needs 1")
            if not np.array_equal(fields[name], getattr(built_in, name)):
                fields[name] /= np.copysign(length, fields[name][0])
        return built_in._replace(**fields)  # type: ignore[arg-type]
