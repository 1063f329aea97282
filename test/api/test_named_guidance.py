"""The scenario's key controller.guidance."""

import pytest

from rdv_control import FlightSoftware, run_campaign, simulate, vary
from rdv_control.cli.main import main
from rdv_control.errors import RdvError

ABSENT = vary("paper", {"controller.guidance": "nowhere.py:Law", "duration": 1})


@pytest.mark.parametrize("fly", [simulate, lambda scenario: run_campaign(scenario, 1), FlightSoftware])
def test_whatever_flies_loads_it(fly):
    with pytest.raises(RdvError, match=r"nowhere\.py:Law cannot be loaded"):
        fly(ABSENT)


def test_a_given_law_wins_and_a_stored_run_loads_none(tmp_path):
    folder = simulate(ABSENT, guidance="least_fuel").save(tmp_path / "run")
    assert "nowhere.py:Law" in (folder / "scenario.yaml").read_text(encoding="utf-8")
    assert main(["report", str(folder)]) == 0
    assert main(["check", str(folder / "scenario.yaml")]) == 0
