"""A graph's place among the others on this machine: its namespace, frames, folder and live page."""

import argparse
import re
import socket
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any

from rdv_control.analysis.claiming import claim_folder
from rdv_control.errors import RdvError
from rdv_control.nodes.runtime.domain import Domain, claim_domain, namespace_lock, sensor_locks
from rdv_control.nodes.runtime.graph import check_namespace
from rdv_control.nodes.runtime.launch_arguments import LIVE_PORT
from rdv_control.scenario import scenario_name
from rdv_control.signals import Measurement
from rdv_control.signals.topics import TOPICS

_LOOPBACK = "127.0.0.1"
_HIGHEST_PORT = 65535


def add_place_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--namespace", default="/", metavar="NAME", help="of the nodes, topics and services")
    add("--no-tf", dest="tf", action="store_false", help="do not publish the estimated frames on /tf")
    add("--tf-prefix", type=_prefix, default="", metavar="NAME", help="publish them as NAME/chaser and so on")
    add_live_argument(parser)


def add_live_argument(parser: argparse.ArgumentParser) -> None:
    meaning = f"show the flight in a browser, at http://{_LOOPBACK}:PORT/ (PORT: {LIVE_PORT} if left out)"
    parser.add_argument(
        "--live", type=_port, nargs="?", const=LIVE_PORT, default=0, metavar="PORT", help=meaning
    )


def _prefix(text: str) -> str:
    """It ends in a slash, unless it has a separator of its own."""
    name = text.strip("/")
    if not re.fullmatch(r"[\w./-]*", name, re.ASCII):
        raise argparse.ArgumentTypeError(f"{text!r} is not a prefix: use letters, digits and _, such as rdv")
    return name if name[-1:] in ("", "_", "-", ".") else f"{name}/"


def _port(text: str) -> int:
    """0 for no page. A launch file also passes on true and false."""
    if text.lower() in ("true", "false"):
        return LIVE_PORT if text.lower() == "true" else 0
    if text.isdecimal() and int(text) <= _HIGHEST_PORT:
        return int(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not true, false or a port up to {_HIGHEST_PORT}")


class Place:
    """Making one claims it, or raises RdvError. Nothing is written until `claim_folder`.

    `needed` are the global ROS names that the graph cannot do without. If it `may_move`, it takes another ROS
    domain where the user named none and the default has no room.
    """

    def __init__(self, args: argparse.Namespace, *needed: str, may_move: bool) -> None:
        self._args, self.namespace = args, check_namespace(args.namespace)
        self.domain = claim_domain([namespace_lock(self.namespace), *needed], may_move)
        self.tf_prefix = self._claim_frames() if args.tf else args.tf_prefix
        self.view: dict[str, Any] = {"publish_tf": args.tf, "tf_prefix": self.tf_prefix}
        """The view node's parameters."""
        self.view |= _claim_live_port(self.domain, args.live)
        if args.out and not self.domain.take(f"the folder {args.out.resolve()}", in_every_domain=True):
            raise RdvError(f"another simulation or vehicle is writing in {args.out}: choose another --out")

    def _claim_frames(self) -> str:
        """The plain names go to the first graph. A later one is told apart by its namespace."""
        asked = self._args.tf_prefix
        for prefix in [asked] if asked else ["", f"{self.namespace[1:] or 'root'}/"]:
            if self.domain.take(f"the frames {prefix}"):
                return prefix
        raise RdvError(
            f"another simulation or vehicle puts {prefix}chaser on /tf: choose another --tf-prefix, "
            "or add --no-tf"
        )

    def claim_inputs(self, names: Iterable[str]) -> None:
        """For a real vehicle: keep simulations off these topics, which may lie outside its namespace."""
        sensors = [f"/{topic}" for topic, about in TOPICS.items() if about.signal is Measurement]
        full = [str(PurePosixPath(self.namespace, name)) for name in names]
        by_namespace = {
            name.removesuffix(s) or "/": name for name in full for s in sensors if name.endswith(s)
        }
        for namespace, name in by_namespace.items():
            if not any(map(self.domain.take, sensor_locks(namespace))):
                raise RdvError(
                    f"a simulation publishes {name}, and would steer real thrusters: end it, or start it "
                    "in another namespace"
                )

    def claim_folder(self, force: bool | None) -> Path:
        """A new one has the namespace in its name, so that two vehicles' runs can be told apart."""
        name = scenario_name(self._args.scenario) + self.namespace.rstrip("/").replace("/", "-")
        return claim_folder(self._args.out, name, force)

    def notices(self) -> Iterator[str]:
        if self.tf_prefix != self._args.tf_prefix:
            yield f"Another vehicle has the plain frames on /tf: these are {self.tf_prefix}chaser and so on."
        if port := self._args.live:
            yield f"Live page: http://{_LOOPBACK}:{port}/"


def _claim_live_port(domain: Domain, port: int) -> dict[str, int]:
    """The view node's parameter for it, if there is to be a page."""
    if not port:
        return {}
    cause = ""
    if not domain.take(f"the port {port}", in_every_domain=True):  # Its view may be yet to start.
        cause = "another simulation or vehicle has it"
    else:
        try:
            socket.create_server((_LOOPBACK, port)).close()
        except OSError as error:
            cause = str(error.strerror).partition(" (")[0].lower()
    if cause:
        raise RdvError(f"the live page cannot have port {port} ({cause}): give --live another port")
    return {"live_port": port}
