"""The `thruster_check` node: in the flight nodes' place, it pulses each thruster and reports what it saw."""

import math
import time
from pathlib import Path
from typing import Any

from std_msgs.msg import Bool

from rdv_control.analysis.folder import PARAMETERS, SCENARIO, write_whole
from rdv_control.bridges.thruster_check import TOPIC, ThrusterCheck
from rdv_control.bridges.thruster_check.verdict import tabulate
from rdv_control.errors import RdvError
from rdv_control.nodes.runtime.base import BEST_EFFORT, RdvNode
from rdv_control.nodes.runtime.process import run_node
from rdv_control.scenario import load_scenario
from rdv_control.signals import Level, Measurement

_DRIVER_SILENT_S = 1.0
_TABLE = "thruster_check.txt"


class ThrusterCheckNode(RdvNode):
    def __init__(self) -> None:
        super().__init__("thruster_check", "estimator", "thruster_check")
        self._mission = load_scenario(self.settings["scenario"]).mission
        self._check = ThrusterCheck(
            self._mission, *(self.settings[n] for n in ("pulse_s", "coast_s", "room_m"))
        )
        self._armed_until_s = -math.inf
        self._send = self.sender("thruster_command")
        self.receive(TOPIC, self._on_pose, BEST_EFFORT)
        self.create_subscription(Bool, "armed", self._on_armed, BEST_EFFORT)

    def run(self) -> int:
        self._say(f"waiting for poses on {self.resolve_topic_name(TOPIC)}, stamped by this machine's clock")
        self.spin_until(lambda: self._check.sees(time.time_ns()))
        self._say("waiting for the driver to be armed; then each thruster fires")
        self.spin_until(lambda: self._is_armed() and self._check.sees(time.time_ns()))
        stopped = self._fire_each()
        findings = self._check.findings()
        lines = tabulate(findings, self._mission.free_axes) if findings else []
        lines += [f"The check was stopped: {stopped}"] * bool(stopped)
        print(*lines, sep="\n", flush=True)
        if findings:
            self._save(lines)
        return 1 if stopped or any(finding.fault for finding in findings) else 0

    def _save(self, lines: list[str]) -> None:
        """A graph's nodes read the scenario from the run's folder. A node started by hand may have none."""
        folder = Path(self.settings["scenario"]).parent
        if (folder / PARAMETERS).is_file() and (folder / SCENARIO).is_file():
            try:
                write_whole(folder / _TABLE, "\n".join(lines) + "\n")
            except RdvError as error:
                self.journal.note(time.time_ns(), Level.WARN, str(error))
            else:
                print(f"Saved in {folder / _TABLE}", flush=True)

    def _fire_each(self) -> str | None:
        """Why it ended early, or None."""
        due_s = time.monotonic()
        while not self.stopping.is_set():
            if not self._is_armed():
                return "the driver is no longer armed"
            if self.count_publishers(self.resolve_topic_name("thruster_command")) > 1:
                return "another node commands the thrusters"
            self.stamp_ns = time.time_ns()
            if (command := self._check.step(self.stamp_ns)) is None:
                return self._check.stopped
            self._send(command)
            due_s = max(due_s + self._mission.controller.period_s, time.monotonic())
            self.spin_until(lambda: False, due_s)
        return "it was interrupted"

    def _say(self, text: str) -> None:
        self.journal.note(time.time_ns(), Level.OK, text)

    def _is_armed(self) -> bool:
        return time.monotonic() < self._armed_until_s

    def _on_armed(self, message: Any) -> None:
        self._armed_until_s = time.monotonic() + _DRIVER_SILENT_S if message.data else -math.inf

    def _on_pose(self, pose: Measurement) -> None:
        if flaw := self._check.measure(pose):
            self.drop(TOPIC, flaw)


def main() -> int:
    return run_node(ThrusterCheckNode)


if __name__ == "__main__":
    raise SystemExit(main())
