"""What a bag without the truth has in its place: poses, estimates, and the controller's statuses."""

from typing import Any

from rdv_control.analysis.record import Record, Spans
from rdv_control.analysis.sensed.logbook import Logbook
from rdv_control.analysis.sensed.measuring import measure
from rdv_control.analysis.sensed.poses import PoseLog, Poses
from rdv_control.analysis.sensed.sources import OwnEstimates, SmoothedPoses, Source
from rdv_control.analysis.wheel_log import WheelLog
from rdv_control.signals import Request
from rdv_control.signals.measurements import WHEELS
from rdv_control.sim.deadline import Deadline
from rdv_control.sim.jobs import is_interrupted
from rdv_control.sim.requests import STEPS
from rdv_control.sim.verdict import judge

_TRACKED = ("chaser/motion_capture", "target/motion_capture")
_FEW = 0.01  # Of the poses. A sharp change of speed costs a fine tracker some, which is no news.
_LATCHING_S = 1.0  # The end of a step, which may hold an impact.


class Sensing:
    """Show it each signal of the bag. The record gets the statuses, estimates and commands from elsewhere."""

    TOPICS = (*_TRACKED, WHEELS, "controller/manifest")
    """Those that it needs besides the statuses."""

    def __init__(self, record: Record) -> None:
        self._record, self._logbook = record, Logbook(record.scenario)
        self._deadline = Deadline(record.scenario, has_operator=True)
        self._logs = {topic: PoseLog() for topic in _TRACKED}
        self._wheels = WheelLog(record.scenario)

    def see(self, topic: str, signal: Any) -> None:
        if topic in self._logs:
            self._logs[topic].add(signal, self._logbook.latest_s)
        elif topic == WHEELS:
            self._wheels.add(signal)
        elif topic == "controller_status":
            self._logbook.follow(signal, is_interrupted(signal) or self._deadline.awaits_operator(signal))
        elif topic == "controller/manifest":
            if self._logbook.starts_late is None:
                self._logbook.starts_late = signal.step > 0
            for word, _, rest in (request.partition(" ") for request in signal.requests):
                if word == STEPS:
                    self._logbook.order(signal.stamp_ns, rest)
                elif word == Request.DISARM.value:
                    self._logbook.disarm()

    def conclude(self) -> None:
        """Put the motion in the record and, if a job was flown, a summary."""
        record, attempts = self._record, self._logbook.attempts()
        flying_s = [(first_s, last_s - _LATCHING_S) for each in attempts for first_s, last_s in each.spans_s]
        chaser, target = (self._poses(topic) for topic in _TRACKED)
        if (source := self._source(chaser, target, flying_s)) is None:
            return
        if source.name == "sensors" and target is None:
            record.gaps.append("The bag has no poses of the target, which is drawn at the world's origin.")
            attempts = []
        measured = measure(record, source, attempts, self._logbook.docked_s, self._wheels)
        if attempts:
            record.summary = judge(record, measured, attempts)

    def _poses(self, topic: str) -> Poses | None:
        mission, name = self._record.scenario, topic.partition("/")[0]
        tracker = mission.sensors.motion_capture if mission.sensors else None
        rows = self._logs[topic].rows(mission.controller.period_s / 2 - (tracker.latency if tracker else 0.0))
        if not Poses.are_enough(rows):
            return None
        poses = Poses(rows, getattr(mission, name), tracker, may_repeat=name == "target")
        if poses.left_out > _FEW * len(rows):
            self._record.gaps.append(
                f"Poses of the {name} left out as outliers or repeats: {poses.left_out}."
            )
        return poses

    def _source(self, chaser: Poses | None, target: Poses | None, flying_s: Spans) -> Source | None:
        """The poses, unless the estimates had a finer sensor or the only sight of the target."""
        sensors, estimates = self._record.scenario.sensors, OwnEstimates(self._record)
        camera = sensors.docking_camera if sensors else None
        is_tracked = chaser and target and not (camera and camera.position_sigma < chaser.sigmas[:3].max())
        if len(estimates.time_s) and not is_tracked:
            return estimates
        return SmoothedPoses(self._record, chaser, target, flying_s) if chaser else None
