"""The clearance and the plume on the flight side, against the plant's referee."""

from functools import partial

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rdv_control.flight.allocation import Authority
from rdv_control.flight.safety import SafetyMonitor
from rdv_control.flight.software import FlightSoftware
from rdv_control.plant import Referee
from rdv_control.plant.bodies import initial_states
from rdv_control.plant.geometry import Ports
from rdv_control.preflight import shapes
from rdv_control.rules import path as columns
from rdv_control.rules.clearance import Clearance
from rdv_control.rules.corridor import CorridorShape
from rdv_control.rules.plume import PlumeRule
from rdv_control.scenario.model import Attitude
from rdv_control.signals import Level, Mode, Truth
from support.flights import Flight, as_attitude, lined_up
from support.plants import variant

SERVICER = variant("servicer")
THRUSTERS = [thruster.model_dump() for thruster in SERVICER.chaser.thrusters]
PARTS = [part.model_dump() for part in SERVICER.target.shape]
ODD_PARTS = [
    {"cylinder": {"radius": 1, "length": 9}, "position": [0, 8, 3], "attitude": {"rpy_deg": [40, 10, 0]}},
    {"sphere": 2, "position": [-9, 0, 0]},
]


def scattered(scenario, count):
    """Outside the sphere, whose own rule would come first."""
    random = np.random.default_rng(0)
    for way in random.normal(size=(count, 3)):
        position = tuple(way / np.linalg.norm(way) * random.uniform(9.5, 14))
        attitude = Attitude(**as_attitude(Rotation.random(None, random)))
        start = scenario.initial.model_copy(update={"position": position, "attitude": attitude})
        yield scenario.model_copy(update={"initial": start})


def objection(scenario, thrust_n):
    referee = Referee(scenario)
    referee.see(Truth(0, *initial_states(scenario), thrust_n))
    return referee.violation


def test_the_clearance_is_short_exactly_where_the_referee_objects():
    job = variant("servicer", target={"shape": PARTS + ODD_PARTS, "attitude": {"rpy_deg": [10, 20, 30]}})
    rule, short = Clearance(job), []
    for scenario in scattered(job, 120):
        row = np.zeros((1, columns.WIDTH))
        row[:, columns.PORT_OFFSET : columns.PORT_DISTANCE] = (
            Ports(job).view(*initial_states(scenario)).motion.ravel()
        )
        short.append(rule.margins(row)[0] < 0)
        assert short[-1] == bool(objection(scenario, np.zeros(len(THRUSTERS))))
    assert 10 < sum(short) < 110


def test_a_jet_is_barred_exactly_where_the_referee_objects():
    two_way = [THRUSTERS[0] | {"bidirectional": True}, *THRUSTERS[1:]]
    job = variant(
        "servicer",
        target={"shape": PARTS + ODD_PARTS},
        chaser={"thrusters": two_way},
        approach={"clearance": None},
    )
    rule, jets_n, barred = PlumeRule(job), np.vstack([np.eye(len(two_way)), -np.eye(len(two_way))[:1]]), 0
    for scenario in scattered(job, 12):
        start = scenario.initial
        margins = rule.margins(np.array([start.position]), start.attitude.quaternion, 0.0, 0.0)
        assert (margins <= 0).tolist() == [bool(objection(scenario, thrust_n)) for thrust_n in jets_n]
        barred += np.count_nonzero(margins <= 0)
    assert barred > 10


def test_the_servicer_goes_round_the_arrays_and_brakes_with_its_canted_thrusters():
    flight = Flight(SERVICER).fly()
    summary, near = flight.run.conclude(), [step for step in flight.steps if 0 < step.status.range_m < 6]
    assert summary.outcome == "docked" and summary.impulse < 420 and Mode.HOLD not in flight.modes
    assert {step.status.barred_jets for step in near} == {(2, 3)}
    assert any(step.command.on_time_s[12:].any() for step in near)


def test_a_shape_that_turns_is_avoided_as_the_sphere_that_it_sweeps():
    corridor = CorridorShape(variant("servicer", target={"motion": "free", "rate_deg": [0, 0.3, 0]}))
    assert corridor.touching_radius_m == pytest.approx(np.linalg.norm([0.05, 1, 14]) + np.sqrt(3) + 2)
    assert CorridorShape(SERVICER).touching_radius_m == pytest.approx(8 + 1.4)


class Rammer:
    def __init__(self, towards):
        self.towards = np.array(towards, float)

    def wrench(self, tracking):
        return np.r_[tracking.lvlh_to_body @ self.towards, -200 * tracking.rate_error_rad_s]


@pytest.mark.parametrize("is_watched", [True, False])
def test_the_monitor_keeps_a_law_off_an_array(is_watched, monkeypatch):
    if not is_watched:
        monkeypatch.setattr(SafetyMonitor, "filter", lambda self, now, wrench, *_: (wrench, None))
    flight = Flight(scenario := variant("servicer", initial={"position": [-16, 0, 12]}, sensors=None))
    flight.software = FlightSoftware(scenario, law=partial(Rammer, [15, 0, 0]))
    flight.software.request("dock")
    flight.fly(for_s=120)
    assert (flight.run.outcome == "violated") != is_watched, flight.run.reason


@pytest.mark.parametrize(("thrusters", "strikes"), [(THRUSTERS, False), (THRUSTERS[:12], True)])
def test_an_abort_strikes_the_target_only_if_it_has_no_other_way(thrusters, strikes):
    flight = Flight(lined_up("servicer", 3, 0.02, chaser={"thrusters": thrusters})).fly(for_s=5)
    flight.software.request("abort")
    flight.fly(for_s=40)
    assert flight.run.outcome is None and flight.status.closing_speed_m_s < -0.04
    assert any(step.command.on_time_s[2:4].any() for step in flight.steps) == strikes


@pytest.mark.parametrize(
    ("question", "changes", "level", "words"),
    [
        (shapes.plume, {}, Level.OK, "the others brake with 10 N"),
        (shapes.plume, {"chaser": {"thrusters": THRUSTERS[:12]}}, Level.ERROR, "xma, xmb may not fire"),
        (shapes.clearance, {"chaser": {"shape": [{"box": [3.6, 2, 2]}]}}, Level.ERROR, "the shapes touch"),
        (shapes.clearance, {"chaser": {"shape": [{"box": [3.55, 2, 2]}]}}, Level.WARN, "limits of offset"),
        (
            shapes.clearance,
            {"target": {"shape": [*PARTS, {"sphere": 0.5, "position": [6, 2, 0]}]}},
            Level.ERROR,
            "too near",
        ),
        (
            shapes.clearance,
            {"approach": {"hold_points": [{"position": [1, 0, 12], "wait": 1}]}},
            Level.ERROR,
            "hold_points[0]",
        ),
    ],
)
def test_the_check_names_what_the_shapes_rule_out(question, changes, level, words):
    scenario = variant("servicer", **changes)
    finding = question(scenario, Authority(scenario))
    assert finding.level == level and words in finding.text
