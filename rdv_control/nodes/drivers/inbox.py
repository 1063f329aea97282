"""The last check on a command before the actuators. Needs no ROS."""

from rdv_control.flight.guards import record_flaw
from rdv_control.scenario import Mission
from rdv_control.signals import ThrusterCommand

_OLDEST_PERIODS = 2  # It is flown for one more, so the thrusters shut within three of its stamp.


class CommandInbox:
    """Keeps the newest good command, and gives it out once."""

    def __init__(self, mission: Mission) -> None:
        count = len(mission.chaser.thrusters)
        self._shapes = {"force_n": (count,), "on_time_s": (count,)}
        self._wheel_shapes = {"wheel_torque_n_m": (len(mission.chaser.wheel_names),)}
        self._oldest_ns = _OLDEST_PERIODS * mission.controller.period_ns
        self._command: ThrusterCommand | None = None
        self.newest_ns: int | None = None
        """The stamp of the last good command."""

    def offer(self, command: ThrusterCommand, now_ns: int) -> str | None:
        """Why the command was dropped, or None."""
        if flaw := record_flaw(command, self._shapes):
            return flaw
        if len(command.wheel_torque_n_m) and (flaw := record_flaw(command, self._wheel_shapes)):
            return flaw
        if command.stamp_ns > now_ns:
            return "its stamp is in the future"
        # A last command that now lies in the future shows a clock that jumped back.
        superseded = self.newest_ns is not None and command.stamp_ns <= self.newest_ns <= now_ns
        if superseded or now_ns - command.stamp_ns > self._oldest_ns:
            return "its stamp is stale"
        self._command, self.newest_ns = command, command.stamp_ns
        return None

    def take(self, now_ns: int) -> ThrusterCommand | None:
        """The command to fly for one period from now. None: shut the thrusters."""
        command, self._command = self._command, None
        return command if command and 0 <= now_ns - command.stamp_ns <= self._oldest_ns else None
