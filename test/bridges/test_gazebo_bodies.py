"""The real server, against the built-in dynamics."""

import numpy as np
import psutil
import pytest

from rdv_control.bridges.gazebo.bodies import GazeboBodies
from rdv_control.bridges.gazebo.link import TransportLink
from rdv_control.bridges.gazebo.timing import Timing
from rdv_control.errors import RdvError
from rdv_control.plant import Plant, Referee
from rdv_control.plant.bodies import initial_states
from rdv_control.plant.dynamics import Pulses, RigidBodies
from rdv_control.scenario.model import Controller
from support.gazebo import skewed
from support.gazebo_server import bridged_server, needs_gazebo, needs_ros_gz_bridge
from support.plants import about_to_touch, assert_same_state, pulse, random_commands, rotation


@pytest.fixture(
    params=[
        pytest.param("transport", marks=needs_gazebo),
        pytest.param("ros_gz_bridge", marks=needs_ros_gz_bridge),
    ]
)
def started(request, tmp_path):
    def start(scenario, world=None):
        world = world or scenario
        if request.param == "transport":
            server = TransportLink(world, gui=False, timeout_s=120).__enter__()
            request.addfinalizer(server.__exit__)
        else:
            server = bridged_server(world, tmp_path, request)
        bodies = GazeboBodies(scenario, server)
        bodies.start()
        return bodies

    return start


def only(scenario, thruster, on_time_s, force_n=None):
    command = pulse(scenario, thruster, on_time_s, force_n)
    return Pulses(command.force_n, command.on_time_s)


def assert_same_motion(ours, theirs):
    """To what Euler's steps of 5 ms allow. The least jet's step gives 1.4e-5 m/s, and 1e-4 rad/s."""
    np.testing.assert_allclose(ours[:, :3], theirs[:, :3], rtol=0, atol=3e-5)
    assert (rotation(ours[:, 6:10]).inv() * rotation(theirs[:, 6:10])).magnitude().max() < 3e-4
    np.testing.assert_allclose(ours[:, 3:6], theirs[:, 3:6], rtol=0, atol=4e-6)
    np.testing.assert_allclose(ours[:, 10:], theirs[:, 10:], rtol=0, atol=2e-5)


def test_a_skewed_vehicle_starts_and_answers_each_thruster_as_in_the_builtin_plant(started):
    scenario = skewed()
    bodies, builtin, states = started(scenario), RigidBodies(scenario), initial_states(scenario)
    shut = only(scenario, 0, 0)
    for found, wanted in zip(bodies.advance(states, shut, 0), states, strict=True):
        assert_same_state(found, wanted, 1e-9, 1e-8)
    states = bodies.advance(states, shut, 0.1)
    firings = [(i, 0.005 + 0.004 * i) for i in range(12)] + [
        (1, 0.02, -1.5),
        (4, 0.1),
        (5, 0.099),
        (6, 0.1),
        (0, 0),
    ]
    for firing in firings:
        pulses = bodies.resolve(only(scenario, *firing))
        for span_s in (0.0033, 0.05, 0.1):
            after = bodies.advance(states, pulses, span_s)
            assert_same_motion(after, builtin.advance(states, pulses, span_s))
        states = after


@pytest.mark.parametrize("rate_hz", [7, 249.9])
@pytest.mark.sweep(2)
def test_a_pulse_begins_with_its_period_at_any_rate(started, rate_hz):
    scenario = skewed(controller={"rate": rate_hz})
    bodies, builtin, states = started(scenario), RigidBodies(scenario), initial_states(scenario)
    for thruster in (4, 7):
        pulses = bodies.resolve(only(scenario, thruster, 0.006))
        span_s = Timing(scenario).step_s
        assert_same_motion(bodies.advance(states, pulses, span_s), builtin.advance(states, pulses, span_s))
        states = bodies.advance(states, pulses, scenario.controller.period_s)


def test_a_slow_contact_is_judged_as_in_the_builtin_plant(started):
    """Under 0.2 mm/s, Gazebo would leave a pose unchanged for some steps but for the drifting scene."""
    scenario = about_to_touch(gap_m=2e-5, speed_m_s=7e-5, orbit="none")
    ends = []
    for plant in (Plant(scenario, dynamics=started(scenario)), Plant(scenario)):
        referee = Referee(scenario)
        while not plant.ended:
            referee.see(plant.step(None))
        referee.see(plant.truth())
        ends.append({"time": plant.stamp_ns / 1e9, **referee.contact})
    assert ends[0] == pytest.approx(ends[1], abs=1e-7)


def test_flawed_valves_give_the_builtin_plants_impulse_in_each_period(started):
    valves = {"dead_time": 0.002, "command_delay": 0.2, "droop": 0.1, "thrust_scale": 1.3}
    scenario = skewed(environment={"valves": valves})
    ours, theirs = Plant(scenario, dynamics=started(scenario)), Plant(scenario)
    for command in [pulse(scenario, 3, 0.005), *random_commands(scenario, 5)]:
        tick_n = 1.5 * 1.3 * (0.005 / 31) / 0.1
        assert ours.step(command).thrust_n == pytest.approx(theirs.step(command).thrust_n, abs=tick_n)
    assert np.linalg.norm(theirs.chaser[3:6] - initial_states(scenario)[1, 3:6]) > 5e-3
    assert ours.chaser[3:6] == pytest.approx(theirs.chaser[3:6], abs=1e-4)


def test_another_scenarios_world_is_refused(started):
    with pytest.raises(RdvError, match="not where the scenario starts"):
        started(skewed(), skewed(target={"rate_deg": [0.6, 1.2, -0.6]}))


def test_a_pulse_is_rounded_to_a_31st_of_a_step_but_never_under_the_minimum():
    scenario = skewed(controller={"rate": 7})
    bodies, tick_s = GazeboBodies(scenario, None), 1 / 7 / 29 / 31
    for asked_s, ticks in [(0, 0), (0.005, 32), (50.4 * tick_s, 50), (50.6 * tick_s, 51), (1 / 7, 29 * 31)]:
        assert bodies.resolve(only(scenario, 3, asked_s)).on_time_s[3] == pytest.approx(ticks * tick_s)


def test_a_throttled_thruster_gives_its_impulse_however_small():
    scenario = skewed()
    bodies = GazeboBodies(scenario, None)
    forces_n = np.random.default_rng(0).uniform(0, 0.002, 300)
    given = [bodies.resolve(only(scenario, 2, 0.1, force_n)) for force_n in forces_n]
    impulses = np.array([pulses.force_n[2] * pulses.on_time_s[2] for pulses in given])
    assert impulses.min() == 0
    assert np.abs(np.cumsum(impulses - 0.1 * forces_n)).max() <= 1.5 * 0.005 / 31 / 2


def test_a_step_is_a_millisecond_or_far_enough_from_it_for_dart_to_notice():
    scenario = skewed()
    for rate_hz in np.random.default_rng(0).uniform(249, 251, 100):
        step_ns = Timing(scenario.model_copy(update={"controller": Controller(rate=rate_hz)})).step_ns
        assert step_ns == 10**6 or abs(step_ns - 10**6) > 1000


@needs_gazebo
def test_a_server_that_misses_its_first_command_is_started_afresh(monkeypatch):
    ask, starts = TransportLink._ask, []

    def deaf_once(link, method, *arguments):
        if method == "command" and len(starts) == 1:
            for process in psutil.Process(starts[0].pid).children(recursive=True):
                process.suspend()
        elif method == "start":
            starts.append(link._process)
        return ask(link, method, *arguments)

    monkeypatch.setattr(TransportLink, "_ask", deaf_once)
    monkeypatch.setattr("rdv_control.bridges.gazebo.link._HANDSHAKES_S", (1.0,))
    monkeypatch.setattr("rdv_control.bridges.gazebo.link._LOADING", 100)
    with TransportLink(scenario := skewed(), gui=False, timeout_s=120) as link:
        GazeboBodies(scenario, link).start()
        assert [process.poll() is None for process in starts] == [False, True]
