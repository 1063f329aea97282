"""The manual names every topic, parameter and launch argument."""

import re
from pathlib import Path

import pytest

from rdv_control.nodes.observers.topics import VIEWER_TOPICS
from rdv_control.nodes.runtime.launch_arguments import ARGUMENTS
from rdv_control.nodes.runtime.parameters import declarations
from rdv_control.signals.topics import TOPICS

ROOT = Path(__file__).parents[2]
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))


@pytest.mark.parametrize("names", [TOPICS | VIEWER_TOPICS, declarations()], ids=["topics", "parameters"])
def test_the_manual_names_each(names):
    assert [name for name in names if not re.search(rf"`{re.escape(name)}(`|:=)", MANUAL)] == []


@pytest.mark.parametrize(
    ("launch", "page"), [("docking_sim", "nodes.md"), ("docking_hardware", "hardware.md")]
)
def test_a_launch_file_s_page_names_each_of_its_arguments(launch, page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    assert [name for name in ARGUMENTS[launch] if not re.search(rf"`{name}(`|:=)", text)] == []


def test_each_message_has_a_header_and_each_field_a_comment():
    for file in (ROOT / "msg").glob("*.msg"):
        fields = [
            line for line in file.read_text(encoding="utf-8").splitlines() if re.match(r"\w\S* +[a-z]", line)
        ]
        assert fields[0].startswith("std_msgs/Header header"), file.name
        assert [line for line in fields[1:] if "#" not in line] == [], file.name
