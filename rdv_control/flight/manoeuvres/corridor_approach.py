"""The final approach: along the corridor's axis at a steady speed, to contact."""

from rdv_control.flight.guidance import GuidanceState, Reference
from rdv_control.flight.guidance.course import AlongCorridor, Course
from rdv_control.flight.guidance.translation import CorridorTranslation
from rdv_control.flight.manoeuvres.base import Manoeuvre, Progress
from rdv_control.flight.manoeuvres.context import Context
from rdv_control.maths.compiled import Array

_PATIENCE = 3.0  # Times as long as it should take.


class CorridorApproach(Manoeuvre):
    def __init__(self, context: Context) -> None:
        self._context = context

    def start(self, now: GuidanceState) -> None:
        context, corridor = self._context, self._context.corridor
        self._motion = motion = CorridorTranslation(context.limits, corridor, now, context.path)
        motion.speed_m_s, motion.centring_1_s = -corridor.closing_speed_m_s, context.tuning.decay_1_s[0]
        self._course = AlongCorridor(corridor, motion.speed_m_s)
        self._due_s = now.time_s + _PATIENCE * max(
            context.here.gap_m / corridor.closing_speed_m_s, context.planner.final_s
        )

    def step(self, now: GuidanceState) -> tuple[Reference, Progress]:
        context = self._context
        context.pointing.docked(context.attitude, now)
        danger = "the final approach has stalled" if now.time_s > self._due_s else None
        return context.reference(now, self._motion.step(now)), Progress(danger=danger)

    def predict(self, now: GuidanceState) -> Array:
        """It need not have been started, so this also says whether it should be."""
        return self._context.lookahead.to_contact(now)

    def course(self) -> Course:
        return self._course
