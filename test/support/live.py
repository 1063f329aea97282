"""A live page's board without a graph."""

import json
from http.client import HTTPConnection
from types import SimpleNamespace

import numpy as np

from rdv_control.analysis.live.board import Board
from rdv_control.signals import RelativeState


def board_of(scenario, title="chaser"):
    """And its clock, whose `now_s` a test sets."""
    clock = SimpleNamespace(now_s=0.0)
    return Board(scenario.mission, title, lambda: clock.now_s), clock


def state_at(x_m, y_m, speed_m_s=0.0, stamp_ns=0):
    """On the floor, facing along -x and moving that way. The target is unturned."""
    motion = np.array([x_m, y_m, 0.0]), np.array([-speed_m_s, 0, 0]), np.eye(4)[3], np.zeros(3)
    rest = np.eye(4)[0], np.zeros(3), np.zeros(3), np.zeros(6), 1e-6 * np.eye(12), np.full(4, 1e-3), 0.0, ()
    return RelativeState(stamp_ns, True, *motion, *rest)


def ask(port, path, method="GET", **headers):
    """The status and the text."""
    connection = HTTPConnection("127.0.0.1", port, timeout=120)
    try:
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read().decode()
    finally:
        connection.close()


def parts(port, path="/panel"):
    return json.loads(ask(port, path)[1])["parts"]
