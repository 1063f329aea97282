"""The hardware nodes in processes of their own, on mock pins, with a test as operator and tracker."""

import sys
from contextlib import contextmanager

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data

from rdv_control.msg import ThrusterCommand
from rdv_control.scenario import dump_scenario
from support.graph import Flight, Probe
from support.plants import variant


class Lab(Probe):
    STREAMS = ()

    def __init__(self, node, flight, executor=None):
        super().__init__(node, flight, executor)
        self.flight, self._commands = flight, None

    def until_said(self, words, nudge=lambda: None):
        self.until(lambda: words in self.flight.log, nudge)

    def burn(self, force_n=(1.4, *[0.0] * 7), age_s=0, frame="chaser", torque_n_m=()):
        self._commands = self._commands or self.publisher("thruster_command")
        message = ThrusterCommand(force_n=list(force_n), on_time_s=[0.5] * len(force_n))
        message.wheel_torque_n_m = list(torque_n_m)
        message.header.frame_id, message.header.stamp = frame, self.node.get_clock().now().to_msg()
        message.header.stamp.sec -= age_s
        self._commands.publish(message)

    def track(self, kind, topic, x_m, frame="world"):
        """Report a vehicle that stands still."""
        message = kind()
        message.header.frame_id, getattr(message.pose, "pose", message.pose).position.x = frame, x_m
        self.stream(topic, message)

    def stream(self, topic, message):
        """Send this message at 50 Hz, with new stamps. Returns the publisher."""
        publisher = self.node.create_publisher(type(message), topic, qos_profile_sensor_data)

        def publish():
            message.header.stamp = self.node.get_clock().now().to_msg()
            publisher.publish(message)

        self.node.create_timer(0.02, publish)
        return publisher


@contextmanager
def labs(flight, *namespaces):
    """A Lab in each namespace of the flight's ROS domain. They all listen while any one waits."""
    context = rclpy.Context()
    context.init(args=[], domain_id=flight.domain)
    try:
        executor = SingleThreadedExecutor(context=context)
        nodes = [rclpy.create_node("lab", context=context, namespace=name) for name in namespaces]
        yield [Lab(node, flight, executor) for node in nodes]
    finally:
        context.shutdown()


@contextmanager
def laboratory(folder, *command):
    with Flight(command, folder / "run") as flight, labs(flight, "/") as (lab,):
        yield lab


def lone_driver(folder, *program, **changes):
    """At a slow control rate, so that a loaded machine makes no command stale."""
    scenario = folder / "slow.yaml"
    scenario.write_text(dump_scenario(variant("air_bearing", controller={"rate": 2}, **changes)))
    return laboratory(folder, sys.executable, *program, "--ros-args", "-p", f"scenario:={scenario}")
