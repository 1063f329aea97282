"""The state machine. Every change has a reason, and goes to the journal."""

from rdv_control.signals import Journal, Level, Mode

NEXT = {
    Mode.IDLE: {Mode.APPROACH, Mode.HOLD, Mode.ABORT, Mode.DOCKED},
    Mode.APPROACH: {Mode.FINAL_APPROACH, Mode.HOLD, Mode.ABORT, Mode.DOCKED},
    Mode.HOLD: {Mode.APPROACH, Mode.HOLD, Mode.ABORT, Mode.DOCKED},
    Mode.FINAL_APPROACH: {Mode.HOLD, Mode.ABORT, Mode.DOCKED},
    Mode.ABORT: {Mode.APPROACH, Mode.DOCKED},
    Mode.DOCKED: set(),
}


def label(mode: Mode) -> str:
    return mode.name.lower().replace("_", " ")


class Modes:
    def __init__(self, journal: Journal) -> None:
        self.mode = Mode.IDLE
        self.reason = "waiting for a request to dock"
        self.stamp_ns = 0
        """The time now, kept by the owner."""
        self.needs_operator = False
        """A hold that only a request to resume or to dock may end."""
        self._journal = journal

    def allows(self, mode: Mode) -> bool:
        return mode in NEXT[self.mode]

    def enter(self, mode: Mode, reason: str, level: Level = Level.OK, needs_operator: bool = False) -> None:
        assert self.allows(mode), f"{self.mode.name} cannot lead to {mode.name}"
        self.mode, self.reason, self.needs_operator = mode, reason, needs_operator
        self._journal.note(self.stamp_ns, level, f"{label(mode)}: {reason}")
