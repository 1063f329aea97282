"""Will this vehicle do this job? What can be told from a scenario before any flight."""

from rdv_control.errors import ScenarioError
from rdv_control.flight.allocation import Authority
from rdv_control.preflight import (
    budget,
    contact,
    job,
    route,
    sensing,
    settling,
    shapes,
    start,
    steps,
    thrusters,
    wheels,
)
from rdv_control.preflight.finding import Finding
from rdv_control.scenario import Scenario, scenario_warnings
from rdv_control.signals import Level

__all__ = ["Finding", "assess", "require_feasible", "require_no_error"]

_REGULATION = (job.overshoot, job.settling, sensing.view, wheels.momentum)
_UNDOCKED = (start.start, sensing.view, shapes.clearance, route.free_drift)
_DOCKING = (
    thrusters.impulse_bit,
    thrusters.tumble,
    start.start,
    job.time,
    contact.hopeless,
    sensing.corridor,
    sensing.view,
    route.zones,
    shapes.clearance,
    shapes.plume,
    route.hold_points,
    route.free_drift,
)


def assess(scenario: Scenario, authority: Authority) -> list[Finding]:
    """What is odd in the file, and an answer to each question that applies to it.

    If none rules the job out, the plan follows, and then what is expected at contact.
    The margins come last.
    """
    findings = [Finding("scenario", Level.WARN, warning) for warning in scenario_warnings(scenario)]
    findings += _answers(scenario, authority)
    if scenario.approach and all(finding.level != Level.ERROR for finding in findings):
        findings += filter(None, [settling.first_estimate(scenario)])
        findings += budget.delta_v(scenario, authority)
        findings += contact.expected(scenario, authority) if scenario.docks else []
    from rdv_control.preflight.margins.check import stability  # python-control is slow to import.

    return [*findings, stability(scenario, authority)]


def require_feasible(scenario: Scenario) -> None:
    """Raises ScenarioError for a job that cannot be done."""
    require_no_error(_answers(scenario, Authority(scenario)))


def _answers(scenario: Scenario, authority: Authority) -> list[Finding]:
    questions = _DOCKING if scenario.docks else _UNDOCKED if scenario.approach else _REGULATION
    answers = (question(scenario, authority) for question in questions)
    return [*filter(None, answers), *steps.doubts(scenario, authority)]


def require_no_error(findings: list[Finding]) -> None:
    if reasons := [finding.text for finding in findings if finding.level == Level.ERROR]:
        raise ScenarioError("this job cannot be done: " + "; and ".join(reasons))
