"""A node as a process: its start, its signals and its exit status."""

import fcntl
import gc
import os
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

import rclpy
from numba.core import event
from rclpy.signals import SignalHandlerOptions

from rdv_control.errors import RdvError
from rdv_control.nodes.runtime.base import RdvNode
from rdv_control.nodes.runtime.graph import BAD_INPUT, LOG_FORMAT, PARENT_VARIABLE, is_orphan
from rdv_control.scenario import Scenario, load_scenario
from rdv_control.sim.loop import warm_up
from rdv_control.stopping import stop_signals

_PARENT_POLL_S = 0.2


def run_node(make: Callable[[], RdvNode]) -> int:
    """The body of every node's `main`.

    Args:
        make: Builds the node, once ROS is up. Usually its class.

    Returns:
        The exit status. Bad input is a message and status 2.
    """
    with stop_signals() as stopping:
        if os.environ.get(PARENT_VARIABLE):
            threading.Thread(target=_watch, args=(stopping,), daemon=True).start()
        return _run(make, stopping)


def _run(make: Callable[[], RdvNode], stopping: threading.Event) -> int:
    os.environ.update({name: os.environ.get(name, value) for name, value in LOG_FORMAT.items()})
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = make()
        node.stopping = stopping
        gc.freeze()  # Or a full collection would walk all of numba's objects in the middle of a step.
        try:
            return node.run()
        finally:
            node.destroy_node()
    except RdvError as error:
        print(f"{Path(sys.argv[0]).stem}: {error}", file=sys.stderr)
        return BAD_INPUT
    finally:
        rclpy.try_shutdown()


def _watch(stopping: threading.Event) -> None:
    while not is_orphan():
        time.sleep(_PARENT_POLL_S)
    stopping.set()


class _OneCompiler(event.Listener):
    """From its first compilation on, keeps other nodes from theirs: they will find the kernels on disk."""

    def __init__(self, lock: int, node: RdvNode) -> None:
        self._lock, self._node, self._held = lock, node, False

    def on_start(self, _: object) -> None:
        if not self._held:
            self._node.log_line("compiling for this machine; later runs start at once")
            fcntl.flock(self._lock, fcntl.LOCK_EX)
            self._held = True

    def on_end(self, _: object) -> None:
        pass


def load_warm(node: RdvNode) -> Scenario:
    """The node's scenario, with every kernel that it needs compiled."""
    scenario = load_scenario(node.settings["scenario"])
    lock = os.open(Path(__file__).parent, os.O_RDONLY)
    try:
        with event.install_listener("numba:compile", _OneCompiler(lock, node)):
            warm_up(scenario)
    finally:
        os.close(lock)
    return scenario
