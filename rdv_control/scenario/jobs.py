"""From steps that a program gives in flight to a job."""

from typing import Any

from pydantic import ValidationError

from rdv_control.errors import ScenarioError
from rdv_control.scenario.document import Document
from rdv_control.scenario.messages import explain
from rdv_control.scenario.model import Mission
from rdv_control.scenario.problems import Problem, spell_path
from rdv_control.scenario.step_checks import step_problems
from rdv_control.scenario.steps import Entries, Entry, Job, unrolled
from rdv_control.scenario.values import Record


class _Order(Record):
    steps: Entries


def read_steps(steps: Any) -> tuple[Entry, ...]:
    """From a list of steps or mappings, or the YAML text of one. Raises ScenarioError."""
    if isinstance(steps, str):
        document = Document(steps, "steps")
        if document.problems:
            raise document.refusal()
        steps = document.data
    try:
        return _Order.model_validate({"steps": steps}).steps
    except ValidationError as error:
        raise _refusal(explain(error)) from None


def job_of(mission: Mission, steps: Any, is_docked: bool) -> Job:
    """Raises ScenarioError for steps that are malformed, or that this mission's rules forbid."""
    entries = read_steps(steps)
    if problems := list(step_problems(mission, entries, is_docked)):
        raise _refusal(problems)
    return tuple(step for _, step in unrolled(entries))


def _refusal(problems: list[Problem]) -> ScenarioError:
    return ScenarioError("\n".join(f"{spell_path(problem.path)}: {problem.message}" for problem in problems))
