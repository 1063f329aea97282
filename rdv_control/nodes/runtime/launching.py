"""Runs a graph under `ros2 launch`.

The `ros2` command may run on a Python that lacks this package's dependencies. So this module imports only
`launch` and the standard library, and leaves the rest to `launch_helper`, a process on the nodes' Python.
"""

import json
import os
import socket
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from weakref import WeakKeyDictionary

from ament_index_python import get_package_prefix, get_packages_with_prefixes
from launch import LaunchDescription, events
from launch.actions import DeclareLaunchArgument, EmitEvent, ExecuteProcess, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from rdv_control.nodes.runtime.domain import HANDOVER_VARIABLE, Domain
from rdv_control.nodes.runtime.graph import INTERRUPTED, STATUS_VARIABLE, Graph, Member
from rdv_control.nodes.runtime.launch_arguments import ARGUMENTS, PUSHED, unknown_arguments


def launch_description(name: str) -> Any:
    """For the launch file of this name, such as docking_sim."""
    arguments = ARGUMENTS[name]

    def start(context: Any) -> list[Any]:
        if any(Path(word).name.startswith(f"{name}.") for word in sys.argv):  # Else they are the includer's.
            for warning in unknown_arguments(name, context.argv):
                print(f"warning: {warning}", file=sys.stderr)
        values = {key: context.launch_configurations[key] for key in arguments}
        values[PUSHED] = context.launch_configurations.get(PUSHED, "")
        return _FLEETS.setdefault(context, _Fleet()).add(name, values, context)

    declared = [
        DeclareLaunchArgument(key, default_value=default, description=meaning)
        for key, (default, meaning) in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def _helper(*arguments: str, channel: socket.socket | None = None) -> int:
    executable = Path(get_package_prefix("rdv_control"), "lib", "rdv_control", "launch_helper")
    options: dict[str, Any] = {"stdin": subprocess.DEVNULL}
    if channel:
        options["pass_fds"] = [channel.fileno()]
        options["env"] = os.environ | {HANDOVER_VARIABLE: str(channel.fileno())}
    with subprocess.Popen([executable, *arguments], **options) as helper:
        try:
            return INTERRUPTED if helper.wait() < 0 else helper.returncode
        except KeyboardInterrupt:
            helper.terminate()
            helper.wait()
            return INTERRUPTED


def _plan(name: str, values: dict[str, str], channel: socket.socket) -> tuple[int, dict[str, Any]]:
    """The helper's exit status, and its plan if it got so far. It has said why, if it failed."""
    packages = [each for each in ("rviz2", "ros_gz_bridge") if each in get_packages_with_prefixes()]
    with TemporaryDirectory() as folder:
        file = Path(folder, "plan.json")
        status = _helper("plan", name, json.dumps(values), str(file), *packages, channel=channel)
        return status, json.loads(file.read_text(encoding="utf-8")) if file.exists() else {}


class _Fleet:
    """The graphs of one launch, which may include our files several times. It ends with the last of them."""

    def __init__(self) -> None:
        self.graphs: list[Graph] = []
        self._refusal, self._has_started = 0, False

    def add(self, name: str, values: dict[str, str], context: Any) -> list[Any]:
        """The actions that start one more."""
        ours, helpers = socket.socketpair()
        with ours, helpers:
            status, plan = _plan(name, values, helpers)
            if status:
                self._refuse(status, [plan["folder"]] if plan else [])
                return []
            domain = Domain([plan["domain"]], names=())
            domain.take_over(ours)
        members = [Member(**fields) for fields in plan["members"]]
        self.graphs.append(graph := Graph(members, Path(plan["parameter_file"]), plan["namespace"], domain))
        # No process starts before the launch has been through all that it includes at once.
        context.asyncio_loop.call_soon(setattr, self, "_has_started", True)
        remappings = list(context.launch_configurations.get("ros_remaps", ()))
        return _Launch(graph, self, remappings).actions(plan["companions"])

    def _refuse(self, status: int, folders: list[str]) -> None:
        """A vehicle that is flying flies on. Otherwise nothing starts, and no folder is left."""
        self._refusal = status
        for folder in folders if self._has_started else [*folders, *(graph.folder for graph in self.graphs)]:
            _helper("conclude", str(folder), str(status))
        if not self._has_started:
            raise SystemExit(status)  # launch has no other way to a status of our choosing.

    def conclude_if_finished(self) -> None:
        """Not sooner, as the launch can restart no node while a report is drawn."""
        if all(graph.finished for graph in self.graphs):
            for graph in self.graphs:
                _helper("conclude", str(graph.folder), str(graph.exit_status))
            if status := max(self._refusal, *(graph.exit_status for graph in self.graphs)):
                raise SystemExit(status)


_FLEETS: WeakKeyDictionary[Any, _Fleet] = WeakKeyDictionary()
"""By launch context."""


class _Launch:
    """The actions that run one graph. `remappings` are the includer's, which a restart would else lose."""

    def __init__(self, graph: Graph, fleet: _Fleet, remappings: list[tuple[str, str]]) -> None:
        self._graph, self._fleet, self._remappings = graph, fleet, remappings
        self._statuses = TemporaryDirectory()
        self._processes: list[Any] = []

    def actions(self, companions: list[dict[str, Any]]) -> list[Any]:
        self._processes += [*map(self._companion, companions), *map(self._node, self._graph.members)]
        return list(self._processes)

    def _stop(self, name: str) -> list[Any]:
        """This graph's processes, and the whole launch unless another graph flies on."""
        self._graph.ending = True
        if all(graph.ending for graph in self._fleet.graphs):
            return [Shutdown(reason=f"{name} has ended")]
        return [EmitEvent(event=events.process.ShutdownProcess(process_matcher=self._processes.__contains__))]

    def _companion(self, about: dict[str, Any]) -> Any:
        """Another package's program: RViz, Gazebo or ros_gz_bridge."""
        name, (program, *arguments) = about["name"], about["command"]

        def on_exit(event: Any, context: Any) -> list[Any]:
            return self._stop(name) if about["is_needed"] and not self._graph.ending else []

        options: dict[str, Any] = {
            "cwd": str(self._graph.folder),
            "additional_env": self._graph.environment() | about["environment"],
            "on_exit": on_exit,
        }
        if about["is_node"]:
            namespace = self._graph.namespace
            return Node(package=name, executable=program, namespace=namespace, arguments=arguments, **options)
        return ExecuteProcess(cmd=about["command"], name=name, **options)

    def _node(self, member: Member) -> Any:
        graph, status_file = self._graph, Path(self._statuses.name, member.name)
        status_file.unlink(missing_ok=True)

        def on_exit(event: Any, context: Any) -> list[Any]:
            graph.ending |= context.is_shutdown
            already_ending = graph.ending
            status = int(status_file.read_text()) if status_file.exists() else event.returncode or 1
            if graph.ended(member, status):
                self._processes.append(self._node(member))
                return self._processes[-1:]
            if graph.finished:
                self._statuses.cleanup()
                self._fleet.conclude_if_finished()
            return [] if already_ending else self._stop(member.name)

        return Node(
            package="rdv_control",
            executable=member.name,
            namespace=graph.namespace,
            parameters=[str(graph.parameter_file)],
            remappings=[tuple(rule) for rule in (*self._remappings, *member.remappings)],
            additional_env=graph.environment(member) | {STATUS_VARIABLE: str(status_file)},
            output="screen",
            sigterm_timeout=str(member.grace_s),
            on_exit=on_exit,
        )
