import pytest

from rdv_control.bridges.pins import load_pinout
from rdv_control.bridges.valves import ValveBank
from rdv_control.errors import RdvError
from rdv_control.resources import CONFIG_DIR
from rdv_control.scenario import load_scenario
from support.hardware import mock_board, skew_vehicle, write_yaml

MISSION = load_scenario("air_bearing").mission
TEXT = (CONFIG_DIR / "valves.yaml").read_text()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("t2: 27", "t2: 17", r"w.yaml:7: pins.t2: 17 is used twice"),
        ("heartbeat_pin: 21", "heartbeat_pin: 20", "20 is used twice"),
        ("t2: 27, ", "", "it lacks t2"),
        ("t2: 27", "t1: 27", "repeated key"),
        ("t2: 27", "t22: 27", "did you mean 't2'"),
        ("t2: 27", "t2: 2.5", "whole number"),
        ("t2: 27", "t2: true", "whole number"),
        ("t2: 27", "t2: [5, 6]", "whole number"),
        ("t2: 27", "t2: -1", "whole number"),
        ("active_high: true", "", "active_high: got nothing"),
        ("active_high: true", "active_high: 0", "write true if"),
        ("active_high: true", "active_high: {t1: false}", "it lacks t2"),
        ("heartbeat_pin:", "heartbeat:", "did you mean 'heartbeat_pin'"),
        (TEXT, "", "give key: value pairs"),
        (TEXT, "pins: {", "w.yaml:1"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_is_named(tmp_path, old, new, message):
    (tmp_path / "w.yaml").write_text(TEXT.replace(old, new))
    with pytest.raises(RdvError, match=message):
        load_pinout(str(tmp_path / "w.yaml"), MISSION)


def test_a_file_saved_on_windows_reads_the_same(tmp_path):
    (tmp_path / "w.yaml").write_text(TEXT, encoding="utf-16", newline="\r\n")
    assert load_pinout(str(tmp_path / "w.yaml"), MISSION) == load_pinout("", MISSION)


def test_a_missing_file_is_not_replaced_by_the_shipped_one(tmp_path):
    with pytest.raises(RdvError, match="cannot be read"):
        load_pinout(str(tmp_path / "valves.yaml"), MISSION)


def test_thrusters_that_a_pin_cannot_drive_are_refused(tmp_path):
    with pytest.raises(RdvError, match="max_force"):
        load_pinout("", load_scenario("paper").mission)
    pins = {f"j{index}": index for index in range(10)}
    with pytest.raises(RdvError, match="push pin, pull pin"):
        load_pinout(write_yaml(tmp_path / "w.yaml", pins=pins, active_high=True), skew_vehicle().mission)


def test_a_pin_that_the_board_lacks_is_bad_input():
    with mock_board(), pytest.raises(RdvError, match="50 is not a valid pin"):
        ValveBank(MISSION, load_pinout("", MISSION)._replace(heartbeat=50))
