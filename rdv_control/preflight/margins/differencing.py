"""A control law as a linear system about the reference, found by giving it small errors."""

import copy
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from rdv_control.errors import RdvError
from rdv_control.flight.control.design import free_states
from rdv_control.flight.control.tracking import Tracking
from rdv_control.flight.plugins import Guarded
from rdv_control.flight.tuning import tolerances
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import between, multiply, unrotate
from rdv_control.scenario import Mission

_SMALL, _LARGE = 1e-3, 3e-2  # Of the job's tolerances.
_MISMATCH, _DRIFT, _WAITS = 0.02, 0.2, (1, 2)
_MEMORY, _LASTING = 40, 1e-7  # The periods for which a response is followed, if so much of it lasts.
_NOTHING_OWED = np.zeros(6)


class NotLinear(RdvError):
    """About the reference."""


class LinearLaw(NamedTuple):
    """On the free axes, and in the plant's terms: error' = a error + b u."""

    a: Array
    b: Array
    responses: Array
    """Axes x states x periods: u, less the feedforward, from an error of one for a single period.

    A law without memory has one period, which is minus its gain matrix."""
    sizes: Array
    """Of an error that matters, in each state."""


def displaced(planned: Tracking, error: Array, later_s: float = 0.0) -> Tracking:
    """The same step, for a chaser that is this far from the reference."""
    now, reference = planned.estimate, planned.reference
    turn = np.r_[np.sqrt(1 - error[6:9] @ error[6:9]), error[6:9]]
    attitude = multiply(reference.attitude, turn)
    state = now.state._replace(
        position_m=reference.position_m + error[:3],
        velocity_m_s=reference.velocity_m_s + error[3:6],
        attitude=between(now.state.target_attitude, attitude),
        disturbance=np.zeros(6),
    )
    rate_rad_s = unrotate(turn, reference.rate_rad_s) + error[9:]
    now = now._replace(time_s=now.time_s + later_s, state=state, attitude=attitude, rate_rad_s=rate_rad_s)
    return Tracking(planned.model, now, reference, _NOTHING_OWED)


class Differencer:
    """Give it the steps of a flight in their order. Each trial is made on a copy of the law."""

    def __init__(self, law: Guarded, mission: Mission, first: Tracking) -> None:
        """The law first sees a small error like that step's, as it may choose its design by the direction."""
        self._law, self._mission, self._states = law, mission, free_states(mission)
        self._shared = mission, first.model, first.model.tuning
        errors, bandwidths = tolerances(mission)[0] * [1, 0.5], first.model.tuning.bandwidth_rad_s
        self._sizes = np.repeat(np.c_[errors, errors * bandwidths * [1, 2]], 3)
        shrunk = first.error * _LARGE / max(np.abs(first.error / self._sizes).max(), _LARGE)
        self._answer(law, displaced(first, shrunk))

    def linearise(self, planned: Tracking) -> LinearLaw:
        """Raises NotLinear."""
        self._answer(self._law, resting := displaced(planned, np.zeros(12)))
        axes, states, sizes = self._mission.free_axes, self._states, self._sizes[self._states]
        a, b = resting.a[np.ix_(states, states)], resting.b[np.ix_(states, axes)]
        mix = sizes * np.random.default_rng(0).uniform(0.3, 1, len(sizes))

        def effect(responses: Array) -> Array:
            """As accelerations, in sizes a second, for each axis of translation and then of attitude."""
            return np.asarray((b / sizes[:, None])[b.any(axis=1)] @ responses)

        probe = effect(self._response(planned, _SMALL * mix, 3))
        periods = _MEMORY if np.abs(probe[:, 1:]).max() > _LASTING * np.abs(probe[:, 0]).max() else 1
        steps = np.diag(_SMALL * sizes)
        responses = np.stack([self._response(planned, step, periods) / step.sum() for step in steps], axis=1)
        reach = np.abs(effect(responses.swapaxes(0, 1))).max(axis=2).T @ sizes
        if not reach.all():
            raise NotLinear("it gives no feedback on some axis for a small error")
        for error in _LARGE * np.array([mix, -mix, mix * (-1) ** np.arange(len(mix))]):
            given = self._response(planned, error, periods, is_central=False)
            mismatch = np.abs(effect(given - np.einsum("ijk,j->ik", responses, error))).max(axis=1)
            # What is of second order on a stiff axis may be large beside a slack one.
            if (mismatch > _MISMATCH * _LARGE * np.maximum(reach, reach.max() / 5)).any():
                raise NotLinear(
                    f"its answer to errors of {100 * _LARGE:g} % of the job's tolerances is not in "
                    f"proportion to its answers to errors of {100 * _SMALL:g} %"
                )
        for wait in _WAITS:
            late = self._response(planned, _SMALL * mix, wait + 1, wait=wait)[:, wait:]
            if (np.abs(effect(late)[:, 0] - probe[:, 0]) > _DRIFT * _SMALL * reach).any():
                raise NotLinear("its gain changes from one period to the next, as if it skipped periods")
        return LinearLaw(a, b, responses, sizes)

    def _response(
        self, planned: Tracking, error: Array, periods: int, is_central: bool = True, wait: int = 0
    ) -> Array:
        """Axes x periods, for an error in the period after `wait` of them."""
        trials = (self._trial(planned, side * error, periods, wait) for side in (1, -is_central))
        ours, other = (np.array([*trial]) for trial in trials)
        return np.asarray((ours - other).T / (1 + is_central))

    def _trial(self, planned: Tracking, error: Array, periods: int, wait: int) -> Iterator[Array]:
        law, whole = self._copy(), np.zeros(12)
        whole[self._states] = error
        for period in range(periods):
            later_s = (period + 1) * self._mission.controller.period_s
            yield self._answer(law, displaced(planned, whole * (period == wait), later_s))

    def _copy(self) -> Guarded:
        law = copy.copy(self._law)
        shared: dict[int, Any] = {id(each): each for each in self._shared}
        try:
            law.law = copy.deepcopy(law.law, shared)
        except Exception as error:
            raise RdvError(f"the law cannot be copied, as differencing it needs: {error}") from error
        return law

    def _answer(self, law: Guarded, tracking: Tracking) -> Array:
        feedforward = tracking.feedforward.copy()  # A law may add to it in place.
        if (wrench := law(tracking)) is None:
            raise RdvError(law.fault)
        return np.asarray((wrench - feedforward)[self._mission.free_axes])
