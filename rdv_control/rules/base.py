"""The kinds of rule, and what each must give."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission


class Margin(NamedTuple):
    """How well a rule is kept. It is negative if the rule is broken."""

    rule: str
    value: float
    unit: str
    share: float
    """Of the rule's scale, so that the margins of different rules can be compared."""

    def __str__(self) -> str:
        return f"{self.rule} (margin {self.value:.2g} {self.unit})"


class Guess(NamedTuple):
    """The planner's guess at a leg. Its arrays have a row for each node."""

    positions_m: Array
    """In LVLH. The first is the start."""
    goal_m: Array
    shares: Array
    """Of the leg's time."""
    to_corridor: Array
    """From a state in LVLH to the same in the corridor's axes, as seen from the turning target."""
    entry: int
    """The node from which the path is in the corridor; the last if it never is."""
    needs_corridor: bool
    error_m: float
    """By how much the start's position may be wrong."""


class Rows(NamedTuple):
    """That `matrices[i] @ x <= bounds[i]`, for the position and velocity x at `nodes[i]`.

    A plan may miss a row, at a cost, so each is in units of what it would be bad to miss it by.
    """

    matrices: Array
    bounds: Array
    nodes: NDArray[np.intp]


def over_spans(matrices: Array, bounds: Array) -> Iterator[Rows]:
    """The same rows at both ends of each of the first spans, and so along its chord. The start is given."""
    span = np.arange(len(matrices))
    yield Rows(matrices, bounds, span + 1)
    yield Rows(matrices[1:], bounds[1:], span[1:])


class Rule(ABC):
    name: str
    """As a sentence would have it, such as "the speed limit"."""
    unit = "m"

    def __init__(self, mission: Mission) -> None:
        assert mission.approach is not None
        self.scale = mission.approach.keep_out_radius
        """A breach of this size is as harmful as one of another rule by that rule's scale."""

    @staticmethod
    def applies(mission: Mission) -> bool:
        """Whether this mission, which has an approach, asks for the rule."""
        return True

    def margin(self, value: float) -> Margin:
        return Margin(self.name, value, self.unit, value / self.scale)


class PathRule(Rule):
    """One that holds at every instant."""

    spare = 0.0
    """The least margin with which a plan is accepted."""

    @abstractmethod
    def margins(self, path: Array) -> Array:
        """For each row of the path, less its errors. A rule of several parts gives a column for each."""

    def rows(self, guess: Guess) -> Iterator[Rows]:
        """What the planner needs in order to keep the rule near its guess."""
        return iter(())


class DriftRule(Rule):
    """One on where the chaser would go if it lost all thrust."""

    horizon_s: float
    beyond_m: float
    """It holds while the centres of mass are further apart than this."""

    @abstractmethod
    def margins(self, drifts_m: Array, covariances: Array, sigmas: Array) -> Array:
        """For each number of sigmas and each drift, whose positions in LVLH are samples x 3."""


class FiringRule(Rule):
    """One on which jets may fire: the thrusters, and then the reverse of each that is bidirectional."""

    reach_m = np.inf
    """With the centres of mass further apart than this, any jet may fire."""

    @abstractmethod
    def margins(self, positions_m: Array, attitude: Array, error_m: float, error_rad: float) -> Array:
        """For each jet, the least over these places of the chaser. The pose is in the target's body."""
