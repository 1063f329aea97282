"""The manual agrees with the code, and its links lead somewhere."""

import re

import pytest

from support.manual import DOCS, PARTS, remade


@pytest.mark.parametrize("page", PARTS)
def test_what_is_made_from_the_code_is_up_to_date(page):
    assert (DOCS / page).read_text(encoding="utf-8") == remade(page), "run python test/support/manual.py"


@pytest.mark.parametrize(
    "page", [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda p: p.name
)
def test_each_link_has_its_page_and_its_heading(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / file if file else page
        assert linked.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_the_manual_s_own_loop_flies_to_the_port(capsys):
    exec((DOCS / "interface.md").read_text(encoding="utf-8").split("```python")[1].split("```")[0], {})
    mode, _, range_m = capsys.readouterr().out.rpartition(" ")
    assert mode == "final approach" and float(range_m) < 0.01
