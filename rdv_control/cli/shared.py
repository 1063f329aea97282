"""What the commands that fly have in common."""

import argparse
import sys
from collections.abc import Callable
from importlib.util import find_spec

from rdv_control.dependencies import require_dependencies
from rdv_control.errors import RdvError, ScenarioError
from rdv_control.flight.plugins import SHIPPED_LAWS
from rdv_control.flight.plugins.loading import DEFAULT_GUIDANCE
from rdv_control.preflight import require_feasible
from rdv_control.scenario import Scenario, load_scenario, scenario_warnings, shipped_scenarios
from rdv_control.sim.compiling import announcing_compilation as announcing_compilation
from rdv_control.sim.laws import Laws

ANYWAY = "to fly it all the same, fly it with --anyway"


def add_scenario_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario",
        metavar="SCENARIO",
        nargs="?",
        default="smallsat",
        help=f"a file, or one of {', '.join(shipped_scenarios())} (default: %(default)s)",
    )


def add_anyway_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--anyway", action="store_true", help="fly a job that rdv check refuses")


def add_law_argument(parser: argparse.ArgumentParser) -> None:
    names = ", ".join(SHIPPED_LAWS)
    meaning = f"{names}, an installed law's name, module:Class or file.py:Class; then any ,KEY=VALUE"
    parser.add_argument("--law", default="", metavar="LAW", help=f"the control law: {meaning}")
    meaning = f"named likewise, or {DEFAULT_GUIDANCE} for the built-in one; it wins over the scenario's"
    parser.add_argument("--guidance", default="", metavar="LAW", help=f"the guidance law: {meaning}")


def checked_laws(law: str, scenario: Scenario, guidance: str) -> Laws:
    laws = Laws.of(law, guidance, scenario)
    laws.check(scenario.mission)
    return laws


def whole_number(least: int) -> Callable[[str], int]:
    """An argparse type."""

    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of {least} or more")
        return int(text)

    return parse


def load_with_warnings(source: str) -> Scenario:
    scenario = load_scenario(source)
    for warning in scenario_warnings(scenario):
        print(f"warning: {warning}", file=sys.stderr)
    return scenario


def require_flyable(scenario: Scenario, anyway: bool) -> None:
    """Refuse a job that cannot be done, or with `anyway` warn of it."""
    try:
        require_feasible(scenario)
    except ScenarioError as error:
        if not anyway:
            raise ScenarioError(f"{error}\n  ({ANYWAY})") from None
        print(f"warning: flying anyway, though {error}", file=sys.stderr)


def load_feasible(source: str, anyway: bool) -> Scenario:
    """Load a scenario, print its warnings, and refuse a job that cannot be done."""
    scenario = load_with_warnings(source)
    require_flyable(scenario, anyway)
    return scenario


def require_ros(command: str) -> None:
    if not (find_spec("rclpy") and find_spec("rdv_control.msg")):
        raise RdvError(
            f"rdv {command} needs ROS 2 and this package's messages. Run it under scripts/setup, "
            "or source a colcon workspace that has rdv_control. rdv sim flies without ROS."
        )
    require_dependencies()  # Now, and not when the report is due.
