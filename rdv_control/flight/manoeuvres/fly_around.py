"""The step fly_around: circle the target's centre, facing it."""

import math

import numpy as np

from rdv_control.flight.guidance import GuidanceState
from rdv_control.flight.guidance.loops import Circle, Loop
from rdv_control.flight.guidance.pointing import Aim
from rdv_control.flight.manoeuvres.context import Context
from rdv_control.flight.manoeuvres.looping import Looping
from rdv_control.flight.manoeuvres.step import Order, allowed
from rdv_control.maths.vectors import norm
from rdv_control.scenario import steps


class FlyAround(Looping):
    aim = Aim(is_at_centre=True)

    def __init__(self, context: Context, order: Order) -> None:
        super().__init__(context, order)
        step = order.steps[0]
        assert isinstance(step, steps.FlyAround)
        self._step, self._circle = step, Circle(step.radius, step.period, np.array(step.normal))
        self._tolerance_rad = math.radians(step.tolerance_deg)

    def start(self, now: GuidanceState) -> None:
        self._swept_rad = self._circle.phase_rad(now.state.position_m, now.orbit)
        super().start(now)

    def loops(self) -> list[Loop]:
        return [self._circle]

    @property
    def tolerance_m(self) -> float:
        return self._step.tolerance_m

    @property
    def needed(self) -> float:
        return 2 * math.pi * self._step.laps

    @property
    def tolerances(self) -> tuple[float, float]:
        return self.tolerance_m, self._tolerance_rad

    def measure(self, now: GuidanceState) -> float:
        phase_rad = self._circle.phase_rad(now.state.position_m, now.orbit)
        self._swept_rad += math.remainder(phase_rad - self._swept_rad, 2 * math.pi)
        return self._swept_rad

    def is_within(self, now: GuidanceState, how: int) -> bool:
        position_m = now.state.position_m
        if self._circle.distance_m(position_m) > allowed(self.tolerance_m, now.uncertainty_m, how):
            return False
        error_rad = now.sigmas * now.state.port_sigma[2]
        return norm(self._context.pointing.turn_to(now.attitude, -position_m)) <= allowed(
            self._tolerance_rad, error_rad, how
        )
