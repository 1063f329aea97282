"""Free drifts from one state, as the plant would fly them and as guidance reckons them; and a safer place."""

import math

import numpy as np

from rdv_control.flight.allocation import Authority
from rdv_control.flight.guidance import StateTransform
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.planning.drift import FreeDrift, orbital_period_s
from rdv_control.flight.planning.forces import Forces
from rdv_control.maths.compiled import Array
from rdv_control.plant.start import first_drift_m
from rdv_control.preflight.estimate import perfect_estimate
from rdv_control.rules.passive_safety import closest_m
from rdv_control.scenario import Scenario

_PHASES = 12
_MOVES, _FURTHEST = 40, 30.0  # How many sizes of move are tried, and up to how many times the distance.


class Drifts:
    """For a scenario with passive safety. Each answer has an entry for each phase of the orbit."""

    def __init__(self, scenario: Scenario, authority: Authority, is_start: bool = False) -> None:
        """The start has its own velocity and one phase. A hold point is at rest, and may have any."""
        assert scenario.approach and scenario.approach.passive_safety
        self._scenario, self._radius_m = scenario, scenario.approach.keep_out_radius
        self._velocity_m_s = scenario.initial.velocity if is_start else (0.0, 0.0, 0.0)
        self._shares = np.zeros(1) if is_start else np.arange(_PHASES) / _PHASES
        now = StateTransform(scenario)(0.0, perfect_estimate(scenario))
        self._times_s = orbital_period_s(now.orbit) * self._shares
        self._drift = FreeDrift(
            now,
            self._times_s[-1],
            scenario.approach.passive_safety.horizon,
            Limits(scenario, authority, authority).tracking_m_s,
            Forces.of(scenario),
        )

    def true_m(self, position_m: Array) -> Array:
        """How close it comes under the scenario's `environment`."""
        scenario, orbit = self._scenario, self._scenario.orbit
        assert orbit != "none"
        update = {"position": tuple(position_m.tolist()), "velocity": self._velocity_m_s}
        moved = scenario.model_copy(update={"initial": scenario.initial.model_copy(update=update)})
        anomalies_deg = (orbit.true_anomaly_deg + 360 * self._shares).tolist()
        orbits = map(orbit.at_anomaly, anomalies_deg)
        return np.array([first_drift_m(moved.model_copy(update={"orbit": each})) for each in orbits])

    def reckoned_m(self, position_m: Array, share: float = 0.0) -> Array:
        """Likewise for guidance: in the worst air that it allows for, less this share of its margin."""
        states = np.tile(np.r_[position_m, self._velocity_m_s], (len(self._times_s), 1))
        sigmas = np.array([share * self._drift.sigmas])
        return np.asarray(closest_m(*self._drift.paths_m(self._times_s, states), sigmas)[0])

    def mend(self, position_m: Array, slack_m: float) -> str:
        """The least move found that has all of guidance's margin, and the `beyond` that would excuse it."""
        distance_m = math.hypot(*position_m)
        excuse = f"raise beyond to {math.ceil(distance_m + slack_m)} m"
        ways = np.array([[0, math.copysign(1, position_m[1]), 0], [1, 0, 0], [-1, 0, 0]])
        for size_m in np.geomspace(self._radius_m / 10, _FURTHEST * distance_m, _MOVES):
            for moved_m in position_m + ways * float(f"{size_m:.2g}"):
                is_clear = self.reckoned_m(moved_m, 1.0).min() > self._radius_m
                if is_clear and self.true_m(moved_m).min() > self._radius_m:
                    return f"move it to [{', '.join(f'{each:g}' for each in moved_m + 0.0)}], or {excuse}"
        return excuse
