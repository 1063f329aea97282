"""A day in a laboratory, simulated: what its bag would hold, and beside that the truth that it would not."""

import json

import numpy as np

from rdv_control.flight.software import FlightSoftware
from rdv_control.plant import Plant
from rdv_control.plant.geometry import Ports
from rdv_control.scenario.rules import contact_figures
from rdv_control.signals import Mode
from rdv_control.signals.manifest import Manifest
from rdv_control.signals.topics import FLIGHT_NODES

EPOCH_NS = 1_800_000_000 * 10**9
TRIGGERS = ("tick", "target_state", "relative_state", "wrench_demand")


class Session:
    """Reads as a `Bag` does. `true` is what the plant flies, if that is not what the software is told."""

    version = law = guidance = None
    gaps, is_damaged = (), False

    def __init__(self, scenario, seed=0, true=None):
        self._scenario, self.software = scenario, FlightSoftware(scenario)
        self.plant = Plant(true or scenario, seed)
        self.plant.latches, self.plant.end_ns = True, 10**15
        self.tape, self.truth, self.contacts = [], [], []
        self.status, self.has_switch, self._requests = None, True, []
        self._heard, self._counts = {}, dict.fromkeys(FLIGHT_NODES, 0)

    def scenario(self):
        return self._scenario

    own_scenario = scenario

    def lacks(self, *topics):
        return [topic for topic in topics if all(topic != taped for taped, _ in self.tape)]

    def signals(self, topics, wheel_names=()):
        return [(topic, signal) for topic, signal in self.tape if topic in topics]

    def ask(self, request):
        word, _, steps = request.partition(" ")
        granted, why = self.software.fly(steps) if steps else self.software.request(word)
        assert granted, why
        self._requests.append(request)
        return self.step()

    def step(self):
        plant = self.plant
        if plant.latched and self.has_switch:
            self.software.request("latch")
            self._requests.append("latch")
        samples = [sample._replace(stamp_ns=sample.stamp_ns + EPOCH_NS) for sample in plant.sense()]
        flown = self.software.step(stamp_ns := plant.stamp_ns + EPOCH_NS, samples)
        self._record(samples, flown, stamp_ns)
        if self.status.is_released or self.status.mode == Mode.ABORT:
            plant.release()
        command, was_latched = (
            flown.command and flown.command._replace(stamp_ns=plant.stamp_ns),
            plant.latched,
        )
        self.truth.append(plant.step(command))
        if plant.latched and not was_latched and self.status.mode == Mode.FINAL_APPROACH:
            self.contacts.append(
                contact_figures(Ports(self._scenario).view(plant.target, plant.chaser).motion)
            )
        if plant.is_mid_period:
            plant.step(command)
        return self

    def _record(self, samples, flown, stamp_ns):
        """A node that drops its trigger lists it in its next manifest, and the chain ends there."""
        self.tape += [(sample.topic, sample) for sample in samples]
        for sample in samples:
            self._hear(sample.topic, sample.stamp_ns, "target_estimator", "chaser_estimator")
        chain = zip(
            FLIGHT_NODES, TRIGGERS, (flown.target, flown.relative, flown.status, flown.command), strict=True
        )
        for node, trigger, output in chain:
            if output is None:
                return self._hear(trigger, stamp_ns, node)
            heard, requests = self._heard.pop(node, []), self._requests if node == "controller" else []
            listed = tuple(topic for topic, _ in heard), tuple(stamp for _, stamp in heard)
            self.tape.append(
                (f"{node}/manifest", Manifest(stamp_ns, self._counts[node], *listed, tuple(requests)))
            )
            self._counts[node] += 1
            if node == "controller":
                self.status, self._requests = output, []
                self.tape += [("relative_state", flown.relative), ("controller_status", output)]
                self._hear("controller_status", stamp_ns, "allocator")
        self.tape.append(("thruster_command", flown.command))
        self._hear("thruster_command", stamp_ns, "chaser_estimator")
        return self._hear("allocation", stamp_ns, "controller")

    def _hear(self, topic, stamp_ns, *nodes):
        for node in nodes:
            self._heard.setdefault(node, []).append((topic, stamp_ns))

    def restart_controller(self):
        """Its checkpoint has any request since its last step, and no manifest does."""
        stored = json.dumps(self.software.controller.checkpoint())
        self.software.controller = FlightSoftware(self._scenario).controller
        self.software.controller.restore(json.loads(stored))
        self._counts["controller"], self._requests = 0, [f"restore {stored}"]
        self._heard["controller"] = []
        return self

    def wait(self, time_s):
        for _ in range(round(time_s / self._scenario.controller.period_s)):
            self.step()
        return self

    def until(self, condition):
        for _ in range(2000):
            if condition(self.step().status):
                return self
        raise AssertionError(self.status)

    def dock(self):
        return self.ask("dock").until(lambda status: status.mode == Mode.DOCKED).wait(1)

    def carry(self, *places_m, leg_s=8.0):
        """By hand, by way of these places, to rest at the last."""
        self.plant.release()
        count = round(leg_s / self._scenario.controller.period_s)
        for place_m in places_m:
            leg_m = np.array(place_m) - self.plant.chaser[:2]
            for share in np.sin(np.pi * (np.arange(count) + 0.5) / count) ** 2:
                self.plant.chaser[3:5], self.plant.chaser[10:] = 2 * share * leg_m / leg_s, 0.0
                self.step()
        self.plant.chaser[3:6] = 0.0
        return self
