"""The time that a line of the log gives. Needs no ROS."""

import os
import time

from rdv_control.nodes.runtime.graph import START_VARIABLE

_DATE_NS = 10**17  # Three years: no simulation gets so far, so a later stamp is a date.


class LogClock:
    """Seconds since the start: of the graph on wall time, and otherwise of the simulation or the bag."""

    def __init__(self, on_wall_time: bool) -> None:
        self._on_wall_time = on_wall_time
        # Monotonic, as a board with no battery sets its clock after it has booted.
        self._started_s = float(os.environ.get(START_VARIABLE) or time.monotonic())
        self._first_date_ns = 0

    def see(self, stamp_ns: int) -> None:
        """The first date is the start of a bag that was recorded on wall time."""
        if not self._first_date_ns and stamp_ns > _DATE_NS:
            self._first_date_ns = stamp_ns

    def seconds(self, stamp_ns: int) -> float:
        """Of a line that is logged now about this stamp."""
        if self._on_wall_time:
            return time.monotonic() - self._started_s
        self.see(stamp_ns)
        return (stamp_ns - self._first_date_ns if stamp_ns > _DATE_NS else stamp_ns) / 1e9
