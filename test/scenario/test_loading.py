"""Files as people save and type them, the limits, and the way back to YAML."""

import codecs
import json

import pytest
import yaml

from rdv_control.errors import ScenarioError
from rdv_control.scenario import (
    Scenario,
    dump_scenario,
    load_scenario,
    parse_scenario,
    scenario_name,
    shipped_scenarios,
)
from rdv_control.scenario.hidden import Fault
from rdv_control.scenario.route import HoldPoint
from support.scenario_text import complaint, edited

TEXT = edited("smallsat", "# A cold", "# 20 \u00b0C \u2013 caf\u00e9 \u2026 A cold")
SAVED = {
    **{
        name: TEXT.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "big-endian mark": codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    "CRLF": TEXT.replace("\n", "\r\n").encode(),
    "CR": TEXT.replace("\n", "\r").encode(),
    "Ctrl-Z": TEXT.encode() + b"\x1a",
    "pasted minus": TEXT.replace("-0.", "\u22120.").replace("-25", "\u201325").encode(),
    "no-break spaces": TEXT.replace(" ", "\u00a0").encode(),
    "tabs after values": TEXT.replace("\n", "\t# note\n\t\n").replace(": ", ":\t").encode(),
    "exponents": TEXT.replace("0.005", "5e-3").replace("420000", "4.2e5").replace("600", "6E2").encode(),
    "other spellings": TEXT.replace("150", "0150").replace("420000", "420_000").replace("-0.", "-.").encode(),
    "quoted number": TEXT.replace("17.8", "'17.8'").encode(),
    "long directions": TEXT.replace("[1, 0, 0]", "[2.5, 0, 0]").replace("[0, 0, 1]", "[0, 0, 1e-3]").encode(),
    "document marks": f"%YAML 1.2\n---\n{TEXT}...\n".encode(),
    "JSON": json.dumps(yaml.safe_load(TEXT)).encode(),
    "merge keys": TEXT.replace("max_force: 1.5, min_on_time: 0.005", "<<: *valve")
    .replace("<<: *valve", "<<: [&valve {max_force: 1.5, min_on_time: 0.005}, {max_force: 9, name: x}]", 1)
    .encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_really_saved_equals_the_clean_one(form, tmp_path):
    path = tmp_path / "my vehicle (2).yaml"
    path.write_bytes(SAVED[form])
    assert load_scenario(path) == load_scenario(str(path)) == load_scenario("smallsat")
    assert scenario_name(path) == "my vehicle (2)"


def test_a_code_page_outside_a_comment_is_not_guessed(tmp_path):
    path = tmp_path / "a.yaml"
    path.write_bytes(edited("smallsat", "px1", "d\u00fcse").replace("\n", "\r\n").encode("cp1252"))
    with pytest.raises(ScenarioError, match=r"a.yaml:14: chaser.thrusters\[0\].name: .*UTF-8"):
        load_scenario(path)


@pytest.mark.parametrize("name", ["no", "1", "01", "1.50", "1e3", "2024-01-02", "d\u00fcse\u2013a", '"null"'])
def test_a_thrusters_name_stays_text(name):
    faults = f"faults: [{{at: 1, thruster: {name}, mode: stuck_open}}]"
    scenario = parse_scenario(edited("smallsat", "px1", name, "", faults))
    assert scenario.chaser.thrusters[0].name == scenario.faults[0].thruster == name.strip('"')
    assert parse_scenario(dump_scenario(scenario)) == scenario
    assert yaml.safe_load(dump_scenario(scenario))["faults"][0]["thruster"] == name.strip('"')


@pytest.mark.parametrize(
    "text",
    [
        *(edited(name) for name in shipped_scenarios()),
        edited("paper", "-0.6, -0.65", "-0.6+1e-7j, -0.6-1e-7j", "[5, -4, 4]", "[1e-7, 1e8, 0]"),
    ],
    ids=[*shipped_scenarios(), "complex"],
)
def test_a_dump_loads_alike_here_and_in_plain_yaml(text):
    scenario = parse_scenario(text)
    dumped = dump_scenario(scenario)
    assert parse_scenario(dumped) == Scenario.model_validate(yaml.safe_load(dumped)) == scenario
    assert "null" not in dumped
    assert "attitude: {}" not in dumped


def test_an_accent_is_the_same_however_it_is_composed():
    scenario = parse_scenario(edited("smallsat", "px1", "du\u0308se"))
    assert scenario.chaser.thrusters[0].name == "d\u00fcse"


def test_a_file_hides_a_shipped_name_but_a_folder_does_not(tmp_path, monkeypatch):
    paper, capsule = load_scenario("paper"), load_scenario("capsule")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "paper").mkdir()
    (tmp_path / "smallsat").write_text(edited("capsule"))
    assert (load_scenario("paper"), load_scenario("smallsat")) == (paper, capsule)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("smalsat", "did you mean 'smallsat'"),
        ("x/y.yaml", "one of afrl_docking, air_bearing"),
        (".", "cannot be read"),
        ("x" * 5000, "cannot be read"),
        ("a\0b", "cannot be read"),
    ],
    ids=["misspelt", "absent", "folder", "long", "null"],
)
def test_a_source_that_cannot_be_read(source, words):
    with pytest.raises(ScenarioError, match=words):
        load_scenario(source)


def doubling(form):
    return "a0: &a0 {k: 1}\n" + "".join(
        f"a{i + 1}: &a{i + 1} {form.replace('@', f'*a{i}')}\n" for i in range(12)
    )


REFUSED = {
    "empty": ("# nothing\n", "holds nothing"),
    "a list": ("- 1\n", "holds a list"),
    "two documents": ("a: 1\n---\nb: 2\n", "single document"),
    "bad escape": ('a: "\\UFFFFFFFF"', "not valid YAML"),
    "size": ("#" * 1_000_001, "larger than the limit"),
    "brackets": ("[" * 100_000, "nested more than 20"),
    "blocks": ("- " * 100_000, "nested more than 20"),
    "cycle": ("a: &a [*a]", "nested more than 20"),
    "merge cycle": ("a: &a {<<: *a}", "nested more than 20"),
    "aliases": (doubling("[@, @, @, @, @, @, @, @]"), "more than 20000 values"),
    "merges": (doubling("{<<: [@, @, @, @, @, @, @, @]}"), "more than 20000 values"),
    "values": ("- 1\n" * 200_000, "more than 20000 values"),
    "long value": ("a: " + "1" * 5000, "far too long"),
    "thrusters": (edited("paper", "thrusters:\n", "thrusters:\n" + "    - {}\n" * 251), "1 to 256 thrusters"),
    "many mistakes": (edited("paper") + "".join(f"k{i}: 1\n" for i in range(1000)), "and 980 more"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_is_no_scenario_or_past_a_limit_gets_a_short_message(case):
    text, words = REFUSED[case]
    message = complaint(text)
    assert words in message
    assert len(message) < 5000


def test_the_most_thrusters_allowed_load():
    extra = "    - {name: e#, position: [#, 0, 1], direction: [1, #, 0], max_force: 1, min_on_time: 0}\n"
    thrusters = "thrusters:\n" + "".join(extra.replace("#", str(i)) for i in range(250))
    assert len(parse_scenario(edited("paper", "thrusters:\n", thrusters)).chaser.thrusters) == 256


@pytest.mark.parametrize(
    ("name", "word"),
    [
        ("smallsat", "motion: lvlh"),
        ("air_bearing", "orbit: none"),
        ("apollo", "body: moon"),
        ("capsule_faults", "mode: stuck_closed"),
        ("camera_lost", "sensor: docking_camera"),
    ],
)
def test_choices_are_taken_in_any_letter_case(name, word):
    text = shipped_scenarios()[name].read_text(encoding="utf-8")
    key, choice = word.split()
    assert word in text
    assert parse_scenario(text.replace(word, f"{key} {choice.upper()}")) == load_scenario(name.title())


def test_a_name_that_is_also_a_choice_keeps_its_case_and_a_wait_is_a_choice():
    assert HoldPoint(range=1.0, wait="Operator").wait == "operator"
    assert Fault(thruster="Gyro", mode="Stuck_Open", at=1.0).thruster == "Gyro"
