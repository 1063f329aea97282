"""Will this vehicle do this job? What can be told from a scenario before any flight."""

from rdv_control.errors import ScenarioError
from rdv_control.flight.allocation import Authority
from rdv_control.preflight import job, thrusters
from rdv_control.preflight.finding import Finding
from rdv_control.scenario import Scenario
from rdv_control.signals import Level

__all__ = ["Finding", "assess", "require_feasible"]


def assess(scenario: Scenario, authority: Authority) -> list[Finding]:
    if scenario.approach is None:
        return [job.overshoot(scenario, authority), job.settling(scenario, authority)]
    questions = (thrusters.impulse_bit, thrusters.tumble, job.start, job.time, job.sensing)
    return [question(scenario, authority) for question in questions]


def require_feasible(scenario: Scenario) -> None:
    """Raises ScenarioError for a job that cannot be done."""
    findings = assess(scenario, Authority(scenario))
    if reasons := [finding.text for finding in findings if finding.level == Level.ERROR]:
        raise ScenarioError("this job cannot be done: " + "; and ".join(reasons))
