"""What `rdv check` finds in the scenario."""

from collections import Counter

from rdv_control import preflight
from rdv_control.analysis.report.page import Html, badge, caption, section, table
from rdv_control.flight.allocation import Authority
from rdv_control.preflight.contact import SIGMA_MEANS
from rdv_control.preflight.failures import unsafe_failures
from rdv_control.preflight.single_failures import failure_cautions
from rdv_control.scenario import Scenario
from rdv_control.signals import Level

_TITLE = "Preflight check"
_VERDICTS = {Level.OK: ("ok", "good"), Level.WARN: ("caution", "warn"), Level.ERROR: ("NO", "bad")}


class Check:
    """It is run once for a report, which shows it in the banner and in a section."""

    def __init__(self, scenario: Scenario) -> None:
        self._findings: list[preflight.Finding] = []
        self._failure, self._docks = "", scenario.approach is not None
        self._has_corridor = scenario.approach is not None and scenario.approach.has_corridor
        try:
            self._findings += preflight.assess(scenario, Authority(scenario))
            if self._docks:
                self._findings += failure_cautions(scenario, unsafe_failures(scenario))
        except Exception as error:  # The run has been flown, and its report matters more.
            self._failure = f"The check failed: {type(error).__name__}: {error}"

    @property
    def facts(self) -> dict[str, str]:
        """For the banner."""
        levels = Counter(finding.level for finding in self._findings)
        cautions = f"{levels[Level.WARN] or 'no'} caution{'s' * (levels[Level.WARN] != 1)}"
        return {_TITLE: "failed" if self._failure else "refuses the job" if levels[Level.ERROR] else cautions}

    def section(self) -> Html | None:
        """The gravest findings come first."""
        rows = [
            [finding.topic.capitalize(), badge(*_VERDICTS[finding.level]), finding.text]
            for finding in sorted(self._findings, key=lambda finding: -finding.level)
        ]
        note = "The findings of rdv check on the nominal scenario, by the version that wrote this report."
        if self._has_corridor and all(finding.level != Level.ERROR for finding in self._findings):
            note += f" {SIGMA_MEANS}"
        return section(
            _TITLE, table(["Topic", "", "Finding"], rows) if rows else None, caption(self._failure or note)
        )
