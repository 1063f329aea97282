"""Tells a stale message from a clock that has jumped back."""

from rdv_control.flight.guards import stamp_flaw

_PROOF = 2  # Stale stamps in a row, each later than the one before.


class StampWatch:
    def __init__(self) -> None:
        self.last_ns: int | None = None
        self.gap_s = 0.0
        """From the accepted stamp before the last to the last. Negative after a jump back."""
        self._stale: list[int] = []

    def flaw(self, stamp_ns: int) -> str | None:
        """Why to drop a message with this stamp. If None, the stamp is now the last."""
        if flaw := stamp_flaw(stamp_ns, self.last_ns):
            self._stale = (
                [*self._stale, stamp_ns] if self._stale and stamp_ns > self._stale[-1] else [stamp_ns]
            )
            if len(self._stale) < _PROOF or stamp_ns == self.last_ns:
                return flaw
        self.gap_s = 0.0 if self.last_ns is None else (stamp_ns - self.last_ns) / 1e9
        self.last_ns, self._stale = stamp_ns, []
        return None
