"""A graph's processes, and what follows when one ends. Launch files import it: standard library only."""

import os
import re
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rdv_control.errors import RdvError
from rdv_control.nodes.runtime.domain import Domain
from rdv_control.resources import THREAD_VARIABLES

BAD_INPUT, INTERRUPTED = 2, 130
PARENT_VARIABLE = "RDV_STARTED_BY"
"""The process id whose end also ends this process."""
RESTART_VARIABLE = "RDV_RESTARTED"
"""Set for a node that takes the place of one that died."""
START_VARIABLE = "RDV_STARTED_AT"
"""The monotonic time, in seconds, from which the logs count."""
LOG_FORMAT = {"RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{severity}] [{name}] {message}"}
"""Unless the user has set one. ROS's own gives the seconds since 1970."""

_MOST_RESTARTS = 10
_STARTED_S = time.monotonic()  # Of the command, so that all the graphs of one launch agree.


def child_environment() -> dict[str, str]:
    """What a process that we start gets on top of this one's."""
    defaults = dict.fromkeys(THREAD_VARIABLES, "1") | LOG_FORMAT
    if not os.environ.get("ROS_LOCALHOST_ONLY"):
        defaults["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    environment = {name: os.environ.get(name, value) for name, value in defaults.items()}
    return environment | {PARENT_VARIABLE: str(os.getpid()), START_VARIABLE: str(_STARTED_S)}


def is_orphan() -> bool:
    """Whether the supervisor or the launch that started this process is gone, even if it was killed."""
    if not (starter := os.environ.get(PARENT_VARIABLE)):  # Not the parent under a debugger.
        return False
    try:
        state = Path(f"/proc/{starter}/stat").read_bytes().rpartition(b")")[2].split()[0]
    except OSError:
        return True
    return state == b"Z"  # Dead, but not yet reaped.


@dataclass(frozen=True)
class Member:
    """A node: the module of this name in one of the folders of rdv_control.nodes. Or a `command`."""

    name: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    restarts: bool = False
    """If not, its end is the graph's, provided that it `is_needed`."""
    grace_s: float = 10.0
    """How long it may take to stop."""
    remappings: Sequence[tuple[str, str]] = ()
    command: Sequence[str] = ()
    """Another package's program, such as RViz, which runs in the run's folder."""
    environment: Mapping[str, str] = field(default_factory=dict)
    is_needed: bool = True
    """If not, the graph goes on without it."""

    @property
    def module(self) -> str:
        (file,) = Path(__file__).parents[1].glob(f"*/{self.name}.py")
        return f"rdv_control.nodes.{file.parent.name}.{self.name}"


def check_namespace(text: str) -> str:
    """The namespace with its leading slash, or RdvError."""
    if not re.fullmatch(r"/?|/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", text, re.ASCII):
        raise RdvError(
            f"{text!r} is not a ROS namespace: use names of letters, digits and _, such as /lab/one"
        )
    return "/" + text.lstrip("/")


def under_pushed(pushed: str, namespace: str) -> str:
    """A launch file's namespace, if it is included under PushRosNamespace. An absolute one wins, as in ROS.

    Many includers push their own argument `namespace`, which we then inherit: that is not repeated.
    """
    pushed = pushed.rstrip("/")
    if namespace.startswith("/"):
        return namespace
    if not namespace or pushed.endswith(f"/{namespace}"):
        return pushed or "/"
    return f"{pushed}/{namespace}" if pushed else namespace


class Graph:
    """The first member leads: its exit status is the graph's.

    `parameter_file` lies in the run's folder. With a `domain`, the graph keeps to that ROS domain.
    """

    def __init__(
        self,
        members: Sequence[Member],
        parameter_file: Path,
        namespace: str = "/",
        domain: Domain | None = None,
    ) -> None:
        self.members, self.namespace, self.domain = list(members), namespace, domain
        self.parameter_file, self.folder = parameter_file.absolute(), parameter_file.parent
        self.ros_arguments = ["--ros-args", "-r", f"__ns:={namespace}"]
        """For every node. A launch adds its includer's parameters and remappings."""
        self._restarts: Counter[str] = Counter()
        self._statuses: dict[str, int] = {}
        self.ending = False
        """Set it when the graph is asked to stop."""

    def environment(self, member: Member) -> dict[str, str]:
        """What its process gets on top of this one's."""
        environment = {**child_environment(), **member.environment}
        if self._restarts[member.name]:
            environment[RESTART_VARIABLE] = "1"
        if self.domain:
            environment["ROS_DOMAIN_ID"] = str(self.domain.id)
        return environment

    def ended(self, member: Member, status: int) -> bool:
        """Note a process's end. True: start it again."""
        self._restarts[member.name] += 1
        hopeless = status == BAD_INPUT or self._restarts[member.name] > _MOST_RESTARTS
        if member.restarts and not hopeless and not self.ending:
            return True
        if not member.command:  # Another program's 2 is not our bad input.
            self._statuses[member.name] = status
        self.ending |= member.is_needed
        return False

    @property
    def exit_status(self) -> int:
        """0 for success, 2 for bad input, else 1."""
        if self._statuses.get(self.members[0].name) == 0:
            return 0
        return BAD_INPUT if BAD_INPUT in self._statuses.values() else 1
