import pytest

from rdv_control import identify, simulate, vary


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
