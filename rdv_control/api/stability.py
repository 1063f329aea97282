"""A control law's stability margins."""

import os
from pathlib import Path
from typing import Any

from rdv_control.analysis.folder import REPORT, make_folder, write_scenario, write_whole
from rdv_control.analysis.report.stability import (
    LEFT_OUT,
    margins_table,
    setting_text,
    verdict,
    write_stability_report,
)
from rdv_control.analysis.report.standing import aligned
from rdv_control.analysis.stability import MARGINS, Stability, is_stability
from rdv_control.api.arguments import in_python_words
from rdv_control.api.results import Place, Stored
from rdv_control.errors import RdvError
from rdv_control.scenario import Scenario
from rdv_control.scenario.varying import ScenarioSource, as_scenario
from rdv_control.sim.compiling import announcing_compilation
from rdv_control.sim.laws import Laws
from rdv_control.sim.stability import stability_of


class StabilityMargins(Stored):
    """What `margins` returns. Printing it gives the table of `rdv margins`.

    Attributes:
        gain_margin_db: The worst over the loops and the flight, like the next three. None is no limit.
        phase_margin_deg: In degrees.
        delay_margin_s: Beyond the scenario's own delay.
        disk_margin: The balanced one.
        is_stable: At every instant.
        figures: All of `margins.json`, such as `loops` and `flight`.
    """

    def __init__(self, found: Stability, place: Place) -> None:
        super().__init__(place)
        self._found = found
        self.gain_margin_db: float | None = found.gain_margin_db
        self.phase_margin_deg: float | None = found.phase_margin_deg
        self.delay_margin_s: float | None = found.delay_margin_s
        self.disk_margin: float | None = found.disk_margin
        self.is_stable: bool = found.is_stable
        self.figures: dict[str, Any] = found.model_dump()

    def __repr__(self) -> str:
        found = self._found
        lines = [*aligned(margins_table(found)), setting_text(found), LEFT_OUT, *found.notes, verdict(found)]
        return "\n".join(lines)


def margins(
    scenario: ScenarioSource,
    law: object = None,
    *,
    guidance: object = None,
    out: str | os.PathLike[str] | None = None,
) -> StabilityMargins:
    """The gain, phase, delay and disk margins along the planned flight, as `rdv margins` gives them.

    Args:
        scenario: A scenario, a file, or the name of a shipped one.
        law: The control law, as `simulate` takes it.
        guidance: Likewise.
        out: A folder for `margins.json` and the report: new, empty, or of earlier margins.

    Raises:
        RdvError: Bad input, or a law that fails or is not linear about the reference.
    """
    scenario, place = as_scenario(scenario), Place(out, "margins")
    with announcing_compilation(), in_python_words():
        return StabilityMargins(
            store_margins(scenario, Laws.of(law, guidance, scenario), place.folder), place
        )


def store_margins(scenario: Scenario, laws: Laws, folder: Path) -> Stability:
    if folder.is_dir() and not is_stability(folder) and any(folder.iterdir()):
        raise RdvError(f"{folder} is not empty, and holds no margins: choose another --out")
    laws.check(scenario.mission)
    found = stability_of(scenario, laws)
    make_folder(folder)
    write_whole(folder / MARGINS, found.model_dump_json(indent=1) + "\n")
    write_scenario(scenario, folder)
    write_stability_report(found, scenario, folder.resolve().name, folder / REPORT)
    return found
