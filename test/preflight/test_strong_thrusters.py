import numpy as np
import pytest

from rdv_control.cli.main import main
from rdv_control.plant import Plant
from rdv_control.plant.geometry import Ports
from rdv_control.preflight.failures import too_strong_to_catch
from rdv_control.preflight.recovery import unrecoverable
from support.flights import with_thrusters
from support.plants import pulse, variant


def port_speed_gained_m_s(scenario, thruster, periods=5):
    ports, velocities = Ports(scenario), []
    for command in (None, pulse(scenario, thruster, scenario.controller.period_s)):
        plant = Plant(scenario)
        for _ in range(periods):
            plant.step(command)
        velocities.append(ports.view(plant.target, plant.chaser).motion[1])
    return np.linalg.norm(velocities[1] - velocities[0])


@pytest.mark.parametrize("name", ["air_bearing", "smallsat"])
def test_those_named_are_those_that_pass_the_speed_limit_on_the_plant(name):
    scenario = variant(name)
    spare_m_s = scenario.approach.max_speed - scenario.approach.contact.closing_speed[0]
    thrusters = scenario.chaser.thrusters
    passing = [t.name for i, t in enumerate(thrusters) if port_speed_gained_m_s(scenario, i) > spare_m_s]
    assert 0 < len(passing) < len(thrusters)
    assert too_strong_to_catch(scenario) == passing


@pytest.mark.parametrize(("name", "is_warned"), [("air_bearing", True), ("capsule", False), ("paper", False)])
def test_the_check_cautions_against_them(name, is_warned, capsys):
    assert main(["check", name]) == 0
    assert ("may break the speed limit before it is detected" in capsys.readouterr().out) == is_warned


def test_the_check_names_where_no_backup_recovers_from_a_thruster_that_is_stuck_open(capsys):
    scenario = variant("smallsat")
    names = [thruster.name for thruster in scenario.chaser.thrusters]
    found = unrecoverable(scenario, names)
    # One that only brakes leaves the brakes, and one that pushes ahead at cruising speed passes the limit.
    assert "px1" in found["in the corridor"] and "mx1" not in found["in the corridor"]
    assert {"py1", "py2"} <= set(found["in the final approach"])
    gentle = variant("smallsat", chaser=with_thrusters("smallsat", max_force=0.2), approach={"max_speed": 1})
    assert "py1" not in unrecoverable(gentle, names)["in the final approach"]
    assert main(["check", "smallsat"]) == 0
    assert "stuck open in the corridor, no backup keeps the rules after px1" in capsys.readouterr().out
