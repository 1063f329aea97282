"""The parts of the manual that are made from the code. `python test/support/manual.py` rewrites them."""

import re
from collections import defaultdict
from pathlib import Path

from rdv_control.flight.executive.table import TABLE, Effect
from rdv_control.scenario.settings import Settings

DOCS = Path(__file__).parents[2] / "docs"
EFFECTS = {
    Effect.WAIT: "waits for the operator",
    Effect.CUT: "thrust is cut",
    Effect.FIRE: "thrust is allowed",
    Effect.REFUSE: "refused",
    Effect.PASS: "the hold point is passed",
}


def mode_diagram():
    arrows = defaultdict(list)
    for number, row in enumerate(TABLE, 1):
        for mode in row.modes:
            if row.to not in (None, mode):
                arrows[mode.name.lower(), row.to.name.lower()].append(str(number))
    lines = [f"    {start} --> {end}: {', '.join(numbers)}" for (start, end), numbers in arrows.items()]
    return ["```mermaid", "stateDiagram-v2", "    [*] --> idle", *lines, "```"]


def transitions():
    yield from ("| | In | Event | If | Then |", "|---|---|---|---|---|")
    for number, row in enumerate(TABLE, 1):
        modes = ", ".join(mode.label for mode in row.modes)
        events = ", ".join(f"`{event.name}`" for event in row.events)
        then = [row.to.label] if row.to is not None else []
        then += [words for effect, words in EFFECTS.items() if effect in row.effect]
        guard = row.guard.value if row.guard else ""
        yield f"| {number} | {modes} | {events} | {guard} | {'; '.join(then) or 'no change'} |"


def settings():
    yield from ("| Key | Default | Meaning |", "|---|---|---|")
    for key, field in Settings.model_fields.items():
        default = {"None": "derived", "True": "true"}.get(str(field.default)) or f"{field.default:g}"
        yield f"| `{key}` | {default} | {field.description} |"


PARTS = {"modes.md": [mode_diagram, transitions], "settings.md": [settings]}


def remade(page):
    text = (DOCS / page).read_text(encoding="utf-8")
    for part in PARTS[page]:
        start, end = f"<!-- made from the code: {part.__name__} -->", "<!-- end -->"
        text, count = re.subn(f"(?s){start}.*?{end}", "\n".join([start, *part(), "", end]), text)
        assert count == 1, f"{page} lacks {start}"
    return text


if __name__ == "__main__":
    for page in PARTS:
        (DOCS / page).write_text(remade(page), encoding="utf-8")
