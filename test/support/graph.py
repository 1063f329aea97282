"""A graph in processes of its own, as a user starts it, and a node from which a test watches it."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from collections import defaultdict
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import psutil
import pytest
import rclpy
from ament_index_python import get_package_prefix
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile
from std_srvs.srv import Trigger

from rdv_control.action import Dock
from rdv_control.nodes.runtime.base import KEPT, message_class
from rdv_control.nodes.runtime.domain import Domain
from rdv_control.nodes.runtime.launch_arguments import helper_words
from rdv_control.signals import Mode
from rdv_control.signals.messages import decode
from rdv_control.signals.topics import TOPICS

RDV = [sys.executable, "-m", "rdv_control"]
EXECUTABLES = Path(get_package_prefix("rdv_control"), "lib", "rdv_control")
PATIENCE_S = 300  # Only so that a broken graph cannot hang the tests. The first start compiles.
needs_launch = pytest.mark.skipif(
    not (find_spec("launch_ros") and shutil.which("ros2")), reason="needs launch_ros and the ros2 command"
)


def helper(name, *vehicles):
    """The command that this launch file starts, if it is included with each of these configurations."""
    return [EXECUTABLES / "launch_helper", *(word for own in vehicles for word in helper_words(name, own))]


def ros2_launch(name, **arguments):
    words = [f"{key}:={value}" for key, value in arguments.items()]
    return ["ros2", "launch", "rdv_control", f"{name}.launch.py", *words]


@cache
def _turn():
    """This process's place among those that test at once, held as a lock on a domain that cannot exist."""
    return Domain(range(1000, 1010))


def free_domain():
    """Never 0, where a real vehicle may be, nor one that another pytest process may be about to take."""
    first = 30 + 3 * (_turn().id % 10)
    domain = Domain(range(first, first + 3))
    domain.release()
    return domain.id


class Flight:
    """Runs a command whose run's folder is `folder`. As a context, it leaves no process.

    It has a ROS domain of its own, unless it flies `beside` another Flight.
    """

    def __init__(self, command, folder, beside=None):
        self.folder, self.domain = folder, beside.domain if beside else free_domain()
        self._log = folder.with_name(f"{folder.name}.log")
        own = {"ROS_DOMAIN_ID": str(self.domain), "ROS_LOG_DIR": f"{folder}.logs", "RDV_TEST": str(folder)}
        environment = os.environ | own | {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                list(map(str, command)),
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                preexec_fn=_as_in_a_terminal,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes():
            with suppress(psutil.Error):
                process.kill()
        self.process.wait()
        print(self.log)

    @property
    def log(self):
        return self._log.read_text(encoding="utf-8")

    @property
    def summary(self):
        return json.loads((self.folder / "summary.json").read_text(encoding="utf-8"))

    def processes(self):
        """Every live one that came of the command, orphans too."""
        found = psutil.process_iter(["environ"])
        return [p for p in found if (p.info["environ"] or {}).get("RDV_TEST") == str(self.folder)]

    def node(self, name):
        (process,) = [p for p in self.processes() if f"rdv_control/{name}" in " ".join(p.cmdline())]
        return process

    def await_words(self, words):
        while words not in self.log:
            assert self.process.poll() is None or words in self.log
            time.sleep(0.05)

    def press_ctrl_c(self):
        os.killpg(self.process.pid, signal.SIGINT)

    def await_orphans(self):
        deadline_s = time.monotonic() + PATIENCE_S
        while self.processes() and time.monotonic() < deadline_s:
            time.sleep(0.2)
        self.wait()

    def wait(self):
        """The exit status."""
        status = self.process.wait(PATIENCE_S)
        assert [process.cmdline() for process in self.processes()] == []
        assert "Traceback" not in self.log
        return status


def _as_in_a_terminal():
    os.setpgid(0, 0)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # A shell's background job starts with it ignored.


def up(folder, scenario, *options, beside=None):
    return Flight([*RDV, "up", scenario, "--out", folder, *options], folder, beside)


@contextmanager
def probing(flight, namespace="/"):
    """A Probe, once the flight's clock runs."""
    context = rclpy.Context()
    context.init(args=[], domain_id=flight.domain)
    node = rclpy.create_node("probe", context=context, namespace=namespace)
    try:
        probe = Probe(node, flight)
        probe.until(lambda: all(probe.heard[topic] for topic in Probe.STREAMS))
        yield probe
    finally:
        node.destroy_node()
        context.shutdown()


class Probe:
    STREAMS = ("controller_status", "thruster_command", "truth")

    def __init__(self, node, flight, executor=None):
        self.node, self._flight = node, flight
        self.heard = defaultdict(list)
        """Signals by topic."""
        self.health = defaultdict(dict)
        """Each node's latest values on /diagnostics, by its full name."""
        self._executor = executor or SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)
        self._dock = ActionClient(node, Dock, "dock")
        self._clients = {}
        for topic in self.STREAMS:
            self.listen(topic)
        self.listen("events", KEPT)
        node.create_subscription(_kind("/diagnostics"), "/diagnostics", self._on_health, 100)

    def listen(self, topic, qos=1000):
        def keep(message):
            with suppress(ValueError):  # A test's own bad message.
                self.heard[topic].append(decode(topic, message))

        self.node.create_subscription(_kind(topic), topic, keep, qos)

    def publisher(self, topic, qos: QoSProfile | int = 10):
        return self.node.create_publisher(_kind(topic), topic, qos)

    def _on_health(self, message):
        for status in message.status:
            self.health[status.name] = {pair.key: pair.value for pair in status.values}

    @property
    def status(self):
        return self.heard["controller_status"][-1]

    @property
    def now_ns(self):
        return self.heard["truth"][-1].stamp_ns

    def until(self, condition, nudge=lambda: None):
        """Listen until the condition holds. `nudge` is called five times a second meanwhile."""
        deadline_s, nudge_s = time.monotonic() + PATIENCE_S, 0.0
        while not condition():
            assert time.monotonic() < deadline_s
            if self._flight.process.poll() is not None:
                deadline_s = min(deadline_s, time.monotonic() + 5)
            if time.monotonic() > nudge_s:
                nudge()
                nudge_s = time.monotonic() + 0.2
            self._executor.spin_once(0.05)

    def wait(self, simulated_s):
        end_ns = self.now_ns + simulated_s * 1e9
        self.until(lambda: self.now_ns >= end_ns)

    def result(self, future):
        self.until(future.done)
        return future.result()

    def call(self, service, kind=Trigger, **fields):
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
        client = self._clients[service]
        self.until(client.service_is_ready)
        return self.result(client.call_async(kind.Request(**fields)))

    def dock(self, feedback=None):
        self.until(self._dock.server_is_ready)
        return self.result(self._dock.send_goal_async(Dock.Goal(), feedback))

    def resume_if_held(self):
        """A busy machine can starve a node, upon which the vehicle rightly holds."""
        if self.status.mode == Mode.HOLD:
            self.call("resume")

    def reach_final_approach(self):
        self.until(lambda: self.status.mode == Mode.FINAL_APPROACH, self.resume_if_held)


def _kind(topic):
    return message_class(TOPICS[topic].type)
