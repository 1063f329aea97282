"""The launch files' body: their arguments, and one process, `launch_helper`, that flies as `rdv` does.

The `ros2` command may run on a Python that lacks this package's dependencies, so this imports none of them.
"""

import asyncio
import signal
import sys
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from ament_index_python import get_package_prefix
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown, TimerAction

from rdv_control.nodes.runtime.graph import INTERRUPTED, child_environment
from rdv_control.nodes.runtime.launch_arguments import ARGUMENTS, helper_words, unknown_arguments

_TIMEOUTS_S = {"sigterm_timeout": "10", "sigkill_timeout": "600"}
"""Unless the user sets them. After launch's SIGTERM, the helper may need minutes to save the run."""


def launch_description(name: str) -> Any:
    """For the launch file of this name, such as docking_sim."""

    def include(context: Any) -> list[Any]:
        if any(Path(word).name.startswith(f"{name}.") for word in sys.argv):  # Else they are the includer's.
            for warning in unknown_arguments(name, context.argv):
                print(f"warning: {warning}", file=sys.stderr)
        fleet = _FLEETS.setdefault(context, _Fleet())
        return fleet.add(helper_words(name, context.launch_configurations), dict(context.environment))

    declared = [
        DeclareLaunchArgument(key, default_value=default, description=meaning)
        for key, (default, meaning) in ARGUMENTS[name].items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=include)])


class _Fleet:
    """The vehicles of one launch, which may include our files several times. It ends with the last of them.

    Those that are included at once, in the same environment, share a process. It places them in their order,
    and starts all or none.
    """

    def __init__(self) -> None:
        self._waiting: dict[frozenset[tuple[str, str]], list[str]] = {}
        self._processes = self._status = 0

    def add(self, words: list[str], environment: dict[str, str]) -> list[Any]:
        self._waiting.setdefault(frozenset((environment | child_environment()).items()), []).extend(words)
        # A timer fires only once the launch has been through all that it includes at once.
        return [TimerAction(period=0.0, actions=[OpaqueFunction(function=self._start)])]

    def _start(self, context: Any) -> list[Any]:
        helper = str(Path(get_package_prefix("rdv_control"), "lib", "rdv_control", "launch_helper"))
        timeouts = {key: context.launch_configurations.get(key, usual) for key, usual in _TIMEOUTS_S.items()}
        options = {"name": "rdv", "output": "screen", "on_exit": self._ended, **timeouts}
        waiting, self._waiting = self._waiting, {}
        self._processes += len(waiting)
        return [
            ExecuteProcess(cmd=[helper, *words], env=dict(environment), **options)
            for environment, words in waiting.items()
        ]

    def _ended(self, event: Any, context: Any) -> list[Any]:
        killed = INTERRUPTED if event.returncode == -signal.SIGINT else 1
        self._status = max(self._status, killed if event.returncode < 0 else event.returncode)
        self._processes -= 1
        if self._processes:
            return []
        if self._status:
            _exit_after_launch(self._status)
        return [] if context.is_shutdown else [Shutdown(reason="the last vehicle's graph has ended")]


_FLEETS: WeakKeyDictionary[Any, _Fleet] = WeakKeyDictionary()
"""By launch context."""


def _exit_after_launch(status: int) -> None:
    """launch has no way to a status of our choosing. To exit now would orphan the includer's processes."""
    for task in asyncio.all_tasks():
        if getattr(task.get_coro(), "__qualname__", "") == "LaunchService.run_async":
            task.add_done_callback(lambda _: sys.exit(status))
