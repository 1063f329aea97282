"""One control period's motion, flown in legs so that `Dynamics` only meets pulses that start together."""

from typing import NamedTuple

import numpy as np

from rdv_control.maths.compiled import Array, kernel
from rdv_control.plant.dynamics import Dynamics, Pulses
from rdv_control.plant.tank import Tank
from rdv_control.plant.wheels import Spin


class Leg(NamedTuple):
    """It lasts until the next one starts."""

    start_ns: int
    """From the period's start."""
    pulses: Pulses


class Period:
    def __init__(
        self,
        dynamics: Dynamics,
        states: Array,
        legs: list[Leg],
        tank: Tank | None = None,
        spin: Spin | None = None,
    ) -> None:
        if len(legs) > 1 and getattr(dynamics, "whole_periods", False):
            legs = [_merged(legs)]
        self._dynamics, self._spin = dynamics, spin
        self._legs = [(start_ns, dynamics.resolve(pulses)) for start_ns, pulses in legs]
        self._masses_kg: list[float] = []
        if tank:
            for i, (pulses, mass_kg) in enumerate(tank.ration([pulses for _, pulses in self._legs])):
                self._legs[i] = self._legs[i][0], pulses
                self._masses_kg.append(mass_kg)
        self._starts = [states]  # Of the legs that have been reached.

    def states(self, span_ns: int) -> Array:
        """The two bodies (2 x 13), this far into the period."""
        legs, starts, i = self._legs, self._starts, 0
        while i + 1 < len(legs) and legs[i + 1][0] < span_ns:
            i += 1
            if i == len(starts):
                starts.append(self._fly(i - 1, legs[i][0]))
        return self._fly(i, span_ns)

    def mean_force_n(self, span_ns: int) -> Array:
        """Of each thruster, over this much of the period."""
        mean_n, end_ns = np.zeros(len(self._legs[0][1].force_n)), span_ns
        for start_ns, (force_n, on_time_s) in reversed(self._legs):
            if start_ns < span_ns:
                _add_mean_force(mean_n, force_n, on_time_s, span_ns / 1e9, (end_ns - start_ns) / span_ns)
                end_ns = start_ns
        return mean_n

    def legs_from(self, from_ns: int) -> list[Leg]:
        """Those of the rest of the period, timed from this instant."""
        begun_ns, pulses = [leg for leg in self._legs if leg[0] <= from_ns][-1]
        later = [Leg(start_ns - from_ns, each) for start_ns, each in self._legs if start_ns > from_ns]
        return [Leg(0, remainder(pulses, (from_ns - begun_ns) / 1e9)), *later]

    def _fly(self, leg: int, until_ns: int) -> Array:
        start_ns, pulses = self._legs[leg]
        if self._masses_kg and hasattr(self._dynamics, "set_mass"):
            self._dynamics.set_mass(self._masses_kg[leg])
        if self._spin and hasattr(self._dynamics, "set_wheels"):
            self._dynamics.set_wheels(self._spin.after(start_ns / 1e9))
        return self._dynamics.advance(self._starts[leg], pulses, (until_ns - start_ns) / 1e9)


def remainder(pulses: Pulses, after_s: float) -> Pulses:
    return Pulses(pulses.force_n, np.maximum(pulses.on_time_s - after_s, 0.0))


@kernel
def _add_mean_force(mean_n: Array, force_n: Array, on_time_s: Array, span_s: float, leg_share: float) -> None:
    for i in range(len(mean_n)):
        mean_n[i] += force_n[i] * min(on_time_s[i] / span_s, leg_share)


def _merged(legs: list[Leg]) -> Leg:
    """Each thruster's impulse and time open, as one pulse from the period's start."""
    on_time_s = np.sum([pulses.on_time_s for _, pulses in legs], axis=0)
    impulse_n_s = np.sum([pulses.force_n * pulses.on_time_s for _, pulses in legs], axis=0)
    return Leg(0, Pulses(impulse_n_s / np.where(on_time_s, on_time_s, 1.0), on_time_s))
