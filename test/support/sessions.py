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
        self._answers, self._counts = [], dict.fromkeys(FLIGHT_NODES, 0)

    def scenario(self):
        return self._scenario

    own_scenario = scenario

    def lacks(self, *topics):
        return [topic for topic in topics if all(topic != taped for taped, _ in self.tape)]

    def signals(self, topics):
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
        self.tape += [(sample.topic, sample) for sample in samples]
        heard = [(sample.topic, sample.stamp_ns) for sample in samples] + self._answers
        topics, stamps_ns = zip(*heard, ("controller_status", stamp_ns), strict=True)
        for node, count in self._counts.items():
            requests = tuple(self._requests) * (node == "controller")
            self.tape.append((f"{node}/manifest", Manifest(stamp_ns, count, topics, stamps_ns, requests)))
            self._counts[node] += 1
        self._answers = [("thruster_command", stamp_ns), ("allocation", stamp_ns)]
        self.tape += [
            ("relative_state", flown.relative),
            ("controller_status", flown.status),
            ("thruster_command", flown.command),
        ]
        self.status, self._requests = flown.status, []
        if self.status.is_released or self.status.mode == Mode.ABORT:
            plant.release()
        command, was_latched = flown.command._replace(stamp_ns=plant.stamp_ns), plant.latched
        self.truth.append(plant.step(command))
        if plant.latched and not was_latched and self.status.mode == Mode.FINAL_APPROACH:
            self.contacts.append(
                contact_figures(Ports(self._scenario).view(plant.target, plant.chaser).motion)
            )
        if plant.is_mid_period:
            plant.step(command)
        return self

    def restart_controller(self):
        """Its checkpoint has any request since its last step, and no manifest does."""
        stored = json.dumps(self.software.controller.checkpoint())
        self.software.controller = FlightSoftware(self._scenario).controller
        self.software.controller.restore(json.loads(stored))
        self._counts["controller"], self._requests = 0, [f"restore {stored}"]
        self._answers = self._answers[:1]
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
