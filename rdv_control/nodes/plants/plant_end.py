"""The end of the graph that stands for the world, whatever simulates it: sensors out, commands in."""

import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.action import ActionClient
from std_msgs.msg import Bool

from rdv_control.action import FlySteps
from rdv_control.analysis.claiming import claim_folder, is_staged
from rdv_control.analysis.folder import SUMMARY, make_folder
from rdv_control.analysis.summary import SUCCESSES
from rdv_control.errors import RdvError
from rdv_control.nodes.drivers.inbox import CommandInbox
from rdv_control.nodes.runtime.base import ARMING, KEPT, LATCH_SAMPLES, RdvNode
from rdv_control.nodes.runtime.process import load_warm
from rdv_control.nodes.runtime.progress import PROGRESS_S, Progress
from rdv_control.scenario import scenario_name
from rdv_control.signals import Event, Measurement, ThrusterCommand, measurement_topics
from rdv_control.signals.manifest import Manifest
from rdv_control.signals.topics import FLIGHT_NODES
from rdv_control.sim.trial import Trial

_RESEND_S = 0.25
_SILENT_S = 3.0
_LATCH_TIMEOUT_S = 5.0
_LAST_EVENTS_S = 0.1
_DRIVER = "a driver of real thrusters is in this namespace and ROS domain: choose another"


class Stalled(Exception):
    """The rest of the graph does not answer."""


class PlantEnd(RdvNode):
    """A subclass sets `trial` and gives `fly`. `run` waits for the chain, flies, latches and saves."""

    trial: Trial

    def __init__(self, name: str, *sections: str) -> None:
        super().__init__(name, "plant_end", *sections)
        self.scenario = load_warm(self)
        self.wheel_names = self.scenario.chaser.wheel_names
        self.inbox = CommandInbox(self.scenario)
        self.progress = Progress(self.scenario.controller.period_s)
        self.send_truth = self.sender("truth")
        self._send_sensor = {topic: self.sender(topic) for topic in measurement_topics(self.scenario)}
        self._send_tick = self.sender("tick")
        self._latch = self.create_publisher(Bool, "latch", 1)
        self._job = ActionClient(self, FlySteps, "fly_steps")
        self._ticks, self._has_driver = 0, False
        self._observed_ns: dict[str, int] = {}
        self._heard: dict[str, tuple[float, dict[str, str]]] = {}
        self.receive("relative_state", lambda state: self._observe("relative_state", state, None))
        self.receive("controller_status", lambda status: self._observe("controller_status", None, status))
        self.receive("thruster_command", self.on_command)
        self.receive("events", self._on_event, KEPT)
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 50)
        self.every(PROGRESS_S, self._log_progress)

    def fly(self) -> None:
        """Go on until the trial has an outcome or `stopping` is set."""
        raise NotImplementedError

    def run(self) -> int:
        folder = self._folder()
        try:
            if self._start():
                self.fly()
            self.spin_until(lambda: False, time.monotonic() + _LAST_EVENTS_S)
        except Stalled as error:
            self.trial.stop("error", str(error))
        except Exception as error:
            self.trial.stop("error", f"{type(error).__name__}: {error}")
            raise
        finally:
            self.trial.save(folder)
            where = [] if is_staged(folder) else [f"Saved in {folder}"]  # A staged run is yet to be moved.
            print(*self.trial.describe(), *where, sep="\n", flush=True)
        return 0 if self.trial.outcome in SUCCESSES else 1

    def tick(self, stamp_ns: int, measurements: Iterable[Measurement]) -> Callable[[], None]:
        """Publish a step's measurements, then the tick that lists them. Returns what sends them again."""
        samples = list(measurements)
        topics, stamps_ns = tuple(m.topic for m in samples), tuple(m.stamp_ns for m in samples)
        manifest = Manifest(stamp_ns, self._ticks, topics, stamps_ns)
        self.stamp_ns, self._ticks = stamp_ns, self._ticks + 1

        def send() -> None:
            for sample in samples:
                self._send_sensor[sample.topic](sample)
            self._send_tick(manifest)

        send()
        return send

    def answered(self) -> bool:
        """The whole chain has answered the last tick."""
        return self.inbox.newest_ns == self.stamp_ns and [*self._observed_ns.values()] == [self.stamp_ns] * 2

    def insist(self, done: Callable[[], bool], resend: Callable[[], None], timeout_s: float = 0.0) -> None:
        """Resend until `done()` or `stopping`. Stalled after the timeout, by default `answer_timeout_s`."""
        timeout_s = timeout_s or self.settings["answer_timeout_s"]
        # Counted in resends, so that a pause of this process is not blamed on the others.
        for _ in range(max(round(timeout_s / _RESEND_S), 1)):
            if self.spin_until(done, time.monotonic() + _RESEND_S) or self.stopping.is_set():
                return
            resend()
        raise Stalled(f"no answer for {timeout_s:g} s from {', '.join(self._silent()) or 'the flight nodes'}")

    def latch(self, waits: bool = True) -> None:
        """Report the port's contact switch closed. With `waits`, until the controller has heard it."""
        if not waits:
            return self._latch.publish(Bool(data=True))
        deadline_s, before = time.monotonic() + _LATCH_TIMEOUT_S, self._latches_heard()
        while time.monotonic() < deadline_s and not self.stopping.is_set():
            self._latch.publish(Bool(data=True))
            if self.spin_until(lambda: self._latches_heard() != before, time.monotonic() + _RESEND_S):
                return

    def on_command(self, command: ThrusterCommand) -> None:
        if command.stamp_ns == self.inbox.newest_ns:
            self.drop_repeat("thruster_command", self._ticks)
        elif flaw := self.inbox.offer(command, self.stamp_ns):
            self.drop("thruster_command", flaw)

    def turn(self, deadline_s: float) -> None:
        super().turn(deadline_s)
        if self._has_driver and self.trial.outcome is None:
            raise Stalled(_DRIVER)

    def fresh_events(self) -> list[Event]:
        events = super().fresh_events()
        self.trial.record.add_events(events)
        return events

    def _folder(self) -> Path:
        if not self.settings["out"]:
            return claim_folder(None, scenario_name(self.settings["scenario"]))
        folder = Path(self.settings["out"])
        if (folder / SUMMARY).exists():
            raise RdvError(f"{folder} holds a finished run: set the parameter out to another folder")
        make_folder(folder)
        return folder

    def _start(self) -> bool:
        self.publish_health()
        self.insist(lambda: not self._silent(), lambda: None, self.settings["start_timeout_s"])
        if self.count_publishers(self.resolve_topic_name("tick")) > 1:
            raise Stalled("another plant is flying in this namespace and ROS domain")
        # It may be on another computer, beyond the launch's locks. Our goal must not reach its controller.
        if self.count_publishers(self.resolve_topic_name("armed")):
            raise Stalled(_DRIVER)
        if used := [node for node in FLIGHT_NODES if self._health(node)[1].get("steps", "0") != "0"]:
            raise Stalled(f"{', '.join(used)} flew with an earlier plant: start the flight nodes afresh")
        if self.settings["dock"]:
            self._start_job()
        return not self.stopping.is_set()

    def _start_job(self) -> None:
        self.insist(self._job.server_is_ready, lambda: None)
        reply = self._job.send_goal_async(FlySteps.Goal())
        # The reply can be lost while the two sides discover each other, but the mode shows it too.
        self.insist(lambda: reply.done() or self._mode() != "idle", lambda: None)

    def _health(self, node: str) -> tuple[float, dict[str, str]]:
        return self._heard.get(f"{self.get_namespace().rstrip('/')}/{node}", (-float("inf"), {}))

    def _mode(self) -> str:
        return self._health("controller")[1].get("mode", "idle")

    def _latches_heard(self) -> str | None:
        return self._health("controller")[1].get(LATCH_SAMPLES)

    def _silent(self) -> list[str]:
        return [n for n in self.settings["wait_for"] if time.monotonic() - self._health(n)[0] > _SILENT_S]

    def _on_diagnostics(self, message: Any) -> None:
        for status in message.status:
            namespace, _, node = status.name.rpartition("/")
            if node in (*self.settings["wait_for"], "controller"):
                self._heard[status.name] = time.monotonic(), {v.key: v.value for v in status.values}
            # A driver may start, or be discovered, after the check at the start.
            elif status.name.startswith("/") and namespace == self.get_namespace().rstrip("/"):
                self._has_driver |= any(value.key == ARMING for value in status.values)

    def _observe(self, topic: str, relative: Any, status: Any) -> None:
        stamp_ns = (relative or status).stamp_ns
        if self._observed_ns.get(topic, -1) < stamp_ns <= self.stamp_ns:
            self._observed_ns[topic] = stamp_ns
            self.trial.observe(relative, status)

    def _on_event(self, event: Event) -> None:
        if event.source != self.journal.source:
            self.trial.note([event])

    def _log_progress(self) -> None:
        if status := self.trial.status:
            text = self.progress.line(status)
            if self.trial.deadline.stands_by and self.trial.outcome is None:
                text += "; the run stays up for the operator, and Ctrl-C ends it"
            self.log_line(text, stamp_ns=status.stamp_ns)
        elif silent := self._silent():
            self.log_line(f"waiting for {', '.join(silent)}")
