"""The live page without a browser: its margins, its board and its server."""

import socket
import threading

import numpy as np
import pytest

from rdv_control import RdvError, load_scenario, vary
from rdv_control.analysis.live import server as serving
from rdv_control.analysis.live.margins import Margins
from rdv_control.analysis.live.panel import Panel
from rdv_control.analysis.live.server import LiveServer
from rdv_control.signals import Mode
from support.live import ask, board_of, parts, state_at
from support.records import on_a_route, status


def margins(scenario, state, mode=Mode.APPROACH):
    return {each.rule: [m.value for m in each.margins] for each in Margins(scenario.mission)(state, mode)}


def test_the_margins_are_those_of_the_floor_s_geometry():
    # Each port is 0.25 m from its centre, so the gap is 0.5 m. The estimate's error is 3 mm, or mm/s.
    found = margins(on_a_route(), state_at(1.0, 0.03, 0.1), Mode.FINAL_APPROACH)
    for rule, margin in {
        "the keep-out sphere and its corridor": 0.02 + 0.5 * np.tan(np.radians(10)) - 0.03,
        "the speed limit": 0.08 - 0.1,
        "the keep-in box": 2 - 0.03,
        "an obstacle": np.hypot(2, 0.47) - 0.25,
        "the contact limits": 0.03 - 0.1,
    }.items():
        assert found[rule] == pytest.approx([margin, margin - 0.003]), rule


def test_a_rule_that_is_not_in_force_has_no_margin_and_a_fast_spin_is_not_excused():
    scenario = on_a_route()
    found = margins(scenario, state_at(2.5, 0, 0.2)._replace(rate_rad_s=np.radians([0, 0, 100.0])))
    assert found["the speed limit"] == found["the contact limits"] == []
    assert found["the limit on spin"][0] == pytest.approx(scenario.settings.max_spin_deg - 100)


def test_passive_safety_s_margin_is_the_drift_s_closest_pass():
    """From 100 m below, on a circular orbit of its own, it passes 100 m under the target."""
    scenario = vary("rendezvous", orbit={"altitude": 400e3}, environment=None)
    rate_rad_s = 2 * np.pi / scenario.orbit_period_s
    orbit = np.array([np.cbrt(scenario.mu_m3_s2 / rate_rad_s**2), 0, rate_rad_s])
    state = state_at(-100, -600)._replace(velocity_m_s=np.array([0, 150 * rate_rad_s, 0]), orbit=orbit)
    estimated_m, sure_m = margins(scenario, state)["passive safety"]
    assert sure_m < estimated_m == pytest.approx(100 - 200, abs=1)
    assert margins(scenario, state._replace(position_m=np.array([0.0, -300, 0])))["passive safety"] == []


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("air_bearing", {}, ">broken<"),
        ("air_bearing", {"port_sigma": np.full(4, np.nan)}, ">unknown<"),
        ("rendezvous", {"position_m": np.array([0.0, -600, 0])}, "cannot judge"),  # Its orbit is all zeros.
        ("air_bearing", {"sensor_health": (0, 1)}, "chaser/motion_capture is silent"),
        ("paper", {"thruster_health": (9,)}, "is faulty"),
    ],
)
def test_the_panel_says_what_is_wrong_with_an_estimate(name, changes, words):
    board, _ = board_of(load_scenario(name))
    board.hear_state(state_at(1.0, 0.5)._replace(**changes))
    assert words in Panel(board).parts()["standing"]


def test_data_is_stale_if_either_the_estimate_or_the_controller_is():
    board, clock = board_of(on_a_route())
    board.hear_state(state_at(2, 0))
    assert "no word from the controller yet" in board.notice()
    board.hear_status(status(0))
    assert board.notice() == ""
    clock.now_s = 5
    board.hear_status(status(0))
    for unfit in (state_at(np.nan, 0), state_at(2, 0)._replace(valid=False)):
        board.hear_state(unfit)
    assert "no valid estimate for 5 s" in board.notice()
    clock.now_s = 9
    board.hear_state(state_at(2, 0))
    assert "no word from the controller for 4 s" in board.notice()


def test_a_long_flight_on_a_real_clock_keeps_its_start_in_bounded_memory():
    board, _ = board_of(on_a_route())
    for step in range(2500):
        board.hear_state(state_at(step, 0, stamp_ns=1_800_000_000 * 10**9 + step * 10**8))
    assert len(board.trail_m) <= 1000 and board.trail_m[0, 0] == 0 and board.trail_m[-1, 0] > 2490
    assert board.time_s(board.state.stamp_ns) == pytest.approx(249.9)


@pytest.fixture
def served():
    board, _ = board_of(on_a_route())
    with LiveServer(board, 0) as server:
        yield board, server.server_address[1]
        assert server.server_address[0] == "127.0.0.1"
        server.shutdown()


def test_it_answers_only_get_under_its_own_names_and_for_its_own_paths(served):
    _, port = served
    for host in (f"127.0.0.1:{port}", "localhost:9", "LOCALHOST"):
        assert ask(port, "/", Host=host)[0] == 200
    for host in ("example.invalid", f"localhost.example.invalid:{port}", "127.0.0.1.example.invalid", ""):
        assert {ask(port, path, Host=host)[0] for path in ("/", "/panel", "/picture")} == {403}
    assert {ask(port, path)[0] for path in ("/live.js", "/server.py", "/../report/style.css")} == {404}
    assert {ask(port, "/panel", method)[0] for method in ("POST", "PUT", "DELETE", "OPTIONS")} == {501}


@pytest.mark.parametrize(("taken", "cause"), [(True, "in use"), (False, "at most 65535")])
def test_a_port_that_cannot_be_had_is_named(served, taken, cause):
    board, port = served
    with pytest.raises(RdvError, match=f"port {port if taken else 70000}: .*{cause}"):
        LiveServer(board, port if taken else 70000)


def test_neither_a_silent_browser_nor_a_picture_that_never_ends_holds_up_the_node(monkeypatch):
    began, may_end = threading.Event(), threading.Event()
    monkeypatch.setattr(serving, "_picture", lambda _: (began.set(), may_end.wait(), {})[2])
    monkeypatch.setattr(serving, "_FAREWELL_S", 0.0)
    board, _ = board_of(on_a_route())
    server = LiveServer(board, 0)
    with (
        socket.create_connection(server.server_address),
        socket.create_connection(server.server_address) as stuck,
    ):
        stuck.sendall(b"GET /picture HTTP/1.0\r\nHost: localhost\r\n\r\n")
        assert began.wait(120)
        board.hear_state(state_at(2, 0))
        board.hear_status(status(0, Mode.ABORT))
        assert ">Abort<" in parts(server.server_address[1])["mode"]
        server.close()
        may_end.set()
