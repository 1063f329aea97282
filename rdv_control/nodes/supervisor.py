"""Runs a graph without `ros2 launch`. Needs no ROS."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from threading import Event

from rdv_control.nodes.graph import Graph, Member

_POLL_S = 0.05


@contextmanager
def stop_signals() -> Iterator[Event]:
    """Ctrl-C, SIGTERM and a closed terminal set the event, and so cannot cut a step or a file short."""
    stop = Event()
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As it is under nohup.
        numbers.append(signal.SIGHUP)
    previous = {number: signal.signal(number, lambda *_: stop.set()) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def supervise(graph: Graph) -> int:
    """Run the graph until it ends or a signal comes. Returns its exit status, and leaves no process."""
    running: list[tuple[Member, subprocess.Popen[bytes]]] = []
    with stop_signals() as stop:
        try:
            for member in graph.members:
                running.append((member, _start(graph, member)))
            while not stop.is_set() and not graph.ending:
                time.sleep(_POLL_S)
                for index, (member, process) in enumerate(running):
                    if process.poll() is not None and graph.ended(member, process.returncode):
                        print(
                            f"{member.name} ended with status {process.returncode}: restarting",
                            file=sys.stderr,
                        )
                        running[index] = member, _start(graph, member)
        finally:
            graph.ending = True
            _stop(graph, running)
    return graph.exit_status


def _start(graph: Graph, member: Member) -> "subprocess.Popen[bytes]":
    command = [sys.executable, "-m", f"rdv_control.nodes.{member.name}", "--ros-args"]
    command += ["--params-file", str(graph.parameter_file)]
    for old, new in [("__ns", graph.namespace), *member.remappings]:
        command += ["-r", f"{old}:={new}"]
    # In a session of its own, a child hears of Ctrl-C from us alone.
    environment = os.environ | graph.environment()
    return subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL, start_new_session=True)


def _stop(graph: Graph, running: Sequence[tuple[Member, "subprocess.Popen[bytes]"]]) -> None:
    asked_s = time.monotonic()
    for _, process in running:
        process.terminate()
        process.send_signal(signal.SIGCONT)  # A frozen process would not hear.
    for member, process in running:
        try:
            process.wait(asked_s + member.grace_s - time.monotonic())
        except subprocess.TimeoutExpired:
            process.kill()
        graph.ended(member, process.wait())
