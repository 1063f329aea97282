"""The parts of the manual that are made from the code, and the running of its examples.

`python test/support/manual.py` rewrites the tables; given a page's name, such as `tutorial`, its output.
"""

import io
import os
import re
import shlex
import sys
from collections import defaultdict
from contextlib import redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import dedent

from rdv_control.cli.main import COMMANDS, main
from rdv_control.flight.executive.table import TABLE, Effect
from rdv_control.scenario.settings import Settings

DOCS = Path(__file__).resolve().parents[2] / "docs"
PAGES = [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]
TUTORIAL = DOCS / "tutorial.md"
BLOCK = re.compile(r"(?ms)^ *```(?P<language>\w+)\n(?P<code>.*?)^ *```$")
EFFECTS = {
    Effect.WAIT: "waits for the operator",
    Effect.CUT: "thrust is cut",
    Effect.TRIAL: "trial pulses may restore it",
    Effect.FIRE: "thrust is allowed",
    Effect.REFUSE: "refused",
    Effect.PASS: "the hold point is passed",
    Effect.NEXT: "the step is done",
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
        answer = "; ".join(then) or "no change" + f": {row.why}" * bool(row.why)
        yield f"| {number} | {modes} | {events} | {guard} | {answer} |"


def settings():
    yield from ("| Key | Default | Meaning |", "|---|---|---|")
    for key, field in Settings.model_fields.items():
        default = {"None": "derived", "True": "true"}.get(str(field.default)) or f"{field.default:g}"
        yield f"| `{key}` | {default} | {field.description} |"


PARTS = {"transitions.md": [mode_diagram, transitions], "settings.md": [settings]}


def remade(page):
    text = (DOCS / page).read_text(encoding="utf-8")
    for part in PARTS[page]:
        start, end = f"<!-- made from the code: {part.__name__} -->", "<!-- end -->"
        text, count = re.subn(f"(?s){start}.*?{end}", "\n".join([start, *part(), "", end]), text)
        assert count == 1, f"{page} lacks {start}"
    return text


def python_blocks(page):
    blocks = BLOCK.finditer(page.read_text(encoding="utf-8"))
    return [dedent(block["code"]) for block in blocks if block["language"] == "python"]


def printed_by(function, *args):
    with redirect_stdout(io.StringIO()) as printed:
        function(*args)
    return printed.getvalue()


def followed(page, commands=()):
    """Do as the page says, in the working folder. Returns its text, with the output that it shows made anew.

    A block whose first line is a comment with a file's name is added to that file. The Python blocks share a
    namespace, and a `text` block shows what the last one printed. A `console` block is one `$ rdv` command
    and its output, and is run if it is one of `commands`.
    """
    namespace, printed = {"__name__": "__main__"}, None

    def follow(block):
        nonlocal printed
        language, code = block["language"], dedent(block["code"])
        first_line = code.partition("\n")[0]
        if named := re.fullmatch(r"# (\w+\.(?:py|yaml))(, continued)?", first_line):
            with Path(named[1]).open("a", encoding="utf-8") as file:
                file.write(code)
        if language == "python":
            printed = printed_by(exec, compile(code, f"<{page.name}>", "exec"), namespace)
        elif language == "text" and printed is not None:
            return f"```text\n{printed}```"
        elif language == "console" and first_line.startswith(tuple(f"$ rdv {name} " for name in commands)):
            return f"```console\n{first_line}\n{printed_by(main, shlex.split(first_line)[2:])}```"
        return block[0]

    return BLOCK.sub(follow, page.read_text(encoding="utf-8"))


if __name__ == "__main__":
    if sys.argv[1:]:
        with TemporaryDirectory() as folder:
            os.chdir(folder)
            lesson = DOCS / f"{sys.argv[1]}.md"
            Path("examples").symlink_to(DOCS.parent / "examples")
            lesson.write_text(followed(lesson, tuple(COMMANDS)), encoding="utf-8")
    else:
        for page in PARTS:
            (DOCS / page).write_text(remade(page), encoding="utf-8")
