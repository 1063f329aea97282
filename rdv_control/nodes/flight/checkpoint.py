"""What a flight node keeps on disk, so that a restart forgets no abort or fault. Needs no ROS."""

import json
from pathlib import Path
from typing import Any, Protocol

from rdv_control.analysis.folder import write_whole
from rdv_control.errors import RdvError
from rdv_control.signals import Journal, Level


class Restorable(Protocol):
    journal: Journal

    def checkpoint(self) -> dict[str, Any]: ...

    def restore(self, checkpoint: dict[str, Any]) -> None: ...


class Checkpoint:
    """Restores `part` from the file, if there is one. With an empty name it does nothing."""

    def __init__(self, file: str, part: Restorable) -> None:
        self._path, self._part = Path(file) if file else None, part
        self.restored = ""
        """The text that it was restored from, if any."""
        if self._path and self._path.exists():
            try:
                self.restored = self._path.read_text(encoding="utf-8")
                part.restore(json.loads(self.restored))
            except (OSError, ValueError, KeyError, TypeError) as error:
                raise RdvError(
                    f"{file} is no checkpoint of this node ({error}): remove it to start afresh"
                ) from None
        self._saved = part.checkpoint()

    def save(self, stamp_ns: int) -> None:
        """It writes only what has changed, which is seldom."""
        if self._path and (latest := self._part.checkpoint()) != self._saved:
            self._saved = latest
            try:
                write_whole(self._path, json.dumps(latest))
            except RdvError as error:  # A full disk is no reason to end a flight.
                self._part.journal.note(stamp_ns, Level.WARN, f"a restart would forget: {error}")
