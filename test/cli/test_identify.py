import pytest

from rdv_control import identify, simulate, vary
from support.mock_lab import SMALL_FLOOR


def test_a_simulation_s_folder_serves_without_its_truth(tmp_path):
    flaws = {"valves": {"command_delay": 0.06}, "floor": {"slope": [0.002, 0]}}
    first = vary("identification", environment=flaws)
    folder = simulate(vary(first, steps=first.steps[:2]), anyway=True).save(tmp_path / "run")
    for path in folder.iterdir():
        if path.name != "telemetry.npz":
            path.unlink()
    found = identify(folder, "identification").estimates
    assert found["environment.valves.command_delay"].value == pytest.approx(0.06, abs=0.015)
    assert found["environment.floor.slope.0"].value == pytest.approx(0.002, rel=0.2)


def test_a_flight_that_never_turns_is_not_blamed_on_the_wiring(tmp_path):
    leg = {"attitude": {"rpy_deg": [0, 0, 180]}, "within": 19}
    steps = [{"go_to": leg | {"position": [x, y, 0]}} for x, y in [(1.1, 0.3), (0.8, 0), (1.1, -0.3)]]
    straight = vary("identification", SMALL_FLOOR | {"steps": steps, "controller.rate": 2.5})
    found = identify(simulate(straight, anyway=True).save(tmp_path / "run"), straight)
    assert "wiring" not in (found.failure or "")
    assert found.estimates["chaser.thrusters.t5.max_force"].value == pytest.approx(1.0, rel=0.1)
