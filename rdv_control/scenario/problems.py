"""A mistake in a scenario file, and the error that lists them."""

from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple

from rdv_control.errors import ScenarioError

KeyPath = tuple[str | int, ...]

_MOST_LISTED = 20


class Problem(NamedTuple):
    path: KeyPath
    message: str  # the cause, a semicolon, the mend
    line: int | None = None  # if not that of the key


Problems = Iterator[Problem]


def show(value: Any) -> str:
    """A user's value, short and safe to print."""
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}"
    if isinstance(value, dict):
        return "a mapping"
    if value is None or isinstance(value, bool):
        return {None: "nothing", True: "true", False: "false"}[value]
    text = f"{value:.10g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 50 else f"{text[:47]}..."


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` is most likely a slip for."""
    return next(iter(get_close_matches(word[:100].lower(), list(choices), n=1)), None)


def suggest(word: str, choices: Iterable[str]) -> str:
    names = list(choices)
    guess = nearest(word, names)
    return f"did you mean {guess!r}?" if guess else f"choose from {', '.join(names)}"


def spell_path(path: KeyPath) -> str:
    def spell(key: str | int) -> str:
        if isinstance(key, int):
            return f"[{key}]"
        return f".{key}" if key.isprintable() and 0 < len(key) <= 50 else f".{show(key)}"

    return "".join(map(spell, path)).removeprefix(".")


def refusal(origin: str, problems: Iterable[Problem], lines: Mapping[KeyPath, int]) -> ScenarioError:
    """One `file:line: key: cause; mend` for each problem, in the order of the file."""

    def line_of(problem: Problem) -> int:
        enclosing = (problem.path[:length] for length in range(len(problem.path), -1, -1))
        return problem.line or next((lines[path] for path in enclosing if path in lines), 1)

    ordered = sorted(dict.fromkeys(problems), key=line_of)
    rows = [
        ": ".join(filter(None, (f"{origin}:{line_of(problem)}", spell_path(problem.path), problem.message)))
        for problem in ordered[:_MOST_LISTED]
    ]
    if len(ordered) > _MOST_LISTED:
        rows.append(f"and {len(ordered) - _MOST_LISTED} more")
    if len(ordered) > 1:
        rows.insert(0, f"{len(ordered)} mistakes in the scenario:")
    return ScenarioError("\n  ".join(rows))
