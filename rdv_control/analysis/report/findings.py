"""What `rdv check` finds in the scenario."""

from rdv_control import preflight
from rdv_control.analysis.report.page import Html, badge, caption, section, table
from rdv_control.flight.allocation import Authority
from rdv_control.scenario import Scenario
from rdv_control.signals import Level

_TITLE = "Preflight check"
_VERDICTS = {Level.OK: ("ok", "good"), Level.WARN: ("caution", "warn"), Level.ERROR: ("NO", "bad")}


def findings_section(scenario: Scenario) -> Html | None:
    try:
        rows = [
            [finding.topic.capitalize(), badge(*_VERDICTS[finding.level]), finding.text]
            for finding in preflight.assess(scenario, Authority(scenario))
        ]
    except Exception as error:  # The run has been flown, and its report matters more.
        return section(_TITLE, caption(f"The check failed: {type(error).__name__}: {error}"))
    note = "The findings of rdv check on the nominal scenario, by the version that wrote this report."
    return section(_TITLE, table(["Topic", "", "Finding"], rows), caption(note))
