"""Clearance and plumes, on rows whose distances can be worked out on paper."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rdv_control.maths.scipy_rotations import quaternions
from rdv_control.plant import Referee
from rdv_control.plant.bodies import initial_states
from rdv_control.plant.dispersions import disperse
from rdv_control.plant.gaps import Gaps
from rdv_control.scenario import load_scenario, vary
from rdv_control.signals import Mode, Truth
from rdv_control.sim.trial import Trial
from support.records import status
from support.shapes import as_mesh, in_free_space, row, with_mesh

PLAIN = in_free_space()
BESIDE_ARRAY = [8.0, 0, 10]  # The forward nozzles are 6.95 m from it.


@pytest.fixture(scope="module")
def meshed(tmp_path_factory):
    return with_mesh(tmp_path_factory.mktemp("client"))


@pytest.fixture(params=["boxes", "mesh"])
def scenario(request):
    return PLAIN if request.param == "boxes" else request.getfixturevalue("meshed")


def verdict(scenario, *rows):
    referee = Referee(scenario)
    for each in rows:
        referee.see(each)
    return referee.violation


def test_the_clearance_holds_beside_an_array(scenario):
    assert verdict(scenario, row(scenario, [3.051, 0, 12])) is None
    words = "too near the target's shape: 1.999 m from it, where the clearance is 2 m"
    assert verdict(scenario, row(scenario, [3.049, 0, 12])) == words
    assert "touching it" in verdict(scenario, row(scenario, [0.5, 0, 12]))
    corner_first = Rotation.from_euler("z", 45, degrees=True)
    assert "1.636 m from it" in verdict(scenario, row(scenario, [3.1, 0, 12], corner_first))


def test_near_the_port_it_is_half_the_range_and_nothing_while_latched():
    wide = vary(
        PLAIN, {"chaser.shape.0.box": [3, 2, 2]}
    )  # The shapes are 0.3 m further apart than the ports.
    assert verdict(wide, row(wide, [2.81, 0, 0])) is None
    wider = vary(PLAIN, {"chaser.shape.0.box": [4, 2, 2]})  # And here 0.2 m nearer.
    assert verdict(wider, row(wider, [3.21, 0, 0])) is None
    assert "0.19 m from it, where the clearance is 0.195 m" in verdict(wider, row(wider, [3.19, 0, 0]))
    assert verdict(wider, row(wider, [2.8, 0, 0], latched=True)) is None


def test_a_plume_strikes_within_its_range_and_its_angle(scenario):
    assert verdict(scenario, row(scenario, [9.06, 0, 10], xma=1)) is None
    assert verdict(scenario, row(scenario, [9.04, 0, 10], xpa=1, brake_a=1)) is None
    assert verdict(scenario, row(scenario, [9.04, 0, 10], xma=1)).startswith(
        "the plume of thruster xma struck"
    )
    assert "thrusters xma, xmb struck" in verdict(scenario, row(scenario, BESIDE_ARRAY, xma=1, xmb=1, ypa=1))
    grazing_m = 1 + 7.05 * np.tan(np.radians(15))  # Of the array's far edge.
    assert verdict(scenario, row(scenario, [8, grazing_m + 0.01, 10], xma=1)) is None
    assert "xma" in verdict(scenario, row(scenario, [8, grazing_m - 0.01, 10], xma=1))


def test_a_thruster_that_pulls_has_the_opposite_plume():
    assert verdict(PLAIN, row(PLAIN, [6, 0, 10], xma=-1, xpa=1)) is None
    assert "xpa (pulling) struck" in verdict(PLAIN, row(PLAIN, [6, 0, 10], xpa=-1))


def test_a_planar_job_takes_the_centres_of_mass_as_level():
    shapes = {"target.shape": [{"sphere": 0.2}], "chaser.shape": [{"sphere": 0.2}], "approach.clearance": 3}
    scenario = vary("air_bearing", shapes)
    target, chaser = initial_states(scenario)
    chaser[:3] = target[:3] + np.array([0, 2, 50])
    chaser[6:10] = target[6:10]
    room_m = Gaps(scenario).shapes_m(Gaps(scenario).pose(target, chaser))
    assert room_m == pytest.approx(1.6)
    tight = vary(scenario, {"target.shape.0.sphere": 1.2})
    assert "0.6 m from it" in verdict(tight, Truth(0, target, chaser, np.zeros(8)))


@pytest.mark.parametrize(
    ("delay_s", "late_rows", "firing_s", "outcome"),
    [
        (0, 0, 1, "violated"),
        (0, 0, 2, None),
        (0, 0, 3, None),
        (0, 0, 4, "violated"),
        (1.5, 0, 5, None),
        (1.5, 0, 6, "violated"),
        (0, 2, 2, None),
        (0, 2, 4, "violated"),
    ],
)
def test_only_an_abort_may_strike_even_if_its_pulses_or_its_statuses_are_late(
    delay_s, late_rows, firing_s, outcome
):
    scenario = vary(PLAIN, {"environment.valves.command_delay": delay_s})
    trial = Trial(scenario, 0, None)
    for second in range(9):
        told_s = max(second - late_rows, 0)
        trial.observe(None, status(told_s * 10**9, Mode.ABORT if told_s in (2, 3) else Mode.HOLD))
        trial.see(row(scenario, BESIDE_ARRAY, time_s=second, xma=second == firing_s))
    assert trial.outcome == outcome


def test_a_mesh_has_the_gaps_of_its_boxes_on_either_vehicle(meshed):
    folder = meshed.meshes[0].folder
    as_mesh(PLAIN.chaser.shape).export(folder / "servicer.obj")
    rounded = [{"sphere": 0.8, "position": [1, 0, 0]}, {"cylinder": {"radius": 0.5, "length": 3}}]
    pairs = [
        (PLAIN, vary(meshed, {"chaser.shape": [{"mesh": "servicer.obj"}]})),
        (vary(PLAIN, {"chaser.shape": rounded}), vary(meshed, {"chaser.shape": rounded})),
    ]
    random = np.random.default_rng(0)
    for exact, tested in (map(Gaps, pair) for pair in pairs):
        for index, turn in enumerate(Rotation.random(40, random)):
            pose, jet = (
                (random.uniform(-1, 1, 3) * [4, 4, 15], quaternions(turn)),
                (index % 14, index % 3 == 0),
            )
            assert tested.shapes_m(pose) == pytest.approx(exact.shapes_m(pose), abs=5e-4)
            assert tested.plume_m(*jet, pose) == pytest.approx(exact.plume_m(*jet, pose), abs=6e-3)


def test_a_mesh_is_judged_by_itself_and_not_its_boxes_and_is_solid(tmp_path):
    trimesh = pytest.importorskip("trimesh")
    gaps = Gaps(
        vary(
            with_mesh(tmp_path, trimesh.creation.icosphere(3, 12)),
            {"chaser.shape": [{"sphere": 1}]},
        )
    )
    unturned = np.eye(4)[0]
    for way in Rotation.random(10, 0).apply([1, 0, 0]):
        assert gaps.shapes_m((13.5 * way, unturned), 2.0) == pytest.approx(0.53, abs=0.031)
    assert (
        gaps.shapes_m((np.zeros(3), unturned), 2.0)
        == gaps.plume_m(0, False, (np.zeros(3), unturned), 1e-9)
        == 0
    )


def test_a_small_shell_of_a_mesh_is_not_lost_inside_the_chaser_or_a_plume(tmp_path):
    trimesh = pytest.importorskip("trimesh")
    mesh = trimesh.creation.box([2, 2, 2]) + trimesh.creation.box([0.1] * 3).apply_translation([0, 0, 12])
    scenario = with_mesh(tmp_path, mesh)
    assert "touching it" in verdict(scenario, row(scenario, [0, 0, 12]))
    assert "xma struck" in verdict(scenario, row(scenario, [6, 0, 11.2], xma=1))


def test_a_dispersed_start_keeps_the_clearance():
    scenario = vary(load_scenario("servicer"), {"initial.position": [-3.6, 0, 12], "initial.attitude": None})
    for seed in range(15):
        true = disperse(scenario, seed)
        assert verdict(true, Truth(0, *initial_states(true), np.zeros(14))) is None
