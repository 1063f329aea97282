"""From a path, a shipped name or text to a valid scenario."""

from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from rdv_control.errors import ScenarioError
from rdv_control.resources import CONFIG_DIR
from rdv_control.scenario.checks import cross_check
from rdv_control.scenario.document import Document
from rdv_control.scenario.limits import MAX_FILE_BYTES
from rdv_control.scenario.meshes import MeshSource
from rdv_control.scenario.messages import DECIMAL_COMMA, explain
from rdv_control.scenario.model import FORMAT, Scenario
from rdv_control.scenario.problems import KeyPath, Problem, nearest, show
from rdv_control.scenario.text import decode


def shipped_scenarios() -> dict[str, Path]:
    """Each one's file, by name."""
    return {path.stem: path for path in sorted((CONFIG_DIR / "scenarios").glob("*.yaml"))}


def scenario_name(source: str | Path) -> str:
    """What to call a run of this path or shipped name."""
    return Path(source).stem


def load_scenario(source: str | Path) -> Scenario:
    """Read and check a scenario.

    Args:
        source: A file or, if there is none of that name, a shipped scenario.

    Raises:
        ScenarioError: It cannot be read, or is not valid. The message lists the mistakes with their lines.
    """
    shipped = shipped_scenarios()
    try:
        path = _locate(source)
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        guess = nearest(scenario_name(source), shipped)
        mend = f"did you mean {guess!r}?" if guess else f"give a path, or one of {', '.join(shipped)}"
        raise ScenarioError(f"{source}: no such file or shipped scenario; {mend}") from None
    except (OSError, RuntimeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ScenarioError(f"{source}: cannot be read ({cause}); give a scenario's YAML file") from None
    _check_size(len(content), str(path))
    return parse_scenario(decode(content), str(path), MeshSource(path.parent))


def _locate(source: str | Path) -> Path:
    path = Path(source).expanduser()
    return path if path.is_file() else shipped_scenarios().get(str(source).lower(), path)


def key_lines(source: str | Path) -> dict[KeyPath, int]:
    """The line of each key of a scenario that has been loaded. A pipe, which is then empty, gives none."""
    path = _locate(source)
    return Document(decode(path.read_bytes()), str(path)).lines if path.is_file() else {}


def parse_scenario(text: str, origin: str = "scenario", meshes: MeshSource | None = None) -> Scenario:
    """Raises ScenarioError, which lists the mistakes under the name `origin`."""
    _check_size(len(text), origin)
    document = Document(text, origin)
    data = document.data
    if not isinstance(data, dict):
        message = f"the file holds {show(data)}, not a scenario's keys; `rdv new` writes one to start from"
        raise document.refusal(Problem((), message))
    if isinstance(version := data.get("format"), float) and version > FORMAT:
        message = f"{version:g} is newer than {FORMAT}, which this version reads; upgrade rdv_control"
        raise document.refusal(Problem(("format",), message))
    try:
        scenario = Scenario.model_validate(data, context=meshes)
    except ValidationError as error:
        problems = [*explain(error), *_cross_check_the_rest(data, error, meshes)]
    else:
        problems = list(cross_check(scenario))
        if not problems and not document.problems:
            return scenario
    raise document.refusal(*(_blame_commas(problem, document) for problem in problems))


def _check_size(size: int, origin: str) -> None:
    if size > MAX_FILE_BYTES:
        raise ScenarioError(f"{origin}: larger than the limit of {MAX_FILE_BYTES} bytes; is it a scenario?")


def _cross_check_the_rest(
    data: dict[str, Any], error: ValidationError, meshes: MeshSource | None
) -> list[Problem]:
    """Check the sections that are valid against each other, so that one run lists as much as it can."""
    fields = Scenario.model_fields
    failed = {str(finding["loc"][0]) for finding in error.errors()}
    broken = {key if key in fields else nearest(key, fields) or key for key in failed}
    kinds: dict[str, Any] = {key: field.annotation for key, field in fields.items()}
    sections = {
        key: TypeAdapter(kinds[key]).validate_python(value, context=meshes)
        for key, value in data.items()
        if key in fields.keys() - broken - {"format", "orbit"} and value is not None
    }
    return list(cross_check(Scenario.model_construct(**sections), broken | {"orbit"}))


def _blame_commas(problem: Problem, document: Document) -> Problem:
    for path in (problem.path, problem.path[:-1]):
        if path in document.comma_lists:
            return problem._replace(message=f"{problem.message} (a comma between digits {DECIMAL_COMMA})")
    return problem
