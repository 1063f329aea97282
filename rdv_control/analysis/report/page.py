"""Pieces of HTML. A plain string is always shown as text; only `Html` is taken as markup."""

from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from rdv_control.analysis.folder import write_whole
from rdv_control.analysis.summary import SUCCESSES
from rdv_control.analysis.version import VERSION
from rdv_control.scenario import Scenario, dump_scenario
from rdv_control.signals import Level

LEVEL_TONES = {Level.OK: "plain", Level.WARN: "warn", Level.ERROR: "bad"}
_HERE = Path(__file__).parent
# Nothing may be fetched, whatever found its way into the page.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:"


class Html(str):
    """Markup that is ready for the page."""


def join(parts: Iterable[str | None]) -> Html:
    """None is a part that does not apply."""
    return Html("".join(part if isinstance(part, Html) else escape(part) for part in parts if part))


def tag(name: str, *children: str | None, **attributes: str) -> Html:
    """Write `class_` for `class`."""
    listed = "".join(f' {key.strip("_")}="{escape(value)}"' for key, value in attributes.items())
    return Html(f"<{name}{listed}>{join(children)}</{name}>")


def asset(name: str) -> Html:
    return Html((_HERE / name).read_text(encoding="utf-8"))


def section(title: str, *parts: str | None) -> Html | None:
    """None if no part applies."""
    if not any(parts):
        return None
    return tag("section", tag("h2", title), *parts, id=title.lower().replace(" ", "-"))


def caption(text: str) -> Html:
    return tag("p", text, class_="caption")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Html:
    head = tag("thead", tag("tr", *(tag("th", name) for name in header)))
    body = tag("tbody", *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))
    return tag("div", tag("table", head, body), class_="table")


def badge(text: str, tone: str) -> Html:
    """The tone is good, warn, bad or plain."""
    return tag("span", text, class_=f"badge {tone}")


def limit_badge(is_kept: bool, doubt: str | None = None, is_close: bool = False) -> Html:
    """Green only for what was checked in full. `is_close` is nearer the limit than its uncertainty."""
    if is_close:
        return badge("too close to call", "warn")
    word, tone = ("within", "plain" if doubt else "good") if is_kept else ("broken", "bad")
    return badge(f"{word}, {doubt}" if doubt else word, tone)


def outcome_tone(outcome: str) -> str:
    return "good" if outcome in SUCCESSES else "bad" if outcome in ("violated", "error") else "warn"


def number(value: float | None, unit: str = "") -> str:
    """Three figures, or all of those before the point."""
    if value is None:
        return "unknown"
    digits = f"{value:,.0f}" if 999.5 <= abs(value) < 1e9 else f"{value + 0.0:.3g}"
    return f"{digits} {unit}".strip()


def banner(title: str, verdict: str, tone: str, reason: str, facts: dict[str, str]) -> Html:
    listed = (tag("div", tag("dt", name), tag("dd", value)) for name, value in facts.items())
    return tag(
        "header",
        tag("p", title, class_="title"),
        tag("h1", verdict, id="verdict"),
        tag("p", reason[:1].upper() + reason[1:]),
        tag("dl", *listed),
        class_=tone,
    )


def gaps_section(gaps: Sequence[str]) -> Html | None:
    return section("What is missing", tag("ul", *(tag("li", gap) for gap in gaps))) if gaps else None


def write(path: Path, title: str, parts: Iterable[str | None], scenario: Scenario) -> None:
    head = tag(
        "head",
        Html('<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'),
        Html(
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}"><link rel="icon" href="data:,">'
        ),
        tag("title", title),
        tag("style", asset("style.css")),
    )
    footer = caption(f"This report was written by rdv_control {VERSION}.")
    appendix = tag("details", tag("summary", "The scenario"), tag("pre", dump_scenario(scenario)))
    body = tag("body", *parts, appendix, footer, tag("script", asset("saving.js")))
    write_whole(path, f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
