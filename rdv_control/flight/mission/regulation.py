"""The paper's job, which has no ports and no rules."""

from functools import partial

from rdv_control.flight.guidance import GuidanceState
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.guidance.own_path import OwnPath
from rdv_control.flight.guidance.translation import StationKeeping
from rdv_control.flight.manoeuvres import Manoeuvre
from rdv_control.flight.manoeuvres.regulate import Regulate
from rdv_control.flight.mission.base import GuidanceReport, Sequencer, Task
from rdv_control.flight.plugins import Guarded
from rdv_control.flight.tuning import Tuning
from rdv_control.signals import Mode


class RegulationSequencer(Sequencer):
    def __init__(self, limits: Limits, tuning: Tuning, own: Guarded | None) -> None:
        super().__init__()
        self._own = own
        self.refit(limits, tuning)

    def refit(self, limits: Limits, tuning: Tuning) -> None:
        self._limits, self._tuning = limits, tuning
        self.restart()

    def assess(self, now: GuidanceState, task: Task) -> GuidanceReport:
        return GuidanceReport(self._step(now))

    def _choose(self, now: GuidanceState, task: Task) -> Manoeuvre:
        if task.mode != Mode.APPROACH:
            return Regulate(self._limits, self._tuning, partial(StationKeeping, self._limits))
        return Regulate(self._limits, self._tuning, partial(OwnPath, self._own, None) if self._own else None)
