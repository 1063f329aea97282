"""The `plant` node: the simulated vehicles, and the clock."""

import time
from collections.abc import Callable, Iterable

from rosgraph_msgs.msg import Clock

from rdv_control.errors import RdvError
from rdv_control.nodes.plants.plant_end import PlantEnd
from rdv_control.nodes.runtime.process import run_node
from rdv_control.plant.dispersions import disperse
from rdv_control.plant.dynamics import Dynamics
from rdv_control.scenario import Scenario
from rdv_control.signals import Event, Level, Truth
from rdv_control.signals.messages import write_stamp
from rdv_control.sim.laws import Laws
from rdv_control.sim.run import Run

_MATED = ("docked", "converged")
_LAST_ANSWER_S = 1.0
_LAPSES_TOLD = 20


class PlantNode(PlantEnd):
    def __init__(self, name: str = "plant", *sections: str) -> None:
        super().__init__(name, "plant", "law", *sections)
        if self.settings["pacing"] == "timer":
            raise RdvError("the plant paces the graph: set the parameter pacing to tick or lockstep")
        nominal = self.scenario
        if self.settings["dispersed"]:  # The draw that Run will make, for `dynamics` to build its world from.
            self.scenario = disperse(nominal, self.settings["seed"])
        self.trial = self._run = _PublishedRun(self, nominal)
        self.journal = self._run.plant.journal
        # The namespace has a clock of its own, as only one simulation in a domain can have /clock.
        clocks = {self.resolve_topic_name(topic) for topic in ("/clock", "clock")}
        self._clock_publishers = [self.create_publisher(Clock, topic, 10) for topic in clocks]
        self._now = Clock()
        self._wall_period_s = self.scenario.controller.period_s / self.settings["speed"]
        self._commanded, self._lapses = True, 0

    def dynamics(self) -> str | Dynamics:
        """What integrates the motion."""
        return str(self.settings["plant"])

    def fly(self) -> None:
        due_s = None
        while self._run.outcome is None:
            if self._run.plant.latched:
                self.latch(waits=self.lockstep)
            resend = self._tick(self._run.plant.stamp_ns)
            if self.lockstep or due_s is None:  # The first step proves that every topic is connected.
                self.insist(self.answered, resend)
                due_s = time.monotonic() + self._wall_period_s
            else:
                # After a delay here, slip rather than rush the chain to catch up.
                due_s = max(due_s, time.monotonic() - self._wall_period_s / 2) + self._wall_period_s
            if not self.lockstep:
                self.spin_until(lambda: False, due_s)
            if self.stopping.is_set():
                return
            self._advance()
        for stamp_ns in self._run.latched_stamps_ns() if self._run.outcome in _MATED else ():
            self.latch()
            self._tick(stamp_ns)
            if not self.spin_until(self.answered, time.monotonic() + _LAST_ANSWER_S):
                return

    def _tick(self, stamp_ns: int) -> Callable[[], None]:
        write_stamp(self._now.clock, stamp_ns)
        for publisher in self._clock_publishers:
            publisher.publish(self._now)
        return self.tick(stamp_ns, self._run.plant.sense())

    def _advance(self) -> None:
        """Fly the period that has just passed in wall time, on the command that came during it."""
        command = self.inbox.take(self.stamp_ns)
        if command is None:
            self.journal.counts["periods without a command"] += 1
        if command is None and self._commanded:
            self._lapses += 1
            if self._lapses <= _LAPSES_TOLD:
                self.journal.note(self.stamp_ns, Level.WARN, "no command came: the thrusters are shut")
            elif self._lapses == _LAPSES_TOLD + 1:
                text = "commands are often late, and are only counted from now on: try the speed max"
                self.journal.note(self.stamp_ns, Level.WARN, text)
        elif command is not None and not self._commanded and self._lapses <= _LAPSES_TOLD:
            self.journal.note(self.stamp_ns, Level.OK, "commands are coming again")
        self._commanded = command is not None
        if command is not None:
            self.progress.add(command)
        self._run.advance(command)


class _PublishedRun(Run):
    """Passes on the rows and the events that `advance` would keep to itself."""

    def __init__(self, node: PlantNode, nominal: Scenario) -> None:
        super().__init__(
            nominal,
            node.settings["seed"],
            node.dynamics(),
            node.settings["dispersed"],
            has_operator=True,
            laws=Laws.of(node.settings["law"], node.settings["guidance"], nominal),
        )
        self._node = node

    def see(self, row: Truth) -> None:
        super().see(row)
        self._node.send_truth(row)

    def note(self, events: Iterable[Event]) -> None:
        events = list(events)
        super().note(events)
        self._node.announce(event for event in events if event.source == self.plant.journal.source)


def main() -> int:
    return run_node(PlantNode)


if __name__ == "__main__":
    raise SystemExit(main())
