"""An air-bearing floor in real time: mock pins' edges go in, and a tracker's poses and the latch come out."""

import time

import numpy as np
from geometry_msgs.msg import PoseStamped
from std_msgs.msg import Bool

from rdv_control.plant import Plant
from rdv_control.signals import ThrusterCommand
from rdv_control.signals.messages import encode


class Floor:
    """It runs on `node`'s timer, and in its namespace. `pins` are the thrusters' in the log at `path`."""

    def __init__(self, node, scenario, path, pins):
        self._path, self._pins, self._read = path, pins, 0
        self._period_ns, self._full_n = scenario.controller.period_ns, scenario.chaser.max_forces
        self._levels, self._edges = np.zeros(len(pins)), []
        self.plant = Plant(scenario)
        self.plant.latches, self.plant.end_ns = True, 10**15
        topics = (f"{body}/motion_capture" for body in ("chaser", "target"))
        self._poses = {topic: node.create_publisher(PoseStamped, topic, 10) for topic in topics}
        self._latch = node.create_publisher(Bool, "latch", 1)
        node.create_subscription(Bool, "latch_release", self._on_release, 1)
        self._start_ns = time.time_ns()
        node.create_timer(scenario.controller.period_s / 2, self._catch_up)

    def _on_release(self, message):
        if message.data:
            self.plant.release()

    def _catch_up(self):
        now_ns = time.time_ns()
        *lines, _ = self._path.read_text().split("\n")
        rows = (tuple(map(int, line.split())) for line in lines[self._read :])
        self._edges += [
            (at_ns, self._pins.index(pin), level) for pin, level, at_ns in rows if pin in self._pins
        ]
        self._read = len(lines)
        while (begin_ns := self._start_ns + self.plant.stamp_ns) + self._period_ns <= now_ns:
            open_s = self._open_s(begin_ns, begin_ns + self._period_ns)
            command = ThrusterCommand(self.plant.stamp_ns, self._full_n * (open_s > 0), open_s)
            self.plant.step(command)
            if self.plant.is_mid_period:
                self.plant.step(command)
            for sample in self.plant.sense():
                encode(sample._replace(stamp_ns=self._start_ns + sample.stamp_ns), message := PoseStamped())
                message.header.frame_id = "world"
                self._poses[sample.topic].publish(message)
        if self.plant.latched:
            self._latch.publish(Bool(data=True))

    def _open_s(self, begin_ns, end_ns):
        open_ns = self._levels * (end_ns - begin_ns)
        while self._edges and self._edges[0][0] < end_ns:
            at_ns, thruster, level = self._edges.pop(0)
            open_ns[thruster] += (level - self._levels[thruster]) * (end_ns - max(at_ns, begin_ns))
            self._levels[thruster] = level
        return open_ns / 1e9
