"""Runs graphs, for the `rdv` commands and the launch files alike.

Nodes are forked, so that they share what this process has imported and compiled and start at once. It must
therefore have no threads, and no rclpy context.
"""

import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from multiprocessing.process import BaseProcess

from setproctitle import setproctitle

from rdv_control.bridges.gazebo.child import die_with, ending
from rdv_control.nodes.runtime.graph import Graph, Member, is_orphan
from rdv_control.stopping import stop_signals

_POLL_S = 0.05
_STOPS = (signal.SIGINT, signal.SIGTERM)


def supervise(*graphs: Graph) -> int:
    """Run them until all have ended or a signal comes. Returns the worst status, and leaves no process."""
    crews = [_Crew(graph) for graph in graphs]
    with stop_signals() as stop:
        try:
            for crew in crews:
                for member in crew.graph.members:
                    crew.start(member)
            while not (stop.is_set() or is_orphan() or all(graph.ending for graph in graphs)):
                _tend(crews)
        finally:
            for graph in graphs:
                graph.ending = True
            while any(crew.running for crew in crews):
                _tend(crews)
    return max(graph.exit_status for graph in graphs)


class _Crew:
    """One graph's processes. No method waits, as another graph may be flying."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.running: dict[BaseProcess, Member] = {}
        self._asked_s: float | None = None

    def start(self, member: Member) -> None:
        environment = self.graph.environment(member)  # Before the fork, as it names this process.
        if member.command:
            become = partial(_become_program, self.graph, member, environment, os.getpid())
        else:
            become = partial(_become_node, self.graph, member, environment, import_module(member.module).main)
        process = multiprocessing.get_context("fork").Process(target=become, name=member.name)
        # Held back until the child has shed our handlers, which would swallow them.
        signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
        try:
            process.start()
            self.running[process] = member
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)

    def reap(self) -> None:
        for process in list(self.running):
            if (status := process.exitcode) is None:
                continue
            member, was_asked = self.running.pop(process), self.graph.ending
            if self.graph.ended(member, status):
                print(f"{member.name} ended with status {status}: restarting", file=sys.stderr)
                self.start(member)
            elif not was_asked and (status < 0 or member.command):  # A node says why it ends.
                print(f"{member.name} {ending(status)}", file=sys.stderr)

    def stop(self) -> None:
        """Ask at the first call. Later, kill each process whose grace is over."""
        if self._asked_s is None:
            self._asked_s = time.monotonic()
            for process in self.running:
                if process.pid and process.is_alive():
                    process.terminate()
                    os.kill(process.pid, signal.SIGCONT)  # A frozen process would not hear.
        for process, member in self.running.items():
            if time.monotonic() > self._asked_s + member.grace_s:
                process.kill()


def _tend(crews: list[_Crew]) -> None:
    for crew in crews:
        crew.reap()
        if crew.graph.ending:
            crew.stop()
    time.sleep(_POLL_S)


def _become_node(graph: Graph, member: Member, environment: dict[str, str], main: Callable[[], int]) -> None:
    _detach()
    os.environ.setdefault("SPT_NOENV", "1")  # Or the title would overwrite /proc/PID/environ.
    # First, as it finds argv through the unchanged environment.
    setproctitle(f"rdv_control/{member.name} {graph.namespace}".removesuffix(" /"))
    os.environ.update(environment)
    sys.argv[:] = [member.name, *graph.ros_arguments, "--params-file", str(graph.parameter_file)]
    for old, new in member.remappings:
        sys.argv += ["-r", f"{old}:={new}"]
    sys.exit(main())


def _become_program(graph: Graph, member: Member, environment: dict[str, str], supervisor: int) -> None:
    _detach()
    die_with(supervisor)
    os.chdir(graph.folder)
    os.execve(member.command[0], list(member.command), os.environ | environment)


def _detach() -> None:
    os.setpgid(0, 0)  # So that it hears of Ctrl-C from the supervisor alone.
    for number in _STOPS:
        signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)
