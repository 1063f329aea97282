"""MkDocs hooks that turn pages written for GitHub's Markdown into a site that needs no network."""

import html
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File
from pygments.formatters import HtmlFormatter

ROOT = Path(__file__).resolve().parents[2]
LINK_OUT_OF_DOCS = re.compile(r"\]\(\.\./([^)#]+)[^)]*\)")
FORMULA = re.compile(r'(?s)<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>')


def on_files(files, config):
    """Add the code's colours, and a page for each file outside docs/ that the manual links to."""
    colours = HtmlFormatter().get_style_defs(".highlight")
    files.append(File.generated(config, "site/code.css", content=colours))
    pages = files.documentation_pages()
    for name in sorted({name for page in pages for name in LINK_OUT_OF_DOCS.findall(page.content_string)}):
        if (path := ROOT / name).is_file():  # Otherwise MkDocs reports the broken link.
            listing = f"# {name}\n\n````{path.suffix[1:]}\n{path.read_text(encoding='utf-8')}````\n"
            files.append(File.generated(config, f"source/{name}.md", content=listing))
    return files


def diagram_as_table(block):
    """Mermaid draws in the browser with a script from the network, so list the diagram's arrows instead."""
    arrows = re.findall(r"(?m)^ *(\w+) --> (\w+): (.*)", block[0])
    if not arrows:
        raise PluginError("the site can show a Mermaid diagram only if it has labelled transitions")
    rows = [f"| {start} | {end} | {label} |".replace("_", " ") for start, end, label in sorted(arrows)]
    return "\n".join(["", "| Arrow from | To | Numbers |", "|---|---|---|", *rows, ""])


def on_page_markdown(markdown, page, **_):
    if page.file.src_uri.startswith("source/"):
        return markdown
    markdown = LINK_OUT_OF_DOCS.sub(r"](source/\1.md)", markdown)
    markdown = re.sub(r"(?ms)^```mermaid\n.*?^```$", diagram_as_table, markdown)
    return re.sub(r"(?ms)^```math\n(.*?)^```$", r"$$\n\1$$", markdown)


def as_mathml(formula):
    latex = html.unescape(formula[2])
    # The converter lacks these two environments, and sets the same rows under other names.
    latex = latex.replace("{aligned}", "{align*}").replace("{gathered}", "{matrix}")
    latex = re.sub(r"\\(cos|sin|tan)(?![a-z^])", r"\\,\\\1\\,", latex)  # It leaves no space around these.
    mathml = convert(latex, display="block" if formula[1] == "div" else "inline")
    if unknown := re.findall(r"\\[a-zA-Z]+", mathml):
        raise PluginError(f"cannot typeset {unknown[0]} in {latex}")
    return f'<{formula[1]} class="formula">{mathml}</{formula[1]}>'


def on_page_content(content, **_):
    """Typeset formulas as MathML, which browsers draw without a script."""
    return FORMULA.sub(as_mathml, content)
