import re

import pytest

from rdv_control.analysis.motion import overshoot
from rdv_control.cli.main import main
from rdv_control.flight.allocation import Authority
from rdv_control.preflight import assess
from rdv_control.scenario import dump_scenario, shipped_scenarios
from rdv_control.signals import Level
from rdv_control.sim.loop import fly
from support.flights import with_thrusters
from support.plants import variant


def findings(scenario):
    return {finding.topic: finding for finding in assess(scenario, Authority(scenario))}


@pytest.mark.parametrize("name", shipped_scenarios())
def test_nothing_is_against_a_shipped_scenario(name):
    assert {finding.level for finding in findings(variant(name)).values()} == {Level.OK}


def test_check_gives_authority_and_the_failures_that_lose_control(capsys):
    assert main(["check", "smallsat"]) == 0
    text = capsys.readouterr().out
    assert re.search(r"force along x, N +3 +3\n", text)
    assert re.search(r"torque about z, N m +0.51 +0.51\n", text)
    assert re.search(r"stuck closed +px1, px2,", text)
    assert main(["check", "air_bearing"]) == 0
    assert re.search(r"stuck closed +none", capsys.readouterr().out)


@pytest.mark.parametrize(
    ("name", "changes", "reason"),
    [
        ("smallsat", {"chaser": with_thrusters("smallsat", min_on_time=0.1)}, "shortest pulse"),
        ("tumbling", {"target": {"rate_deg": [0, 25, 0]}}, "turning with the target"),
        ("smallsat", {"duration": 40}, "no docking can take under"),
        ("smallsat", {"initial": {"position": [0, 5, 0]}}, "behind the target's port"),
        ("smallsat", {"initial": {"velocity": [0, 3, 0]}}, "into the keep-out sphere"),
    ],
)
@pytest.mark.parametrize("command", ["check", "sim"])
def test_an_impossible_job_is_refused_with_the_reason(command, name, changes, reason, tmp_path, capsys):
    (file := tmp_path / "job.yaml").write_text(dump_scenario(variant(name, **changes)))
    assert main([command, str(file)]) == 2
    assert reason in capsys.readouterr().err


def test_the_overshoot_that_is_foretold_is_the_one_flown():
    scenario = variant("paper", initial={"velocity": [-9, 9, -9]})
    finding = findings(scenario)["overshoot"]
    assert finding.level == Level.WARN
    foretold_m = max(map(float, re.findall(r"by ([\d.]+) m", finding.text)))
    assert foretold_m == pytest.approx(overshoot(fly(scenario).record)["position"], rel=0.25)


def test_a_difference_in_height_changes_no_finding_of_a_planar_job():
    port = {"position": [0.25, 0, 0.3], "axis": [1, 0, 0], "up": [0, 0, 1]}
    raised = variant("air_bearing", target={"port": port}, initial={"position": [2.5, 1.2, -0.4]})
    assert findings(raised) == findings(variant("air_bearing"))


def test_check_warns_of_each_failure_after_which_a_rule_may_break(capsys):
    assert main(["check", "smallsat"]) == 0
    text = capsys.readouterr().out
    assert re.search(r"stuck open +px1.*\n +caution", text) and re.search(r"docking_camera\n +caution", text)
