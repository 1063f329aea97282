import re
from pathlib import Path

import pytest

from rdv_control.analysis.motion import overshoot
from rdv_control.cli.main import main
from rdv_control.flight.allocation import Authority
from rdv_control.flight.software import FlightSoftware
from rdv_control.plant import Plant
from rdv_control.preflight import assess
from rdv_control.preflight.settling import first_estimate
from rdv_control.scenario import dump_scenario, load_scenario, shipped_scenarios
from rdv_control.scenario.starts import lined_up
from rdv_control.signals import Level
from rdv_control.sim.loop import fly
from support.flights import with_thrusters
from support.plants import variant

DATA = Path(__file__).parent / "data"


def findings(scenario):
    return {finding.topic: finding for finding in assess(scenario, Authority(scenario))}


@pytest.mark.parametrize("name", shipped_scenarios())
def test_nothing_is_against_a_shipped_scenario(name):
    doubts = {topic: finding.level for topic, finding in findings(variant(name)).items() if finding.level}
    known = {"apollo": "impulse bit", "debris": "tumble", "paper": "scenario"}
    assert doubts == ({known[name]: Level.WARN} if name in known else {})


def test_check_gives_authority_and_the_failures_that_lose_control(capsys):
    assert main(["check", "smallsat"]) == 0
    text = capsys.readouterr().out
    assert re.search(r"force along x, N +3 +3\n", text)
    assert re.search(r"torque about z, N m +0.51 +0.51\n", text)
    assert re.search(r"stuck closed +px1, px2,", text)
    assert main(["check", "air_bearing"]) == 0
    assert re.search(r"stuck closed +none", capsys.readouterr().out)


def holding(*points, **rules):
    return {"approach": {"hold_points": [{"wait": 10, **point} for point in points], **rules}}


def box(behind_m):
    return {"keep_in": {"min": [-50, -behind_m, -50], "max": [50, 50, 50]}}


def obstacle(position, radius):
    return {"approach": {"obstacles": [{"position": position, "radius": radius}]}}


def camera(name, **keys):
    return {"sensors": {"docking_camera": variant(name).sensors.docking_camera.model_dump() | keys}}


def drifting(beyond):
    return {"approach": {"passive_safety": {"horizon": 11000, "beyond": beyond}}}


IMPOSSIBLE = [
    ("tumbling", {"target": {"rate_deg": [0, 0, 45]}}, "tumble", "add thrust"),
    ("smallsat", {"duration": 40}, "time", "no docking can take under"),
    ("smallsat", holding({"range": 5, "wait": 560}), "time", "with 560 s at hold points"),
    ("smallsat", {"initial": {"position": [0, 5, 0]}}, "start", "behind the target's port"),
    ("smallsat", {"initial": {"velocity": [0, 8, 0]}}, "start", "keep-out sphere too fast"),
    ("obstacle", {"initial": {"position": [-2.2, 1, 0]}}, "start", "outside the keep-in box"),
    ("obstacle", {"initial": {"position": [-1, 1.2, 0]}}, "start", "inside obstacles[0]"),
    ("obstacle", {"initial": {"velocity": [-0.3, 0, 0]}}, "start", "no thrust can keep it"),
    ("rendezvous", {"initial": {"position": [-12, -460, 0]}}, "start", "not passively safe"),
    ("rendezvous", holding({"position": [-12, -460, 0]}), "free drift", "hold_points[0] drifts"),
    ("rendezvous", drifting(150), "free drift", "raise beyond"),
    ("smallsat", camera("smallsat", max_range=3), "corridor", "cannot be kept before the camera"),
    ("smallsat", {"sensors": {"docking_camera": None}}, "corridor", "add a docking_camera"),
    ("debris", camera("debris", max_range=20), "view", "start closer"),
    ("debris", {"initial": {"attitude": {"rpy_deg": [40, 0, 0]}}}, "view", "initial.attitude"),
    ("smallsat", obstacle([0, -5, 0], 2), "zones", "clear the corridor"),
    ("smallsat", holding({"position": [5, 0, 0]}), "hold points", "outside the corridor"),
    ("smallsat", holding({"range": 40}, **box(30)), "hold points", "outside the keep-in box"),
]
DOUBTFUL = [
    ("smallsat", {"chaser": with_thrusters("smallsat", min_on_time=0.1)}, "impulse bit", "opposed pulses"),
    ("tumbling", {"target": {"rate_deg": [0, 0, 12]}}, "tumble", "turning with the target"),
    ("smallsat", {"initial": {"velocity": [0, 2.2, 0]}}, "start", "into the keep-out sphere"),
    ("obstacle", {"initial": {"velocity": [-0.17, 0, 0]}}, "start", "outside the keep-in box"),
    ("smallsat", camera("smallsat", position_sigma_per_m=0.2), "corridor", "the camera measures"),
    ("smallsat", camera("smallsat", max_range=9.6), "corridor", "may not be kept"),
    ("smallsat", camera("smallsat", max_range=14), "corridor", "expect holds or an abort"),
    ("debris", camera("debris", max_range=29), "view", "start closer"),
    ("debris", holding({"position": [0, -300, 0]}), "view", "lose the target at hold_points[0]"),
    ("debris", holding({"range": 100}), "hold points", "of the thrust"),
    ("debris", holding({"position": [0, -10, 0]}), "hold points", "turns away"),
    ("smallsat", obstacle([0, -5, 0], 0.3), "zones", "inside obstacles[0]"),
    ("obstacle", obstacle([0, 0, 0], 1.5), "zones", "never be clear"),
    ("smallsat", holding({"range": 29.5}, **box(30)), "hold points", "outside the keep-in box"),
    ("rendezvous", drifting(205), "free drift", "raise beyond"),
]


@pytest.mark.parametrize(
    ("level", "name", "changes", "topic", "words"),
    [*((Level.ERROR, *case) for case in IMPOSSIBLE), *((Level.WARN, *case) for case in DOUBTFUL)],
)
def test_what_cannot_be_done_is_refused_and_a_doubt_is_a_caution(level, name, changes, topic, words):
    found = findings(variant(name, **changes))
    assert found[topic].level == level == max(finding.level for finding in found.values())
    assert words in found[topic].text and "keep_out_radius" not in found[topic].text


def in_the_corridor(name, gap_m, **changes):
    scenario = variant(name, **changes)
    return scenario.model_copy(update={"initial": lined_up(scenario, gap_m)})


def test_a_corridor_that_turns_away_while_the_estimate_settles_is_a_caution():
    finding = findings(in_the_corridor("tumbling", 2.0))["first estimate"]
    assert finding.level == Level.WARN
    assert re.search("wait .* for its estimate.* outside the corridor", finding.text)
    assert first_estimate(in_the_corridor("tumbling", 1.0))
    assert first_estimate(in_the_corridor("tumbling", 0.5))


def test_a_start_in_the_corridor_is_fine_if_that_is_still_or_there_is_no_wait():
    assert not first_estimate(in_the_corridor("smallsat", 2.0))
    assert not first_estimate(in_the_corridor("tumbling", 2.0, sensors=None))


def test_hold_points_in_the_corridor_or_outside_the_sphere_are_fine():
    points = {"position": [0, 20, 0]}, {"position": [0.2, -6, 0]}, {"range": 2, "wait": "operator"}
    assert {finding.level for finding in findings(variant("smallsat", **holding(*points))).values()} == {
        Level.OK
    }


def test_slow_valves_are_flown_and_a_short_camera_is_not(capsys):
    assert main(["check", str(DATA / "slow_valves.yaml")]) == 0
    assert main(["check", str(DATA / "camera_too_short.yaml")]) == 2
    assert "the corridor cannot be kept before the camera takes over" in capsys.readouterr().err


def test_the_navigation_error_that_is_foretold_is_the_filters():
    scenario = load_scenario(DATA / "camera_too_short.yaml").model_copy(update={"duration": 600.0})
    foretold_m = float(re.search(r"to ([\d.]+) m at best", findings(scenario)["corridor"].text)[1])
    plant, flight = Plant(scenario), FlightSoftware(scenario)
    while not plant.ended:
        relative = flight.step(plant.stamp_ns, plant.sense()).relative
        plant.step(None)
    assert foretold_m == pytest.approx(3 * relative.port_sigma[0], rel=0.05)


@pytest.mark.parametrize("command", [["check"], ["sim"], ["campaign", "--runs", "1"]])
def test_a_refusal_gives_the_reason_and_the_flag(command, tmp_path, capsys):
    (file := tmp_path / "job.yaml").write_text(dump_scenario(variant("smallsat", duration=2)))
    assert main([*command, str(file)]) == 2
    assert re.search(r"no docking can take under.*\n.*--anyway", capsys.readouterr().err)


def test_a_refused_job_is_flown_anyway(tmp_path, capsys):
    (file := tmp_path / "job.yaml").write_text(dump_scenario(variant("smallsat", duration=2)))
    assert main(["sim", str(file), "--anyway", "--out", str(tmp_path / "run")]) == 1
    said = capsys.readouterr()
    assert "flying anyway" in said.err and "timeout after 2.0 s" in said.out


def test_the_overshoot_that_is_foretold_is_the_one_flown():
    scenario = variant("paper", initial={"velocity": [-9, 9, -9]})
    finding = findings(scenario)["overshoot"]
    assert finding.level == Level.WARN
    foretold_m = max(map(float, re.findall(r"by ([\d.]+) m", finding.text)))
    assert foretold_m == pytest.approx(overshoot(fly(scenario).record)["position"], rel=0.25)


def test_a_difference_in_height_changes_no_finding_of_a_planar_job():
    port = {"position": [0.25, 0, 0.3], "axis": [1, 0, 0], "up": [0, 0, 1]}
    raised = variant("air_bearing", target={"port": port}, initial={"position": [2.5, 1.2, -0.4]})
    found = findings(raised)
    assert "real ports would miss" in found.pop("scenario").text
    assert found == findings(variant("air_bearing"))


def test_check_warns_of_each_failure_after_which_a_rule_may_break(capsys):
    assert main(["check", "smallsat"]) == 0
    text = capsys.readouterr().out
    assert re.search(r"stuck open +px1.*\n +caution", text) and re.search(r"docking_camera\n +caution", text)


@pytest.mark.parametrize("name", ["obstacle", "apollo"])
def test_the_check_gives_the_delta_v_that_a_flight_then_plans(name):
    scenario = variant(name, sensors=None)
    foretold_m_s = float(re.search(r"([\d.]+) m/s", findings(scenario)["plan"].text)[1])
    assert foretold_m_s == pytest.approx(fly(scenario).conclude().planned_delta_v, rel=0.2)


def test_a_tank_too_small_for_the_plan_and_the_way_out_is_a_caution():
    finding = findings(variant("apollo", chaser={"propellant": {"mass": 10, "isp": 290}}))["plan"]
    assert finding.level == Level.WARN and "it will abort for want of propellant" in finding.text
    planned_m_s, planned_kg = map(
        float, re.search(r"([\d.]+) m/s.* ([\d.]+) kg of 10", finding.text).groups()
    )
    assert planned_kg == pytest.approx(30323 * planned_m_s / (290 * 9.80665), rel=0.01)
