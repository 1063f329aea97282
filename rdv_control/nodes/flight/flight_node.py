"""A link of the flight chain: it takes in companion topics, steps on a trigger and says what it had used."""

import math
import os
import time
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

from rclpy.qos import QoSProfile
from std_msgs.msg import String

from rdv_control.nodes.flight.checkpoint import Checkpoint
from rdv_control.nodes.flight.gate import REMEMBERED, Arrival, Gate
from rdv_control.nodes.flight.recording import await_recorder
from rdv_control.nodes.runtime.base import BEST_EFFORT, KEPT, NEWEST, RELIABLE, RdvNode
from rdv_control.nodes.runtime.graph import RESTART_VARIABLE
from rdv_control.nodes.runtime.process import load_warm
from rdv_control.signals import Level, Measurement
from rdv_control.signals.manifest import Manifest
from rdv_control.sim.requests import RESTORE

_PATIENCE_PERIODS = 0.25
_IDLE_S = 1.0


class FlightNode(RdvNode):
    """A subclass gives `step` and `required`. `outputs` are the topics of what `step` returns, in order."""

    _checkpoint: Checkpoint
    """Only of a node that keeps one."""

    def __init__(self, name: str, trigger: str, outputs: Iterable[str], *sections: str) -> None:
        super().__init__(name, *sections)
        self.mission = load_warm(self).mission
        self.wheel_names = self.mission.chaser.wheel_names
        self._trigger = trigger
        patience_s = math.inf if self.lockstep else _PATIENCE_PERIODS * self.mission.controller.period_s
        self.gate = Gate(self._step, self.required, patience_s)
        self._senders = [self.sender(topic) for topic in outputs]
        # Kept, as a restarted node may step before the recorder has found it.
        self._send_manifest = self.sender(f"{name}/manifest", KEPT)
        self._sent: tuple[Any, ...] = ()
        self._consumed: deque[Arrival] = deque(maxlen=REMEMBERED)
        self._stepped_s = -math.inf
        if os.environ.get(RESTART_VARIABLE):
            self.create_publisher(String, "restarted", KEPT).publish(String(data=name))

    def step(self, trigger: Any) -> tuple[Any, ...] | None:
        """A signal for each output, or None if the trigger was dropped."""
        raise NotImplementedError

    def required(self, stamp_ns: int) -> Iterable[Arrival]:
        """The companion messages that the step of this stamp waits for."""
        raise NotImplementedError

    def feedback(self, topic: str, stamp_ns: int) -> list[Arrival]:
        """For `required`: a later node's answer to the last step, unless steps were lost or time jumped."""
        last_ns = self.gate.stepped_ns
        if last_ns is None or not 0 < stamp_ns - last_ns < 2 * self.mission.controller.period_ns:
            return []
        return [(topic, last_ns)]

    def await_trigger(self) -> None:
        """Call it last, so that each turn takes the companions first. A node that fell behind skips ahead."""
        self.receive(self._trigger, self.on_trigger, NEWEST)

    def consume(self, topic: str, callback: Callable[[Any], None], qos: QoSProfile = RELIABLE) -> None:
        """Subscribe to a companion topic."""

        def on_signal(signal: Any) -> None:
            if not self.gate.admit(topic, signal.stamp_ns):
                return self.drop_repeat(topic, self.gate.steps)
            self._consumed.append((topic, signal.stamp_ns))
            callback(signal)

        self.receive(topic, on_signal, qos)

    def consume_sensors(self, topics: Iterable[str], callback: Callable[[Measurement], None]) -> None:
        for topic in topics:
            self.consume(topic, callback, RELIABLE if self.lockstep else BEST_EFFORT)

    def on_trigger(self, trigger: Any) -> None:
        if not self.gate.trigger(trigger.stamp_ns, trigger):
            self.drop_repeat(self._trigger, self.gate.steps)
            # The plant is resending, so something was lost. If it was the feedback that this node waits for,
            # the last answer makes the next node repeat it.
            if self.lockstep or self.gate.steps == 1:
                self._send()

    def run(self) -> int:
        if self.settings["pacing"] == "timer" and not os.environ.get(RESTART_VARIABLE):
            await_recorder(self)
        return super().run()

    def turn(self, deadline_s: float) -> None:
        super().turn(min(deadline_s, self.gate.deadline_s))
        self.gate.poll()

    def _step(self, trigger: Any) -> bool:
        outputs = self.step(trigger)
        if outputs is None:  # It still counts: after a long silence, only the second stamp is believed.
            self._consumed.append((self._trigger, trigger.stamp_ns))
            return False
        self.stamp_ns, self._sent, self._stepped_s = trigger.stamp_ns, outputs, time.monotonic()
        if self.gate.steps == 0 and os.environ.get(RESTART_VARIABLE):
            self.journal.note(self.stamp_ns, Level.WARN, "rejoined after a restart")
        manifest = self.take_manifest()
        if self.gate.steps == 0 and hasattr(self, "_checkpoint"):
            restore = f"{RESTORE} {self._checkpoint.restored}".strip()
            manifest = manifest._replace(requests=(restore, *manifest.requests))
        self._send_manifest(manifest)  # First, so that a kill leaves no output without its manifest.
        self._send()
        return True

    def _send(self) -> None:
        for send, signal in zip(self._senders, self._sent, strict=False):
            send(signal)

    def take_manifest(self) -> Manifest:
        topics, stamps_ns = zip(*self._consumed, strict=True) if self._consumed else ((), ())
        self._consumed.clear()
        return Manifest(self.stamp_ns, self.gate.steps, topics, stamps_ns)

    def health(self) -> tuple[Level, str, dict[str, object]]:
        level, text, values = super().health()
        if time.monotonic() - self._stepped_s > max(_IDLE_S, 3 * self.mission.controller.period_s):
            level, text = max(level, Level.WARN), f"waiting for {self._trigger}"
        return level, text, {"steps": self.gate.steps, **values}
