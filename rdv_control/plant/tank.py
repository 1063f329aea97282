"""The chaser's propellant: its mass falls with the impulse given, and an empty tank gives no thrust."""

import numpy as np

from rdv_control.plant.dynamics import Pulses
from rdv_control.scenario.vehicles import Propellant
from rdv_control.signals import Journal, Level

_ROUNDING = 1e-12  # Of a full tank.


class Tank:
    def __init__(self, wet_mass_kg: float, propellant: Propellant, journal: Journal) -> None:
        self.left_kg = self._full_kg = propellant.mass
        self._dry_kg, self._exhaust_m_s = wet_mass_kg - propellant.mass, propellant.exhaust_speed_m_s
        self._journal = journal

    def ration(self, legs: list[Pulses]) -> list[tuple[Pulses, float]]:
        """What it can feed of these legs, one after another, and the chaser's mass as each starts."""
        left_n_s, fed = self.left_kg * self._exhaust_m_s, []
        for pulses in legs:
            wanted_n_s = float(np.abs(pulses.force_n) @ pulses.on_time_s)
            mass_kg = self._dry_kg + left_n_s / self._exhaust_m_s
            fed.append((pulses if wanted_n_s <= left_n_s else _cut(pulses, left_n_s), mass_kg))
            left_n_s = max(left_n_s - wanted_n_s, 0.0)
        return fed

    def burn(self, stamp_ns: int, impulse_n_s: float) -> None:
        """Take out what was really given by this stamp."""
        if not self.left_kg:
            return
        self.left_kg -= impulse_n_s / self._exhaust_m_s
        if self.left_kg <= _ROUNDING * self._full_kg:
            self.left_kg = 0.0
            self._journal.note(stamp_ns, Level.ERROR, "the tank is empty: the thrusters give no more force")


def _cut(pulses: Pulses, impulse_n_s: float) -> Pulses:
    """Every thruster stops at the instant when together they have given this much."""
    edges_s = np.unique(np.append(pulses.on_time_s[pulses.force_n != 0.0], 0.0))
    given_n_s = np.minimum(pulses.on_time_s, edges_s[:, None]) @ np.abs(pulses.force_n)
    on_time_s = np.minimum(pulses.on_time_s, np.interp(impulse_n_s, given_n_s, edges_s))
    return Pulses(np.where(on_time_s, pulses.force_n, 0.0), on_time_s)
