"""The step safety_ellipse: coast round the target, never on its track."""

import math
from itertools import product

from rdv_control.flight.guidance import GuidanceState
from rdv_control.flight.guidance.loops import Ellipse, Loop
from rdv_control.flight.manoeuvres.context import Context
from rdv_control.flight.manoeuvres.looping import Looping
from rdv_control.flight.manoeuvres.step import Order, allowed
from rdv_control.scenario import steps

_CENTRES = 0.0, 0.2, -0.2  # Of the radial semi-axis, along the track. The step allows half of it.


class SafetyEllipse(Looping):
    lingers = True
    room = (
        2.0  # A coast has no errors of thrust to correct, and quicker poles would chase the sensors' noise.
    )

    def __init__(self, context: Context, order: Order) -> None:
        super().__init__(context, order)
        step = order.steps[0]
        assert isinstance(step, steps.SafetyEllipse)
        self._step = step

    def loops(self) -> list[Loop]:
        radial_m, across_m = self._step.radial, self._step.cross_track
        return [Ellipse(radial_m, side * across_m, at * radial_m) for side, at in product((1, -1), _CENTRES)]

    @property
    def tolerance_m(self) -> float:
        return steps.ELLIPSE_BAND * min(self._step.radial, self._step.cross_track)

    @property
    def needed(self) -> float:
        return self.stay_s

    def is_within(self, now: GuidanceState, how: int) -> bool:
        (x_m, y_m, z_m), step = now.state.position_m.tolist(), self._step
        error = now.uncertainty_m / min(step.radial, step.cross_track)
        size, reach = math.hypot(x_m / step.radial, z_m / step.cross_track), abs(y_m) / step.radial - 2
        return abs(size - 1) <= allowed(steps.ELLIPSE_BAND, error, how) and reach <= allowed(
            steps.ELLIPSE_LENGTH - 2, error, how
        )
