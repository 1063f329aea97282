"""A process that owns a Gazebo server, and commands and steps it over gz-transport for a TransportLink.

A request is a method of Relay with its argument. A reply is its result, or the RdvError that it raised.
"""

import os
import re
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from itertools import cycle
from multiprocessing.connection import Connection
from pathlib import Path
from tempfile import TemporaryDirectory

from rdv_control.bridges.gazebo import wire
from rdv_control.bridges.gazebo.child import child, ending
from rdv_control.bridges.gazebo.commands import GUI, WORLD_FILE
from rdv_control.bridges.gazebo.install import Gazebo
from rdv_control.bridges.gazebo.topics import (
    ACTUATORS,
    CAMERA_STATUS,
    CONTROL,
    MARKS,
    ODOMETRY,
    RECEIPT,
    STATISTICS,
)
from rdv_control.bridges.gazebo.transport import TransportNode
from rdv_control.errors import RdvError

_POLL_S, _HEARING_S = 0.1, 1.0


class Relay:
    """It waits for Gazebo without a limit. The link has one, and closes the connection."""

    def __init__(self, link: Connection, cleanup: ExitStack) -> None:
        self._link, self._cleanup, self._parent = link, cleanup, os.getppid()
        self._needed: dict[str, tuple[subprocess.Popen[bytes], Path]] = {}
        self._news = threading.Event()
        self._heard: dict[str, bytes] = {}
        self._tracks: list[dict[int, bytes]] = [{} for _ in ODOMETRY]
        self._step, self._ran_on, self._marks = 0, False, cycle(MARKS)

    def serve(self) -> None:
        """Until the link is closed, or its process is gone."""
        while os.getppid() == self._parent:
            if self._link.poll(_POLL_S):
                method, arguments = self._link.recv()
                try:
                    reply = getattr(self, method)(*arguments)
                except (RdvError, OSError) as error:
                    reply = RdvError(str(error))
                self._link.send(reply)

    def start(
        self, gazebo: Gazebo, files: dict[str, str | bytes], step_ns: int, steps: int, gui: bool
    ) -> None:
        self._cycle_steps = steps
        self._folder = Path(self._cleanup.enter_context(TemporaryDirectory(prefix="rdv_gazebo_")))
        for name, content in files.items():
            (self._folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        self._run("server", gazebo.sim("-s", WORLD_FILE))
        if gui:
            self._run("window", GUI)
        self._step_ns, node = step_ns, TransportNode(gazebo.transport_library)
        self._send_actuators = node.publisher(ACTUATORS.gz_name, ACTUATORS.gz_type)
        self._control = node.client(CONTROL, "gz.msgs.WorldControl", "gz.msgs.Boolean")
        for topic, track in zip(ODOMETRY.values(), self._tracks, strict=True):
            node.subscribe(topic.gz_name, partial(self._on_odometry, track))
        node.subscribe(RECEIPT.gz_name, partial(self._on_message, RECEIPT.gz_name))
        # The statistics show that the server's loop runs, and so that it offers its service.
        signs = {STATISTICS, CAMERA_STATUS} if gui else {STATISTICS}
        for name in signs:
            node.subscribe(name, partial(self._on_message, name), most_hz=1)
        self._wait(lambda: signs <= self._heard.keys())
        self._needed.pop("window", None)  # Closing it does not end the flight.

    def command(self, duties: list[float]) -> None:
        """The mark alternates, so that the receipt of a resent command is not taken for the next one's."""
        mark = next(self._marks)
        send = partial(self._send_actuators, wire.write_actuators(duties, mark))
        send()
        self._wait(lambda: wire.read_int32(self._heard.get(RECEIPT.gz_name, b"")) == mark, send)

    def await_odometry(self) -> None:
        """A subscription may connect late, and a paused world sends nothing that would show it.

        So the vehicles, still at rest, take whole thruster cycles until heard. Steps count from there.
        """
        while not all(self._step in track for track in self._tracks):
            self._step += self._cycle_steps
            self._control(wire.write_world_control(self._cycle_steps))
            deadline_s = time.monotonic() + _HEARING_S
            self._wait(partial(self._is_heard_or_late, deadline_s))
        self._origin = self._step

    def _is_heard_or_late(self, deadline_s: float) -> bool:
        return all(self._step in track for track in self._tracks) or time.monotonic() > deadline_s

    def step(self, count: int) -> list[dict[int, bytes]]:
        """Each vehicle's odometry by step: of these steps, and the two before."""
        for track in self._tracks:
            for old in [step for step in list(track) if step < self._step - 1]:
                del track[old]
        self._step += count
        # The reply comes before the steps are taken: only the odometry shows that they are.
        self._control(wire.write_world_control(count))
        self._wait(lambda: all(self._step in track for track in self._tracks))
        return [{step - self._origin: data for step, data in track.copy().items()} for track in self._tracks]

    def _run(self, name: str, command: list[str]) -> None:
        log = self._folder / f"{name}.log"
        with log.open("wb") as output:
            process = child(command, cwd=self._folder, stdout=output, stderr=output)
            self._needed[name] = self._cleanup.enter_context(process), log

    def _on_message(self, topic: str, message: bytes) -> None:
        self._heard[topic] = message
        self._news.set()

    def _on_odometry(self, track: dict[int, bytes], message: bytes) -> None:
        step = round(wire.read_stamp_ns(message) / self._step_ns)
        self._ran_on |= step > self._step
        track[step] = message
        if step >= self._step:
            self._news.set()

    def _wait(self, done: Callable[[], bool], resend: Callable[[], None] = lambda: None) -> None:
        while True:
            self._news.clear()
            if self._ran_on:
                raise RdvError(
                    "Gazebo ran on by itself: do not press play, or share GZ_PARTITION with another run"
                )
            if done():
                return
            quiet = not self._news.wait(_POLL_S)
            if quiet:
                self._check_processes()
                resend()

    def _check_processes(self) -> None:
        if self._link.poll() or os.getppid() != self._parent:  # Before a reply, all that can come is the end.
            raise EOFError
        for name, (process, log) in self._needed.items():
            if (status := process.poll()) is not None:
                raise RdvError(f"Gazebo's {name} {ending(status)}{_complaint(log)}")


def _complaint(log: Path) -> str:
    """The first line that tells of a failure, without its colours."""
    text = re.sub(r"\x1b\[[\d;]*m", "", log.read_text(encoding="utf-8", errors="replace"))
    found = re.search(r"(?im)^.*(\berr|error|could not|unable|failed).*", text)
    return f": {found[0].strip()}" if found else ""


def main() -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    with ExitStack() as cleanup, suppress(EOFError, ConnectionError):
        Relay(Connection(int(sys.argv[1])), cleanup).serve()


if __name__ == "__main__":
    main()
    os._exit(0)  # gz-transport's threads would call into a Python that is shutting down.
