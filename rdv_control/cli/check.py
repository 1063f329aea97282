"""`rdv check`: what the thrusters can do, which failures they survive, and whether the job can be done."""

import argparse
import textwrap
from collections.abc import Mapping

import numpy as np

from rdv_control.cli.shared import ANYWAY, add_scenario_argument, announcing_compilation, load_with_warnings
from rdv_control.errors import ScenarioError
from rdv_control.flight.allocation import Authority
from rdv_control.preflight import Finding, assess, require_no_error
from rdv_control.preflight.contact import SIGMA_MEANS
from rdv_control.preflight.failures import unsafe_failures
from rdv_control.preflight.single_failures import SENSOR_FAILURE, THRUSTER_FAILURE, failure_cautions
from rdv_control.scenario import Scenario
from rdv_control.scenario.loading import key_lines
from rdv_control.scenario.problems import KeyPath
from rdv_control.signals import Level

_VERDICTS = {Level.OK: "ok", Level.WARN: "caution", Level.ERROR: "NO"}
_NOTE_WIDTH = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_argument(parser)
    parser.epilog = "Exit status: 0 if the job can be flown, 2 if not."


def run(args: argparse.Namespace) -> int:
    scenario = load_with_warnings(args.scenario)
    authority, failures = Authority(scenario), unsafe_failures(scenario)
    with announcing_compilation():
        cautions, findings = failure_cautions(scenario, failures), assess(scenario, authority)
    print(*_authority_lines(scenario, authority), "", *_failure_lines(failures, cautions), sep="\n")
    print("\nThe job:")
    lines = key_lines(args.scenario) if scenario.steps else {}
    for finding in findings:
        print(f"  {_VERDICTS[finding.level]:8} {finding.topic:15} {_text(finding, lines)}", flush=True)
    try:
        require_no_error(findings)
    except ScenarioError as error:
        raise ScenarioError(f"{error}\n  ({ANYWAY})") from None
    if scenario.docks:
        print("", textwrap.fill(SIGMA_MEANS, _NOTE_WIDTH), sep="\n")
    print("", _verdict(sum(finding.level == Level.WARN for finding in findings), len(cautions)), sep="\n")
    return 0


def _text(finding: Finding, lines: Mapping[KeyPath, int]) -> str:
    line = lines.get(finding.path) or lines.get(finding.path[:-1])  # A bare dock is no key.
    return f"line {line}, {finding.text}" if finding.path and line else finding.text


def _verdict(of_job: int, of_failures: int) -> str:
    counts = ((of_job, "the job"), (of_failures, "single failures"))
    cautions = [f"{count} caution{'s' * (count > 1)} about {what}" for count, what in counts if count]
    if not cautions:
        return "Nothing rules this job out."
    return f"This job is not refused, but it has {' and '.join(cautions)}."


def _authority_lines(scenario: Scenario, authority: Authority) -> list[str]:
    lines = [f"{'Available on each body axis alone:':38}{'positive':>10}{'negative':>10}"]
    for axis in scenario.free_axes:
        kind = f"force along {'xyz'[axis]}, N" if axis < 3 else f"torque about {'xyz'[axis - 3]}, N m"
        values = [f"{value:.4g}" if np.isfinite(value) else "no limit" for value in authority.wrench[axis]]
        lines.append(f"  {kind:36}{values[0]:>10}{values[1]:>10}")
    return lines


def _failure_lines(failures: dict[str, list[str]], cautions: list[Finding]) -> list[str]:
    def about(topic: str) -> list[str]:
        return [f"  caution: {caution.text}" for caution in cautions if caution.topic == topic]

    return [
        f"Single {'actuator' if 'wheel' in failures else 'thruster'} failures that lose control:",
        *(f"  {mode:14}{', '.join(failures[mode]) or 'none'}" for mode in ("stuck closed", "stuck open")),
        *([f"  {'wheels':14}{', '.join(failures['wheel']) or 'none'}"] if "wheel" in failures else []),
        *about(THRUSTER_FAILURE),
        "",
        "Single sensor failures that end the job:",
        f"  {'lost, frozen':14}{', '.join(failures['lost']) or 'none'}",
        *about(SENSOR_FAILURE),
    ]
