"""Each rule against the plant's referee, which shares no code with it, and its rows against its margins."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rdv_control.plant import Referee
from rdv_control.plant.bodies import initial_states
from rdv_control.plant.geometry import Ports
from rdv_control.rules import Guess, Rulebook
from rdv_control.rules import path as columns
from rdv_control.rules.corridor import CorridorShape
from rdv_control.scenario import starts
from rdv_control.scenario.model import Attitude
from rdv_control.signals import Truth
from support.flights import as_attitude
from support.jobs import invent_job
from support.plants import variant

WORDS = {
    "the keep-out sphere and its corridor": ("outside the corridor", "behind the target's port"),
    "the speed limit": ("too fast",),
    "the keep-in box": ("keep-in box",),
    "an obstacle": ("obstacles[",),
}


def row_of(scenario, errors=0.0):
    """Its start, as a path of one row."""
    view, row = Ports(scenario).view(*initial_states(scenario)), np.zeros(columns.WIDTH)
    row[columns.POSITION : columns.PORT_OFFSET] = *scenario.initial.position, *scenario.initial.velocity
    row[columns.PORT_OFFSET : columns.PORT_DISTANCE] = view.motion.ravel()
    row[columns.PORT_DISTANCE] = np.linalg.norm(view.motion[0] + CorridorShape(scenario).port_m)
    row[columns.POSITION_ERROR :] = errors
    return row[None]


def scattered(scenario, random):
    """About the corridor, or anywhere."""
    rules, free = scenario.approach, scenario.is_free
    start = starts.lined_up(scenario, rules.keep_out_radius * random.uniform(0.1, 1.2))
    spread_m = rules.keep_out_radius * random.choice([0.1, 1.5])
    turn = Rotation.from_rotvec(random.normal(0, 0.2, 3) * free[3:]) * start.attitude.rotation
    update = {
        "position": tuple(start.position + random.normal(0, spread_m, 3) * free[:3]),
        "velocity": tuple(start.velocity + random.normal(0, 0.6 * rules.max_speed, 3) * free[:3]),
        "attitude": Attitude(**as_attitude(turn)),
    }
    return scenario.model_copy(update={"initial": start.model_copy(update=update)})


def test_a_margin_is_negative_exactly_where_the_referee_objects():
    random, seen = np.random.default_rng(0), set()
    for job in map(invent_job, range(12)):
        rules = Rulebook(job)
        for scenario in (scattered(job, random) for _ in range(120)):
            referee = Referee(scenario)
            referee.see(Truth(0, *initial_states(scenario), np.zeros(0)))
            broken = [margin.rule for margin in rules.margins(row_of(scenario)) if margin.value < 0]
            named = {rule for rule in broken for words in WORDS[rule] if words in (referee.violation or "")}
            assert bool(broken) == bool(named) == bool(referee.violation), (broken, referee.violation)
            seen |= named
    assert seen == set(WORDS)


def test_an_error_comes_off_each_margin():
    scenario = variant("obstacle")
    scenario = scenario.model_copy(update={"initial": starts.lined_up(scenario, 0.2, 0.05)})
    rules, errors = Rulebook(scenario), [0.003, 0.002, 0.0, np.radians(1)]
    bare, doubted = (rules.margins(row_of(scenario, each)) for each in (0.0, errors))
    expected = [{"m": 0.003, "m/s": 0.002, "deg/s": 1.0}[margin.unit] for margin in bare]
    assert [a.value - b.value for a, b in zip(bare, doubted, strict=True)] == pytest.approx(expected)


def test_a_state_that_meets_a_rule_s_rows_keeps_the_rule():
    scenario, random = (
        variant("obstacle", target={"motion": "lvlh", "rate_deg": [0, 0, 0]}),
        np.random.default_rng(1),
    )
    rules, corridor = Rulebook(scenario), CorridorShape(scenario)
    frame = (scenario.target.attitude.rotation * scenario.target.port.rotation()).as_matrix()
    to_corridor = np.kron(np.eye(2), frame.T)
    guessed_m = np.array([[-1.7, 0.3, 0], [-1.4, 0.3, 0], [-1.1, 0.2, 0], [-0.7, 0.16, 0]])
    guess = Guess(
        guessed_m, guessed_m[-1], np.linspace(0, 1, 4), np.tile(to_corridor, (4, 1, 1)), 2, True, 0.0
    )
    states = random.normal([-1, 0.2, 0, 0, 0, 0], [0.6, 0.5, 0, 0.08, 0.03, 0], (4000, 6))
    seen = states @ to_corridor.T - np.r_[corridor.docked_m, 0, 0, 0]
    path, checked = columns.lined_up_path(0.0, states, seen, corridor), set()
    for rule in rules.on_path:
        kept = rule.margins(path).reshape(len(path), -1).min(axis=1) > 0
        for node in range(1, 4):
            rows = [(m[i], b[i]) for m, b, nodes in rule.rows(guess) for i in np.flatnonzero(nodes == node)]
            if rows:
                meets = np.all([(states @ matrix.T <= bounds).all(axis=1) for matrix, bounds in rows], axis=0)
                assert kept[meets & (seen[:, 0] > 0)].all() and meets.any() and not kept.all(), (
                    rule.name,
                    node,
                )
                checked.add(rule.name)
    assert checked == set(WORDS)


def test_a_zone_s_normals_point_away_from_it():
    zones = Rulebook(variant("obstacle")).zones
    expected = [[1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0], [0.6, -0.8, 0]]
    np.testing.assert_allclose(zones.normals(np.array([-0.6, 0.7, 0.3])), expected, atol=1e-6)
    assert zones.breach([-0.9, 1.2, 0]) == "inside obstacles[0], by 0.25 m"
    assert zones.breach([0, -1, 0]) == "outside the keep-in box, by 0.3 m along y"


@pytest.mark.parametrize(
    ("column", "value", "rule", "margin"),
    [
        (columns.PORT_VELOCITY, -0.034, "closing speed", -0.004),
        (columns.PORT_VELOCITY, -0.004, "closing speed", -0.006),
        (columns.PORT_OFFSET + 2, 0.025, "lateral offset", -0.005),
        (columns.MISALIGNMENT, np.radians(-3), "roll", -1),
        (columns.RATE + 1, np.radians(0.6), "tilt rate", -0.1),
        (columns.SPEED_ERROR, 0.02, "speed", -0.01),
    ],
)
def test_contact_names_the_limit_that_is_broken_and_by_how_much(column, value, rule, margin):
    row = np.zeros(columns.WIDTH)
    row[columns.PORT_VELOCITY], row[column] = -0.02, value
    worst = Rulebook(variant("smallsat")).contact.worst(row)
    assert rule in worst.rule and worst.value == pytest.approx(margin)
