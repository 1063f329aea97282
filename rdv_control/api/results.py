"""What the results of Python's studies have in common: a folder with a report."""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from rdv_control.analysis.claiming import claim_folder
from rdv_control.analysis.folder import REPORT
from rdv_control.api.arguments import in_python_words
from rdv_control.api.notebook import inline_frame


class Place:
    """The user's folder, or else one that lasts as long as this does."""

    def __init__(self, out: str | os.PathLike[str] | None, kind: str) -> None:
        self._scratch = None if out else TemporaryDirectory(prefix=f"{kind}-")
        self.folder = Path(self._scratch.name if self._scratch else out or "")


class Stored:
    def __init__(self, place: Place) -> None:
        self._place = place

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Copy its files and its report into a new or empty `folder`, which is returned."""
        with in_python_words():
            claimed = claim_folder(Path(folder), "", force=None)
        return Path(shutil.copytree(self._place.folder, claimed, dirs_exist_ok=True))

    def _repr_html_(self) -> str:
        return inline_frame((self._place.folder / REPORT).read_text(encoding="utf-8"))
