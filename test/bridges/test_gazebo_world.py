from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from rdv_control.bridges.gazebo.commands import BRIDGE_ARGUMENTS, SERVER, transport_environment
from rdv_control.bridges.gazebo.files import write_files
from rdv_control.bridges.gazebo.free_space import in_free_space
from rdv_control.bridges.gazebo.world import world_sdf
from rdv_control.errors import RdvError
from rdv_control.scenario import dump_scenario, load_scenario, parse_scenario, scenario_warnings
from support.gazebo import jets, mass_properties, numbers, pose, skewed
from support.plants import variant


@pytest.fixture(params=["smallsat", "tumbling", "capsule", "air_bearing", "skewed"])
def scenario(request):
    return in_free_space(skewed() if request.param == "skewed" else load_scenario(request.param))


def model(scenario, name):
    return ElementTree.fromstring(world_sdf(scenario)).find(f".//model[@name='{name}']")


@pytest.mark.parametrize("name", ["target", "chaser"])
def test_a_vehicle_with_all_its_links_has_the_scenarios_mass_properties(scenario, name):
    body, found = getattr(scenario, name), model(scenario, name)
    mass, centre, inertia = mass_properties(found)
    assert mass == pytest.approx(body.mass, rel=1e-8)
    np.testing.assert_allclose(centre, 0, atol=1e-8)
    np.testing.assert_allclose(inertia, body.inertia_matrix, atol=1e-8 * np.trace(inertia))
    welded = [joint.findtext("child") for joint in found.findall("joint[@type='fixed'][parent='body']")]
    assert [link.get("name") for link in found.findall("link")] == ["body", *welded]


def test_a_thrusters_jets_together_give_its_force_and_torque(scenario):
    found = list(jets(model(scenario, "chaser")).values())
    for thruster in scenario.chaser.thrusters:
        push = thruster.max_force * np.array(thruster.direction) / np.linalg.norm(thruster.direction)
        for force in [push, -push] if thruster.bidirectional else [push]:
            wanted = np.r_[force, np.cross(thruster.position, force)]
            np.testing.assert_allclose(np.sum(found[:5], axis=0), wanted, atol=1e-10)
            del found[:5]


@pytest.mark.parametrize("name", ["target", "chaser"])
def test_a_ports_tube_ends_at_the_port(scenario, name):
    port, tube = getattr(scenario, name).port, model(scenario, name).find("link/visual[@name='port']")
    middle, turn = pose(tube)
    np.testing.assert_allclose(turn.apply([0, 0, 1]), port.axis, atol=1e-12)
    end = middle + turn.apply([0, 0, float(tube.findtext(".//length")) / 2])
    np.testing.assert_allclose(end, port.position, atol=1e-12)


def test_a_thrusters_name_stays_text():
    text = world_sdf(skewed())
    assert text.isascii()
    assert "<%" not in text  # `gz sim` would run it as Ruby.
    visual = ElementTree.fromstring(text).find(".//link[@name='thruster_0']/visual")
    assert visual.get("name") == 'nozzle <a> & "b" <%= 1 %> é;;x'


def test_the_bridge_carries_just_the_worlds_topics(tmp_path):
    write_files(skewed(), tmp_path)
    world = ElementTree.parse(tmp_path / SERVER[-1]).find("world")
    entries = yaml.safe_load((tmp_path / BRIDGE_ARGUMENTS[-1].partition(":=")[2]).read_text())
    heard = {e.text for e in world.iter("topic")} | {e.get("topic") for e in world.iter("input")}
    said = {e.text for e in world.iter("odom_topic")} | {e.get("topic") for e in world.iter("output")}
    for direction, topics in (("ROS_TO_GZ", heard), ("GZ_TO_ROS", said)):
        assert {entry["gz_topic_name"] for entry in entries if entry["direction"] == direction} == topics
    assert BRIDGE_ARGUMENTS[0].startswith(f"/world/{world.get('name')}/control@")
    assert not numbers(world, "gravity").any()


def test_gazebo_stays_on_this_machine_unless_the_user_says(monkeypatch):
    monkeypatch.delenv("GZ_IP", raising=False)
    monkeypatch.setenv("GZ_PARTITION", "mine")
    assert transport_environment().items() >= {"GZ_IP": "127.0.0.1", "GZ_PARTITION": "mine"}.items()
    monkeypatch.delenv("GZ_PARTITION")
    assert transport_environment()["GZ_PARTITION"] != transport_environment()["GZ_PARTITION"]


def test_free_space_drops_the_orbit_and_its_disturbances_alone(tmp_path):
    scenario = variant("tumbling", environment={"j2": True, "thrust_noise_fraction": 0.1})
    (tmp_path / "free.yaml").write_text(dump_scenario(in_free_space(scenario)))
    free = load_scenario(tmp_path / "free.yaml")
    assert free == variant("tumbling", orbit="none", environment={"thrust_noise_fraction": 0.1})
    assert not scenario_warnings(free)


@pytest.mark.parametrize(
    ("name", "changes", "cause"),
    [
        ("paper", {}, "max_force"),
        ("smallsat", {"target": {"inertia": [1, 1, 2.1]}}, "target.inertia"),
        ("air_bearing", {"chaser": {"inertia": [[1, 0, 0.1], [0, 1, 0], [0.1, 0, 1]]}}, "no floor"),
        ("air_bearing", {"environment": {"floor": {"drag": 0.01}}}, "environment.floor"),
        ("air_bearing", {"environment": {"valves": {"command_delay": 0.12}}}, "multiple of 0.1 s"),
    ],
)
def test_what_gazebo_cannot_fly_is_refused(name, changes, cause):
    with pytest.raises(RdvError, match=cause):
        in_free_space(variant(name, **changes))


def test_a_job_in_free_space_owes_no_passive_safety():
    free = parse_scenario(dump_scenario(in_free_space(load_scenario("rendezvous"))))
    assert free.approach.hold_points and free.approach.passive_safety is None
