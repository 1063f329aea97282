"""The path of least fuel to a waypoint for a given timing, as a linear programme.

Each rule gives its own rows about a guessed path. They are soft, since the start may not meet them.
"""

import numpy as np

from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.planning.passive import PassiveRows, is_passively_safe
from rdv_control.flight.planning.plan import Indices, Plan, Timing
from rdv_control.flight.planning.problem import Problem, Transfer
from rdv_control.flight.planning.roadmap import Roadmap
from rdv_control.flight.planning.simplex import Basis
from rdv_control.flight.planning.work import Work
from rdv_control.maths.compiled import Array
from rdv_control.rules import Guess, Rows, Rulebook
from rdv_control.rules.path import lined_up_path

_NODES_OUTSIDE, _NODES_AMONG_ZONES, _NODES_PER_RADIUS, _NODES_INSIDE = (14, 100), 24, 3, 18
_PENALTY = 100.0  # Speed limits' worth of fuel, for a node that misses by a whole limit.
_ROUNDS = 12  # Of adding rows for passive safety.


class MinimumFuelLP:
    def __init__(
        self,
        corridor: Corridor,
        rules: Rulebook,
        roadmap: Roadmap,
        limits: Limits,
        final_gap_m: float,
        glide_1_s: float,
    ) -> None:
        self._corridor, self._rules, self._roadmap, self._limits = corridor, rules, roadmap, limits
        self._final_gap_m, self._glide_1_s = final_gap_m, glide_1_s
        self._basis: Basis | None = None
        """The last programme's, for the next to start from."""

    def solve(self, transfer: Transfer, timing: Timing, guess: Plan | None) -> Work[Plan | None]:
        """The planes face the guess, or else the roadmap's path. None if thrust falls short."""
        forecast, start = transfer.forecast, transfer.start
        entry, end = forecast.index(timing.entry_s), forecast.index(timing.end_s)
        if end - entry * transfer.goal.needs_corridor < 2:
            return None
        # From far away, the path would slip through the sphere between a few nodes.
        radii = np.linalg.norm(start[:3]) / self._corridor.safe_radius_m
        spans = int(
            np.clip(
                max(_NODES_PER_RADIUS * radii, _NODES_AMONG_ZONES * bool(self._rules.zones)), *_NODES_OUTSIDE
            )
        )
        nodes = np.unique(np.r_[_spread(0, entry, spans), _spread(entry, end, _NODES_INSIDE)])
        goal, times_s = (
            transfer.goal.state(forecast.to_corridor[end]),
            forecast.start_s + forecast.times_s[nodes],
        )
        guessed = None if guess is None else guess.states[guess.rows(times_s)]
        path_m = self._first_guess(transfer, nodes, entry, goal) if guessed is None else guessed[:, :3]

        problem = Problem(transfer, nodes, goal, self._limits, _PENALTY * self._corridor.rules.max_speed)
        about = Guess(
            np.vstack([start[:3], path_m[1:]]),
            goal[:3],
            nodes / end,
            forecast.to_corridor[nodes],
            int(np.searchsorted(nodes, entry)),
            transfer.goal.needs_corridor,
            transfer.error_m,
        )
        for rule in self._rules.on_path:
            for rows in rule.rows(about):
                problem.require(*rows)
        if transfer.goal.needs_corridor:
            problem.require(*self._glide(about, forecast.frame[end]))
        yield
        if (states := (yield from problem.solve(self._basis))) is None:
            yield
            return None
        self._basis = problem.simplex.basis
        if transfer.drift and self._corridor.rules.passive_safety:
            yield
            passive = PassiveRows(
                self._corridor,
                transfer.drift,
                times_s,
                start[None] if guessed is None else guessed,
                states[0],
                goal,
            )
            for _ in range(_ROUNDS):
                yield
                if not passive.require(problem, states):
                    break
                if (states := (yield from problem.solve())) is None:
                    return None
        return (yield from self._plan(transfer, problem, entry))

    def _first_guess(self, transfer: Transfer, nodes: Indices, entry: int, goal: Array) -> Array:
        """The roadmap's path to the corridor's mouth, and then along its axis."""
        corridor, frames = self._corridor, transfer.forecast.frame
        if not transfer.goal.needs_corridor:
            return self._roadmap.path(transfer.start[:3], goal[:3], nodes / entry)
        first_m = (
            corridor.docked_m + np.array([corridor.length_m, 0, 0])
            if entry
            else transfer.start[:3] @ frames[0]
        )
        inside = nodes[nodes >= entry]
        seen_m = first_m + np.outer(
            (inside - entry) / (inside[-1] - entry), goal[:3] @ frames[nodes[-1]] - first_m
        )
        inside_m = np.einsum("kij,kj->ki", frames[inside], seen_m)
        return np.vstack(
            [
                self._roadmap.path(transfer.start[:3], inside_m[0], nodes[nodes < entry] / max(entry, 1)),
                inside_m,
            ]
        )

    def _glide(self, guess: Guess, frame: Array) -> Rows:
        """In the corridor, it slows to the closing speed in good time, and goes no nearer than its goal."""
        corridor, inside = self._corridor, np.arange(max(guess.entry, 1), len(guess.shares))
        gap_m = min(self._final_gap_m, (guess.goal_m @ frame - corridor.docked_m)[0])
        units = np.array([corridor.rules.max_speed, corridor.radius_m(corridor.length_m / 4)])
        matrix = np.array([[-self._glide_1_s, 0, 0, -1, 0, 0], [-1, 0, 0, 0, 0, 0]]) / units[:, None]
        bounds = np.array([corridor.closing_speed_m_s - self._glide_1_s * gap_m, -gap_m]) / units
        return Rows(*corridor.rows(matrix, bounds, guess.to_corridor[inside]), inside)

    def _plan(self, transfer: Transfer, problem: Problem, entry: int) -> Work[Plan]:
        """The path at every step of the forecast, checked there against the rules themselves."""
        corridor, forecast = self._corridor, transfer.forecast
        states = forecast.fly(transfer.start, problem.thrust_m_s2)
        times_s = forecast.start_s + forecast.times_s[: len(states)]
        seen = (
            np.einsum("kij,kj->ki", forecast.to_corridor[: len(states)], states)
            - np.r_[corridor.docked_m, 0, 0, 0]
        )
        path = lined_up_path(times_s, states, seen, corridor)
        is_safe = not self._rules.shortfall(path, is_goal_given=True) and self._can_finish(
            transfer, times_s[-1]
        )
        yield
        if is_safe and transfer.drift:
            is_safe = yield from is_passively_safe(
                self._rules,
                transfer.drift,
                times_s,
                states,
                np.abs(problem.thrust_m_s2).sum(axis=1) * forecast.step_s,
            )
        timing, costs_m_s = Timing(*times_s[[entry, -1]].tolist()), (problem.cost_m_s, problem.delta_v_m_s)
        return Plan(
            timing,
            forecast.start_s,
            forecast.step_s,
            self._limits.period_s,
            states,
            seen,
            *costs_m_s,
            is_safe,
            transfer.drift,
            transfer.goal,
        )

    def _can_finish(self, transfer: Transfer, end_s: float) -> bool:
        """Whether the final approach, if that follows, is clear of the zones."""
        zones, forecast, goal = self._rules.zones, transfer.forecast, transfer.goal
        if not (zones and goal.closing_m_s):
            return True
        times_s = np.linspace(0, goal.place_m[0] / goal.closing_m_s, 10)
        frames = forecast.frame[[forecast.index(end_s + time_s) for time_s in times_s]]
        seen_m = goal.corridor.docked_m + goal.place_m - np.outer(times_s, [goal.closing_m_s, 0, 0])
        return bool(zones.clearance_m(np.einsum("kij,kj->ki", frames, seen_m)).min() >= goal.corridor.tip_m)


def _spread(first: int, last: int, spans: int) -> Indices:
    """Closer together at both ends, where the burns are."""
    even = np.linspace(0, 1, spans + 1)
    return np.rint(first + (last - first) * (even - 0.7 * np.sin(2 * np.pi * even) / (2 * np.pi))).astype(int)
