"""`rdv check`: what the thrusters can do, which failures they survive, and whether the job can be done."""

import argparse

import numpy as np

from rdv_control.cli.shared import ANYWAY, add_scenario_argument, load_with_warnings
from rdv_control.errors import ScenarioError
from rdv_control.flight.allocation import Authority
from rdv_control.preflight import assess, require_no_error
from rdv_control.preflight.failures import too_strong_to_catch, unsafe_failures
from rdv_control.preflight.recovery import unrecoverable
from rdv_control.scenario import Scenario
from rdv_control.signals import Level

_VERDICTS = {Level.OK: "ok", Level.WARN: "caution", Level.ERROR: "NO"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_argument(parser)
    parser.epilog = "Exit status: 0 if the job can be flown, 2 if not."


def run(args: argparse.Namespace) -> int:
    scenario = load_with_warnings(args.scenario)
    authority = Authority(scenario)
    print(*_authority_lines(scenario, authority), "", *_failure_lines(scenario), "", "The job:", sep="\n")
    findings = assess(scenario, authority)
    for finding in findings:
        print(f"  {_VERDICTS[finding.level]:8} {finding.topic:12} {finding.text}", flush=True)
    try:
        require_no_error(findings)
    except ScenarioError as error:
        raise ScenarioError(f"{error}\n  ({ANYWAY})") from None
    print("\nNothing rules this job out.")
    return 0


def _authority_lines(scenario: Scenario, authority: Authority) -> list[str]:
    lines = [f"{'Available on each body axis alone:':38}{'positive':>10}{'negative':>10}"]
    for axis in scenario.free_axes:
        kind = f"force along {'xyz'[axis]}, N" if axis < 3 else f"torque about {'xyz'[axis - 3]}, N m"
        values = [f"{value:.4g}" if np.isfinite(value) else "no limit" for value in authority.wrench[axis]]
        lines.append(f"  {kind:36}{values[0]:>10}{values[1]:>10}")
    return lines


def _failure_lines(scenario: Scenario) -> list[str]:
    failures = unsafe_failures(scenario)
    lines = ["Single thruster failures that lose control:"]
    lines += [f"  {mode:14}{', '.join(failures[mode]) or 'none'}" for mode in ("stuck closed", "stuck open")]
    if scenario.approach and (failures["stuck closed"] or failures["stuck open"]):
        lines.append(
            "  caution: after one of these near the target, it may leave the corridor or break a limit"
        )
    if scenario.approach and failures["stuck open"]:
        for place, names in unrecoverable(scenario, failures["stuck open"]).items():
            if names:
                lines.append(
                    f"  caution: stuck open {place}, no backup keeps the rules after {', '.join(names)}"
                )
    if strong := [name for name in too_strong_to_catch(scenario) if name not in failures["stuck open"]]:
        lines.append(
            f"  caution: stuck open, {', '.join(strong)} may break the speed limit before it is detected"
        )
    lines += [
        "",
        "Single sensor failures that end the job:",
        f"  {'lost, frozen':14}{', '.join(failures['lost']) or 'none'}",
    ]
    if scenario.approach and failures["lost"]:
        lines.append("  caution: it then backs out by dead reckoning, and may leave the corridor")
    return lines
