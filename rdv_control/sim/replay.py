"""The flight code on a bag's sensors and requests, step for step as the nodes ran it."""

import json
from collections import Counter, deque
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from rdv_control.analysis.bags.bag import Bag
from rdv_control.analysis.comparison import Comparison
from rdv_control.analysis.record import Record
from rdv_control.analysis.version import VERSION
from rdv_control.errors import RdvError
from rdv_control.flight.plugins.loading import DEFAULT_GUIDANCE
from rdv_control.scenario import Scenario
from rdv_control.signals import RelativeState, TargetState, measurement_topics, sensor_topics
from rdv_control.signals.manifest import Manifest
from rdv_control.signals.topics import FLIGHT_NODES
from rdv_control.sim.laws import BUILT_IN, Laws
from rdv_control.sim.requests import RESTORE, obey
from rdv_control.sim.steps import MANIFESTS, Recent, Steps

_REMEMBERED_ANSWERS = 4096
_FEEDERS = {node: feeder for feeder, node in pairwise(FLIGHT_NODES)}


class Replay:
    """The loop is open: the sensors show what the recorded commands did, so the estimator is told those."""

    def __init__(self, bag: Bag, scenario: Scenario, laws: Laws = BUILT_IN) -> None:
        check_replayable(bag, scenario)
        self._laws = laws
        self.record, self.comparison = Record(scenario), Comparison(scenario)
        self._bag, self._mission = bag, scenario.mission
        self._steps = Steps(bag, measurement_topics(scenario), scenario.chaser.wheel_names)
        self._flight = laws.software(self._mission)
        self._answers = Recent(_REMEMBERED_ANSWERS)
        self._statuses_heard: deque[tuple[str, int]] = deque(maxlen=4)  # As in the allocator's node.
        self._counts: dict[str, int] = {}
        self._lost: Counter[str] = Counter()
        self._joined_late = False
        self._unfit: set[str] = set()
        own = bag.own_scenario()
        # Another scenario's poles are what is being tried, so those set in flight do not replace them.
        self._keeps_poles = own is not None and own.controller.poles != scenario.controller.poles

    def fly(self, progress: Callable[[], object] = lambda: None) -> None:
        for _, turns in self._steps:
            outputs: dict[str, Any] = {}
            for _, node, manifest in turns:
                self._begin(node, manifest)
                feeder = _FEEDERS.get(node)
                if feeder is None or outputs.get(feeder):  # A node that was behind skipped the step.
                    outputs[node] = getattr(self, f"_step_{node}")(manifest, outputs.get(feeder or ""))
            self.record.add_events(self._flight.events())
            progress()
        summary = self.comparison.summary
        summary.steps_left_out = max(self._steps.commands - summary.steps, 0)
        summary.bag_damaged = self._bag.is_damaged
        summary.recorded_version, summary.replayed_version = self._bag.version, VERSION
        summary.recorded_law, summary.replayed_law = self._bag.law, self._laws.names[0]
        self.record.gaps += [*self._bag.gaps, *self._gaps()]
        if not self.comparison.steps:
            raise RdvError(" ".join([f"{self._bag.path} has no whole control step.", *self.record.gaps]))

    def _begin(self, node: str, manifest: Manifest) -> None:
        self._joined_late |= node not in self._counts and manifest.step > 0
        expected, old = self._counts.get(node, manifest.step), getattr(self._flight, node)
        word, _, stored = "".join(manifest.requests[:1]).partition(" ")
        if manifest.step < expected:  # It was restarted.
            setattr(self._flight, node, new := getattr(self._laws.software(self._mission), node))
            self.record.add_events(old.journal.drain())
            if word != RESTORE and hasattr(old, "checkpoint"):  # An older bag does not say what it took up.
                new.restore(old.checkpoint())
            if node == "allocator":
                self._statuses_heard.clear()
            expected = 0
        if word == RESTORE and stored:
            try:
                getattr(self._flight, node).restore(json.loads(stored))
            except (AttributeError, ValueError, KeyError, TypeError):
                self._unfit.add(node)
        if manifest.step > expected:
            self._lost[f"{node}/manifest"] += manifest.step - expected
        self._counts[node] = manifest.step + 1

    def _step_target_estimator(self, manifest: Manifest, _: None) -> TargetState:
        estimator = self._flight.target_estimator
        for _topic, sample in self._inputs(manifest, *estimator.topics):
            estimator.measure(sample)
        return estimator.step(manifest.stamp_ns)

    def _step_chaser_estimator(self, manifest: Manifest, target: TargetState) -> RelativeState:
        estimator = self._flight.chaser_estimator
        for topic, signal in self._inputs(manifest, "thruster_command", *estimator.topics):
            (estimator.commanded if topic == "thruster_command" else estimator.measure)(signal)
        self.record.add_estimate(relative := estimator.step(target))
        self._keep("relative_state", relative)
        return relative

    def _step_controller(self, manifest: Manifest, relative: RelativeState) -> Any:
        controller = self._flight.controller
        for allocation in self._kept(manifest, "allocation"):
            controller.allocated(allocation)
        for dropped in self._kept(manifest, "relative_state"):
            controller.step(dropped)
        if len(manifest.poles_real) and not self._keeps_poles:
            controller.set_poles(np.array(manifest.poles_real) + 1j * np.array(manifest.poles_imag))
        for request in manifest.requests:
            obey(controller, request)
        if controlled := controller.step(relative):
            self._keep("wrench_demand", controlled[0])
            self.record.add_status(controlled[1])
        return controlled

    def _step_allocator(self, manifest: Manifest, controlled: Any) -> None:
        demand, status = controlled
        for dropped in self._kept(manifest, "wrench_demand"):
            self._flight.allocator.step(dropped, None)
        self._statuses_heard.extend(manifest.among(["controller_status"]))
        in_time = ("controller_status", manifest.stamp_ns) in self._statuses_heard
        if (allocated := self._flight.allocator.step(demand, status if in_time else None)) is None:
            return
        command, allocation = allocated
        if self._answers.is_latest("thruster_command", command):  # Made again after a restart, and dropped.
            return
        self._keep("allocation", allocation)
        self._keep("thruster_command", command)
        self.record.add_command(command)
        if recorded := self._steps.recorded.get("thruster_command", manifest.stamp_ns):
            self.comparison.add(recorded, command)

    def _keep(self, topic: str, signal: Any) -> None:
        self._answers.position += 1
        self._answers.add(topic, signal, self._answers.position)

    def _kept(self, manifest: Manifest, topic: str) -> Iterator[Any]:
        """The replayed signals that stand for those that it lists."""
        return filter(None, (self._answers.get(*listed) for listed in manifest.among([topic])))

    def _inputs(self, manifest: Manifest, *topics: str) -> Iterator[tuple[str, Any]]:
        """The recorder may miss a restarted allocator's first commands. The replayed ones stand in."""
        for topic, stamp_ns in manifest.among(topics):
            if not (signal := self._steps.recorded.get(topic, stamp_ns)):
                self._lost[topic] += 1
            if signal := signal or self._answers.get(topic, stamp_ns):
                yield topic, signal

    def _gaps(self) -> Iterator[str]:
        if absent := self._bag.lacks(*measurement_topics(self._mission)):
            yield f"The bag has no {', '.join(absent)}."
        if self._steps.inferred:
            yield (
                f"The bag has no {', '.join(self._bag.lacks(*MANIFESTS))}, so the order of the messages and "
                "the operator's requests were inferred."
            )
        if (flown := self._bag.guidance) != self._laws.names[1]:
            yield f"The bag was flown with another --guidance, {flown or DEFAULT_GUIDANCE!r}."
        if self._joined_late:
            yield "The bag starts in the middle of the run, so the flight code lacks its earlier state."
        for node in sorted(self._unfit):
            yield f"The checkpoint that the {node} took up does not fit, so it started afresh."
        for topic, count in self._lost.items():
            yield f"Messages on {topic} that the flight had and the bag has not: {count}."
        if count := self.record.commands.dropped:
            yield f"The clock went back: {count} steps whose times came again are compared, but not plotted."
        if count := self.comparison.summary.steps_left_out:
            yield f"Recorded commands that were left out, as the replay has none of their step: {count}."


def check_replayable(bag: Bag, scenario: Scenario) -> None:
    sensors = sensor_topics(scenario)
    if len(bag.lacks(*sensors)) == len(sensors):
        raise RdvError(
            f"{bag.path} has none of the scenario's sensors: {', '.join(sensors)}. If they were recorded "
            "under other names, give each with --remap"
        )
    if bag.lacks("thruster_command"):
        raise RdvError(f"{bag.path} has no thruster_command, so there is nothing to compare with")
    own = bag.own_scenario() or scenario
    if (rate := own.controller.rate) != scenario.controller.rate:
        raise RdvError(f"the bag's steps came at {rate:g} Hz: give the scenario that controller.rate")
    if (count := len(own.chaser.thrusters)) != len(scenario.chaser.thrusters):
        raise RdvError(f"the bag's vehicle has {count} thrusters: the scenario must have as many")
    if (names := own.chaser.wheel_names) != scenario.chaser.wheel_names:
        listed = f"the wheels {', '.join(names)}" if names else "no wheels"
        raise RdvError(f"the bag's vehicle has {listed}: the scenario must have the same")
