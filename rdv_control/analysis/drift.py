"""How close the chaser would have come to the target, had all thrust been lost at each instant of a run."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rdv_control.analysis.motion import Motion, norm
from rdv_control.analysis.record import CHASER, TARGET, Record
from rdv_control.analysis.table import BLOCK_ROWS
from rdv_control.maths.compiled import Array
from rdv_control.maths.drift import closest_drift_m, drift_path_m
from rdv_control.maths.orbits import BODIES
from rdv_control.maths.perturbations import Strengths
from rdv_control.scenario import Mission

_DEFAULT_ORBITS = 2
_EVEN_ROWS, _THRUST_ROWS = 100, 300
_JUDGED_WEIGHT = 4.0  # Thrust counts for this much more where the headline figure is taken.
_DIPS, _PASSES, _PLACES_A_PASS = 6, 6, 9
_PARTS_OF_A_STEP = 32


@dataclass(frozen=True)
class Drifts:
    """A bounded sample of a run's rows, in order of time."""

    mu_m3_s2: float
    strengths: Strengths
    """Of the J2 and the drag that the bodies coast under."""
    horizon_s: float
    beyond_m: float
    """The headline figure is taken while the centres of mass are further apart than this."""
    time_s: Array
    states: Array
    """n x 2 x 6: the target's and the chaser's inertial position and velocity."""
    closest_m: Array

    @property
    def distance_m(self) -> Array:
        return _distance_m(self.states)

    @property
    def judged(self) -> NDArray[np.bool_]:
        return self.distance_m > self.beyond_m

    @property
    def worst(self) -> int | None:
        """The sample that gives the headline figure. None if the chaser was never that far away."""
        return int(np.where(self.judged, self.closest_m, np.inf).argmin()) if self.judged.any() else None

    @property
    def least_m(self) -> float | None:
        return None if self.worst is None else float(self.closest_m[self.worst])

    def path_m(self, sample: int, points: int) -> Array:
        """In LVLH, up to the horizon. The points are closest at first, before it leaves a near view."""
        target, chaser = self.states[sample]
        times_s = self.horizon_s * np.linspace(0, 1, points) ** 2
        return drift_path_m(self.mu_m3_s2, target, chaser, times_s, self.strengths)


def free_drifts(record: Record) -> Drifts | None:
    """From the truth, or else the estimates. None without either, or in free space unless it is asked for."""
    mission, table = record.scenario, record.truth or record.estimates
    approach = mission.approach
    if approach and approach.passive_safety:
        horizon_s, beyond_m = approach.passive_safety.horizon, approach.passive_safety.beyond
    elif mission.in_orbit:
        horizon_s, beyond_m = (
            _DEFAULT_ORBITS * orbit_period_s(mission),
            approach.keep_out_radius if approach else 0,
        )
    else:
        return None
    strengths = record.true_scenario.true_strengths
    if not record.truth:  # The estimates that are kept do not say where the pole is.
        strengths = strengths._replace(oblateness_m5_s2=0.0)
    samples: dict[float, tuple[float, Array, float]] = {}

    def look_at(places: Array) -> None:
        time_s, states = _between_rows(record, places)
        good = np.isfinite(states).all(axis=(1, 2))
        closest_m = closest_drift_m(mission.mu_m3_s2, states[good, 0], states[good, 1], horizon_s, strengths)
        found = zip(time_s[good], states[good], closest_m, strict=True)
        samples.update(zip(places[good].tolist(), found, strict=True))

    def gathered() -> Drifts:
        columns = zip(*(samples[place] for place in sorted(samples)), strict=True)
        return Drifts(mission.mu_m3_s2, strengths, horizon_s, beyond_m, *map(np.array, columns))

    if table:
        look_at(np.unique(_first_choice(record, beyond_m)).astype(float))
    if not samples:
        return None
    # In a burn the drift can sweep past the target, even within one step, so close in on each of the dips.
    for _ in range(_PASSES):
        if (fresh := np.setdiff1d(_around_dips(np.array(sorted(samples)), gathered()), list(samples))).size:
            look_at(fresh)
    return gathered()


def orbit_period_s(mission: Mission) -> float:
    perigee_m, apogee_m = _apsides_m(mission)
    return float(2 * np.pi * np.sqrt(((perigee_m + apogee_m) / 2) ** 3 / mission.mu_m3_s2))


def _apsides_m(mission: Mission) -> tuple[float, float]:
    assert mission.orbit != "none"
    perigee_m = BODIES[mission.orbit.body].radius_m + mission.orbit.altitude
    return perigee_m, perigee_m * (1 + mission.orbit.eccentricity) / (1 - mission.orbit.eccentricity)


def _distance_m(states: Array) -> Array:
    return norm(states[:, 1, :3] - states[:, 0, :3])


def _first_choice(record: Record, beyond_m: float) -> NDArray[np.intp]:
    """Rows at even steps of time, and of impulse, since only thrust changes the orbit that it drifts on."""
    table, directions = record.truth or record.estimates, record.true_scenario.chaser.wrench_matrix[:3].T

    def weights(block: Array, judged: NDArray[np.bool_]) -> Array:
        """Of each row but the first: the push that led to it."""
        if not record.truth:
            return np.zeros(len(block) - 1)
        push_n = np.nan_to_num(norm(block[:-1, record.thrust_columns] @ directions), posinf=0)
        return push_n * np.where(judged[1:], _JUDGED_WEIGHT, 1.0)

    def is_judged(block: Array) -> NDArray[np.bool_]:
        return _distance_m(_states(record, block)) > beyond_m

    quantum = sum(weights(b, is_judged(b)).sum() for b in table.blocks(overlap=1)) / _THRUST_ROWS or 1.0
    chosen = [np.linspace(0, len(table) - 1, min(_EVEN_ROWS, len(table))).round().astype(np.intp)]
    total, edges = 0.0, np.zeros(0, np.intp)
    for number, block in enumerate(table.blocks(overlap=1)):
        judged, start = is_judged(block), number * BLOCK_ROWS
        totals = total + np.cumsum(np.r_[0, weights(block, judged)])
        total = totals[-1]
        chosen.append(start + 1 + np.flatnonzero(np.diff(totals // quantum)))
        # The last row that counts is often the worst. A chaser that hovers there has too many to keep.
        edges = np.r_[edges, start + np.flatnonzero(judged[:-1] & ~judged[1:])]
        edges = edges[:: len(edges) // _EVEN_ROWS + 1]
    return np.concatenate([*chosen, edges])


def _around_dips(places: Array, drifts: Drifts) -> Array:
    """Fractional row numbers between the neighbours of the lowest local minima."""
    closest_m = np.pad(np.where(drifts.judged, drifts.closest_m, np.inf), 1, constant_values=np.inf)
    dips = np.flatnonzero((closest_m[1:-1] < closest_m[:-2]) & (closest_m[1:-1] <= closest_m[2:]))
    dips, padded = dips[np.argsort(drifts.closest_m[dips])[:_DIPS]], np.pad(places, 1, mode="edge")
    between = np.linspace(padded[dips], padded[dips + 2], _PLACES_A_PASS).ravel()
    return (between * _PARTS_OF_A_STEP).round() / _PARTS_OF_A_STEP


def _between_rows(record: Record, places: Array) -> tuple[Array, Array]:
    """The times and `_states` at fractional row numbers."""
    table = record.truth or record.estimates
    before, after, share = np.floor(places).astype(int), np.ceil(places).astype(int), places % 1
    indices, where = np.unique([before, after], return_inverse=True)
    # Each between its neighbours, which tell an estimate whether the orbit climbs.
    rows = np.vstack([table.rows(i - 1, i + 2)[[0, min(i, 1), -1]] for i in indices.tolist()])
    values = np.column_stack([rows[:, 0], _states(record, rows).reshape(-1, 12)])[1::3]
    first, second = values[where.reshape(2, -1)]
    mixed = first + share[:, None] * (second - first)
    return mixed[:, 0], mixed[:, 1:].reshape(-1, 2, 6)


def _states(record: Record, block: Array) -> Array:
    """n x 2 x 6, with NaN for a row that is no state."""
    mission = record.scenario
    if record.truth:
        states = np.stack([block[:, TARGET][:, :6], block[:, CHASER][:, :6]], axis=1)
    else:
        states = _states_of_estimates(Motion(block, mission))
    if mission.orbit != "none":
        states[norm(states[:, 0, :3]) < BODIES[mission.orbit.body].radius_m] = np.nan
    return states


def _states_of_estimates(motion: Motion) -> Array:
    """In inertial axes that lie along LVLH. The orbit's rate says where on its stated orbit the target is."""
    target, spin = np.zeros((len(motion), 6)), np.zeros((len(motion), 3))
    if motion.mission.in_orbit:
        mu_m3_s2, (perigee_m, apogee_m) = motion.mission.mu_m3_s2, _apsides_m(motion.mission)
        momentum = np.sqrt(2 * mu_m3_s2 * perigee_m * apogee_m / (perigee_m + apogee_m))
        rate_rad_s = np.clip(motion.orbit_rate_rad_s, momentum / apogee_m**2, momentum / perigee_m**2)
        radius_m = np.sqrt(momentum / rate_rad_s)
        speed_squared = 2 * mu_m3_s2 * (1 / radius_m - 1 / (perigee_m + apogee_m))
        climb_m_s = np.sqrt(np.maximum(speed_squared - (momentum / radius_m) ** 2, 0))
        target[:, 0], target[:, 4], spin[:, 2] = radius_m, momentum / radius_m, rate_rad_s
        target[:, 3] = np.copysign(climb_m_s, np.gradient(radius_m) if len(motion) > 1 else 1)
    apart = np.hstack([motion.position_m, motion.velocity_m_s + np.cross(spin, motion.position_m)])
    return np.stack([target, target + apart], axis=1)
