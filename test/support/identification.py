"""A simulated flight as a laboratory would record it: commands and poses, and nothing else."""

import numpy as np
from rosbags.rosbag2 import StoragePlugin, Writer

from rdv_control import FlightSoftware, load_scenario
from rdv_control.analysis.bags.definitions import typestore
from rdv_control.scenario.flaws import Floor, ValveFlaws
from rdv_control.signals import Measurement, Request, ThrusterCommand
from rdv_control.signals.manifest import Manifest
from rdv_control.signals.topics import TOPICS
from rdv_control.sim.loop import ClosedLoop
from rdv_control.sim.run import Run

DOCKING = load_scenario("air_bearing")


def record_flight(scenario, seed):
    """The run of this seed's dispersions, and its signals in the order of arrival."""
    loop, signals = ClosedLoop(run := Run(scenario, seed, dispersed=True)), []
    loop.software.request(Request.DOCK)
    while run.outcome is None:
        samples = run.plant.sense()
        command = loop.compute(run.plant.stamp_ns, samples).command
        signals += filter(None, [*samples, command])
        loop.actuate(command)
    return run, signals


def docking_impulse_n_s(plant, told, seed=0):
    """Of air_bearing's docking, by `plant`'s chaser in its environment, with the software told `told`'s."""
    flown = DOCKING.model_copy(update={"chaser": plant.chaser, "environment": plant.environment})
    mission = DOCKING.model_copy(update={"chaser": told.chaser}).mission
    loop = ClosedLoop(run := Run(flown, seed), FlightSoftware(mission))
    loop.software.request(Request.DOCK)
    while run.outcome is None:
        loop.step()
    assert run.outcome == "docked", run.reason
    return run.conclude().impulse


def true_values(true):
    """Of the plant that flew, under the names of `Identification.estimates`."""
    valves, floor = true.environment.valves or ValveFlaws(), true.environment.floor or Floor()
    values = {
        "environment.valves.command_delay": valves.command_delay,
        "environment.floor.slope.0": floor.slope[0],
        "environment.floor.slope.1": floor.slope[1],
        "environment.floor.drag": floor.drag,
    }
    for thruster in true.chaser.thrusters:
        values[f"chaser.thrusters.{thruster.name}.max_force"] = thruster.max_force * valves.thrust_scale
        if thruster.min_on_time is not None:
            values[f"chaser.thrusters.{thruster.name}.dead_time"] = thruster.dead_time + valves.dead_time
    return values


def write_signals(path, signals, namespace="", joints=()):
    """A bag, by the rosbags library. Signals of other kinds than these three have no place in it."""
    store, connections = typestore(), {}
    with Writer(path, version=9, storage_plugin=StoragePlugin.MCAP) as writer:
        for count, signal in enumerate(signals):
            topic = {ThrusterCommand: "thruster_command", Manifest: "controller/manifest"}.get(type(signal))
            kind = TOPICS[topic := topic or signal.topic].type
            if topic not in connections:
                connections[topic] = writer.add_connection(f"{namespace}/{topic}", kind, typestore=store)
            writer.write(connections[topic], count, store.serialize_cdr(_message(signal, kind, joints), kind))
    return path


def _message(signal, kind, joints):
    types = typestore().types
    stamp = types["builtin_interfaces/msg/Time"](*divmod(signal.stamp_ns, 10**9))
    header = types["std_msgs/msg/Header"](stamp, "world")
    if kind.endswith("JointState"):
        return types[kind](header, list(joints), np.zeros(0), signal.rate_rad_s, np.zeros(0))
    if isinstance(signal, Measurement):
        point = types["geometry_msgs/msg/Point"](*signal.position_m)
        turn = types["geometry_msgs/msg/Quaternion"](*signal.attitude[1:], signal.attitude[0])
        return types[kind](header, types["geometry_msgs/msg/Pose"](point, turn))
    if isinstance(signal, Manifest):
        fields = signal._asdict() | {"stamps_ns": np.zeros(0, np.int64)}
        fields |= {"poles_real": np.zeros(0), "poles_imag": np.zeros(0)}
        return types[kind](header, *list(fields.values())[1:])
    return types[kind](header, *signal[1:])
