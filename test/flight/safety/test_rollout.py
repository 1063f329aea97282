"""The monitor's models alone, against SciPy and the plant, since feedback would hide a wrong one."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial.transform import Rotation

from rdv_control import FlightSoftware
from rdv_control.flight.allocation import Authority
from rdv_control.flight.allocation.thrust_model import ThrustModel, achievable
from rdv_control.flight.guidance import StateTransform
from rdv_control.flight.guidance.limits import Limits
from rdv_control.flight.safety import layout, rollout
from rdv_control.flight.safety.backups import backups
from rdv_control.maths import triples
from rdv_control.plant import Plant
from rdv_control.plant.geometry import Ports, lvlh_position_m
from rdv_control.rules import Rulebook
from rdv_control.rules import path as columns
from rdv_control.rules.corridor import CorridorShape
from rdv_control.signals import ThrusterCommand
from support.flights import lined_up
from support.jobs import invent_job
from support.plants import variant

NOTHING = np.zeros(6)


class Rig:
    def __init__(self, scenario, health=()):
        self.scenario, self.plant = scenario, Plant(scenario)
        state = FlightSoftware(scenario).step(0, self.plant.sense()).relative
        self.now, nominal, authority = (
            StateTransform(scenario)(0.0, state),
            Authority(scenario),
            Authority(scenario, health),
        )
        limits = Limits(scenario, authority, nominal)
        self.model = (
            layout.constants(scenario, Rulebook(scenario), limits),
            ThrustModel(authority, nominal).table,
        )
        self.backups = {}
        for backup in backups(CorridorShape(scenario), limits):
            self.backups.setdefault(backup.action, []).append(backup.row)

    def roll(self, rows, asked=NOTHING):
        """Each backup's path and its ending."""
        start = np.zeros(layout.START_SIZE)
        layout.write_start(start, self.now, (NOTHING, asked, NOTHING), False)
        paths, ends = np.zeros((len(rows), rollout.ROWS, columns.WIDTH)), np.zeros((len(rows), 2), np.intp)
        rollout.roll_out(paths, ends, np.tile(start, (len(rows), 1)), np.array(rows), *self.model)
        return [(path[:count], ending) for path, (count, ending) in zip(paths, ends, strict=True)]


def test_quaternions_as_tuples_agree_with_scipy():
    random = np.random.default_rng(0)
    for a, b, vector in random.normal(size=(20, 3, 3)):
        first, second = (triples.exponential(tuple(turn)) for turn in (a, b))
        both, expected = triples.compose(first, second), Rotation.from_rotvec(a) * Rotation.from_rotvec(b)
        np.testing.assert_allclose(triples.logarithm(both), expected.as_rotvec(), atol=1e-12)
        np.testing.assert_allclose(triples.turn(both, tuple(vector)), expected.apply(vector), atol=1e-12)


@pytest.mark.parametrize("action", ["brake", "stop in the corridor"])
@pytest.mark.parametrize("name", ["tumbling", "elliptic", "obstacle"])
def test_a_second_of_the_asked_wrench_ends_where_the_plant_does_in_either_frame(name, action):
    initial = {"velocity": [0.1, -0.2, 0], "rate_deg": [0, 0, 3] if name == "obstacle" else [2, -3, 1]}
    rig = Rig(variant(name, sensors=None, initial=initial, environment={}, controller={"rate": 1}))
    chaser, plant = rig.scenario.chaser, rig.plant
    force_n = (
        chaser.max_forces
        * (np.arange(len(chaser.thrusters)) < 2)
        * [1, 1, *[0] * (len(chaser.thrusters) - 2)]
    )
    ((path, _),) = rig.roll(rig.backups[action], chaser.wrench_matrix @ force_n)
    while plant.stamp_ns < 1e9:
        plant.step(ThrusterCommand(0, force_n, np.sign(force_n) * rig.scenario.controller.period_s))
    true_m = lvlh_position_m(plant.target, plant.chaser, rig.scenario.in_orbit)
    np.testing.assert_allclose(path[1, columns.POSITION : columns.VELOCITY], true_m, atol=4e-3)
    motion = Ports(rig.scenario).view(plant.target, plant.chaser).motion
    np.testing.assert_allclose(
        path[1, columns.PORT_OFFSET : columns.PORT_DISTANCE], motion.ravel(), atol=8e-3
    )


def test_a_coast_in_orbit_follows_the_plant():
    rig = Rig(
        variant("capsule", sensors=None, initial={"position": [-300, -900, 80], "velocity": [0.3, 0.4, -0.1]})
    )
    ((path, ending),) = rig.roll(rig.backups["coast"])
    assert ending == rollout.AT_REST and path[-1, columns.TIME] > 60
    while rig.plant.stamp_ns < path[-1, columns.TIME] * 1e9:
        rig.plant.step(None)
    true_m = lvlh_position_m(rig.plant.target, rig.plant.chaser, True)
    assert np.linalg.norm(path[-1, columns.POSITION : columns.VELOCITY] - true_m) < 0.5


def test_a_brake_takes_somewhat_more_than_the_least_stopping_distance():
    rig = Rig(lined_up("air_bearing", 3.0, 0.5, sensors=None))
    ((path, ending),) = rig.roll(rig.backups["brake"])
    least_m = 0.5**2 / (2 * 2.8 / 17.8)
    assert ending == rollout.AT_REST and 1.25 < (3.0 - path[-1, columns.PORT_OFFSET]) / least_m < 1.6


def test_in_a_turning_corridor_only_the_backups_that_follow_it_end_well_and_a_batch_equals_its_rows():
    rig = Rig(lined_up("tumbling", 2.0, 0.05, sensors=None))
    rows = [rows[0] for rows in rig.backups.values()]
    together = dict(zip(rig.backups, rig.roll(rows), strict=True))
    assert {action: ending for action, (_, ending) in together.items()} == {
        "brake": rollout.STRANDED,
        "stop in the corridor": rollout.AT_REST,
        "retreat": rollout.AT_REST,
        "coast": rollout.STRANDED,
        "make a soft contact": rollout.TOUCHED,
    }
    assert together["retreat"][0][-1, columns.PORT_DISTANCE] > 5
    for row, (path, _) in zip(rows, together.values(), strict=True):
        np.testing.assert_array_equal(rig.roll([row])[0][0], path)


def test_without_its_brakes_it_stops_only_by_turning_first():
    rig = Rig(lined_up("smallsat", 30.0, 0.1, sensors=None, orbit="none"), health=(0, 0, 1, *[0] * 9))
    assert rig.roll(rig.backups["brake"])[0][1] == rollout.MOVING
    stopped = [path for path, ending in rig.roll(rig.backups["turn and brake"]) if ending == rollout.AT_REST]
    assert stopped and min(30.0 - path[-1, columns.PORT_OFFSET] for path in stopped) < 1.2


@pytest.mark.parametrize("state", [0, 1, 2], ids=["healthy", "stuck closed", "stuck open"])
@pytest.mark.parametrize("seed", range(4))
def test_the_thrust_model_promises_nothing_that_the_thrusters_cannot_give(seed, state):
    scenario, random = invent_job(seed), np.random.default_rng(seed)
    authority = Authority(scenario, (state, *[0] * (len(scenario.chaser.thrusters) - 1)))
    model, jets = ThrustModel(authority, nominal := Authority(scenario)), authority.jets
    most = np.where(scenario.is_free, nominal.wrench.min(axis=1), 0)
    for asked in random.normal(size=(20, 6)) * most * np.repeat([0.02, 2], 10)[:, None]:
        work = np.empty((3, model.table.shape[1]))
        given = np.ravel(achievable(model.table, tuple(asked[:3]), tuple(asked[3:]), 1.0, work))
        wanted, bounds = given[jets.axes] - jets.stuck_wrench, np.c_[0 * jets.ceiling_n, jets.ceiling_n]
        slack = 1e-5 * most[jets.axes]
        rows = np.r_[jets.matrix, -jets.matrix], np.r_[wanted + slack, slack - wanted]
        assert linprog(jets.ceiling_n, *rows, bounds=bounds).success
        if not state and (abs(asked) <= 0.08 * most).all():
            np.testing.assert_allclose(given, asked, atol=1e-4 * most.max())
