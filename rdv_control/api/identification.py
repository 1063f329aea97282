"""Fitting a scenario to a flight."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from rdv_control.analysis.bags.bag import Bag
from rdv_control.analysis.bags.files import bag_folder
from rdv_control.analysis.folder import make_folder, write_meshes, write_whole
from rdv_control.analysis.identification.findings import Estimate, Findings, rounded
from rdv_control.analysis.identification.fit import fit
from rdv_control.analysis.identification.reading import read_bag, read_folder
from rdv_control.analysis.identification.telemetry import Telemetry
from rdv_control.api.arguments import in_python_words
from rdv_control.errors import RdvError
from rdv_control.scenario import Mission, Scenario, dump_scenario, parse_scenario, shipped_scenarios
from rdv_control.scenario.editing import edit_scenario
from rdv_control.scenario.meshes import MeshSource
from rdv_control.scenario.text import decode
from rdv_control.scenario.varying import ScenarioSource, as_scenario

_TOO_SHORT = "the flight excites too little: it has hardly any free, tracked motion with thrusters firing"


@dataclass(frozen=True, repr=False)
class Identification:
    """What `identify` found. Printing it gives the table of `rdv identify`.

    Attributes:
        scenario: The fitted one, or the nominal one if nothing was fitted.
        failure: Why nothing was fitted, or None.
        estimates: By dotted path, as `vary` takes it. Each has `stated`, `value`, `sigma`, `unit` and
            `is_fitted`.
        notes: What else the flight showed, in sentences.
    """

    scenario: Scenario
    failure: str | None
    estimates: dict[str, Estimate] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def succeeded(self) -> bool:
        return self.failure is None

    def __repr__(self) -> str:
        if self.failure:
            return "\n".join([*self.notes, f"Nothing is changed: {self.failure}."])
        names = [key.removeprefix("chaser.thrusters.").removeprefix("environment.") for key in self.estimates]
        width = max(map(len, names))
        lines = [f"{'':{width}} {'stated':>10} {'fitted':>10} {'one sigma':>10}"]
        for name, (stated, value, sigma, unit, is_fitted) in zip(names, self.estimates.values(), strict=True):
            found = ("{:g}" if is_fitted else "({:g})").format(rounded(value, sigma))
            doubt = f"{sigma:.2g}" if math.isfinite(sigma) else "-"
            lines.append(f"{name:{width}} {stated:10g} {found:>10} {doubt:>10}  {unit}".rstrip())
        if left := [n for n, each in zip(names, self.estimates.values(), strict=True) if not each.is_fitted]:
            lines.append(f"Left as stated, as the flight does not show them well enough: {', '.join(left)}.")
        return "\n".join([*lines, *self.notes])


def identify(
    flight: str | os.PathLike[str],
    scenario: ScenarioSource,
    out: str | os.PathLike[str] | None = None,
    *,
    force: bool = False,
    namespace: str | None = None,
    remap: Mapping[str, str] | None = None,
) -> Identification:
    """Fit the thrusters, the command delay and the floor to a flight, as `rdv identify` does.

    Args:
        flight: A bag, or a run's folder.
        scenario: The nominal one: a scenario, a file, or the name of a shipped one.
        out: Where to write the fitted file, which keeps the nominal one's comments. A fit that fails
            writes nothing.
        force: Replace `out` if it exists.
        namespace: The vehicle's, if the bag has several.
        remap: The name in the bag of each topic that was recorded under another.

    Raises:
        RdvError: Bad input. A flight that excites too little raises nothing, and gives a `failure`.

    Example:
        >>> found = identify("runs/first", "identification", "fitted.yaml")  # doctest: +SKIP
        >>> found.estimates["chaser.thrusters.t1.max_force"].sigma  # doctest: +SKIP
    """
    with in_python_words():
        return fit_file(Path(flight), scenario, None if out is None else Path(out), force, namespace, remap)


def fit_file(
    flight: Path,
    source: ScenarioSource,
    out: Path | None,
    force: bool,
    namespace: str | None,
    remap: Mapping[str, str] | None,
) -> Identification:
    """`identify`, with errors in the words of the command."""
    nominal = as_scenario(source)
    _require_floor(nominal.mission)
    if out and out.is_dir():
        raise RdvError(f"{out} is a folder: give the name of the file to write")
    if out and out.exists() and not force:
        raise RdvError(f"{out} exists already: give another name, or add --force to replace it")
    telemetry = _read(flight, nominal.mission, namespace, remap)
    if (fitted := fit(telemetry, nominal.mission)) is None:
        return Identification(nominal, _TOO_SHORT, notes=telemetry.gaps)
    findings = Findings(fitted, nominal, telemetry.clock_offset_s)
    notes = [*telemetry.gaps, *findings.notes]
    if findings.failure:
        return Identification(nominal, findings.failure, findings.estimates, notes)
    text, has_layout = edit_scenario(_text(source, nominal), findings.changes)
    scenario = parse_scenario(text, "the fitted scenario", MeshSource(known=nominal.mesh_files))
    if out:
        make_folder(out.parent)
        write_meshes(scenario, out.parent, may_replace=False)
        write_whole(out, text)
        if not has_layout:
            notes.append(f"{out} lacks the nominal file's comments, as a changed part of that is an alias.")
    return Identification(scenario, None, findings.estimates, notes)


def _require_floor(mission: Mission) -> None:
    if mission.in_orbit or not mission.planar or not (mission.sensors and mission.sensors.motion_capture):
        raise RdvError(
            "only a vehicle on a floor can be identified: its scenario has `planar: true`, `orbit: none` "
            "and `sensors.motion_capture`, as air_bearing"
        )
    if unlimited := [thruster.name for thruster in mission.chaser.thrusters if thruster.max_force is None]:
        raise RdvError(f"the fit starts from each thruster's max_force: give one to {', '.join(unlimited)}")


def _read(
    flight: Path, mission: Mission, namespace: str | None, remap: Mapping[str, str] | None
) -> Telemetry:
    if not flight.is_dir() or bag_folder(flight):
        return read_bag(Bag(flight, namespace, remap), mission)
    return read_folder(flight, mission)


def _text(source: ScenarioSource, nominal: Scenario) -> str:
    """The user's own, if it can be read again."""
    if not isinstance(source, Scenario):
        for path in (Path(source).expanduser(), shipped_scenarios().get(os.fspath(source).lower())):
            if path and path.is_file():
                return decode(path.read_bytes())
    return dump_scenario(nominal)
