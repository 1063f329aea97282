"""What the graphs in one ROS domain must not share, such as a namespace or /clock. Needs no ROS."""

import hashlib
import os
import socket
import sys
import weakref
from collections.abc import Iterable, Sequence

from rdv_control.errors import RdvError

CLOCK = "/clock"

_PORTABLE_DOMAINS = range(102)  # Higher ones use ports that Linux also hands out at random.
_HIGHEST_DOMAIN = 232
_READERS = 16


def namespace_lock(namespace: str) -> str:
    return f"the namespace {namespace}"


def sensor_locks(namespace: str) -> list[str]:
    """A simulation, which publishes there, takes them all. A real vehicle that reads there takes any one."""
    return [f"the sensor topics under {namespace}#{reader}" for reader in range(_READERS)]


_UNNAMED = (namespace_lock("/"), CLOCK)


class Domain:
    """A ROS domain id, with names in it held against other graphs on this machine until `release` or exit.

    It is the first of the `candidates` in which all of `names` are free.
    """

    def __init__(self, candidates: Iterable[int], names: Sequence[str] = _UNNAMED) -> None:
        self._locks: list[socket.socket] = []
        weakref.finalize(self, _close, self._locks)
        self.passed = ""
        """What was taken in the first candidate, if anything was."""
        tried = []
        for self.id in candidates:
            if (taken := next((name for name in names if not self.take(name)), None)) is None:
                return
            self.release()
            self.passed = self.passed or taken.partition("#")[0]
            tried.append(str(self.id))
        raise RdvError(
            f"another simulation or vehicle has {self.passed} in ROS domain {', '.join(tried)}, and two "
            "cannot share it. Wait for it, give each its own --namespace, or set ROS_DOMAIN_ID to another "
            "number."
        )

    def take(self, name: str, in_every_domain: bool = False) -> bool:
        """Hold one more name. False if another graph has it."""
        # An abstract socket is a lock that dies with its process, and reaches as far as loopback does.
        lock, digest = socket.socket(socket.AF_UNIX), hashlib.sha256(os.fsencode(name)).hexdigest()
        try:
            lock.bind(f"\0rdv_control/{'all' if in_every_domain else self.id}/{digest}")
        except OSError:
            lock.close()
            return False
        self._locks.append(lock)
        return True

    def release(self) -> None:
        _close(self._locks)


def _close(locks: list[socket.socket]) -> None:
    while locks:
        locks.pop().close()


def claim_domain(names: Sequence[str] = _UNNAMED, may_move: bool = True) -> Domain:
    """The user's ROS_DOMAIN_ID if it is set. Else ROS's default, 0, or the next in which `names` are free."""
    chosen = os.environ.get("ROS_DOMAIN_ID", "").strip()
    if chosen or not may_move:
        if chosen and not (chosen.isdecimal() and int(chosen) <= _HIGHEST_DOMAIN):
            raise RdvError(f"ROS_DOMAIN_ID must be a number from 0 to {_HIGHEST_DOMAIN}, not {chosen!r}")
        return Domain([int(chosen or 0)], names)
    domain = Domain(_PORTABLE_DOMAINS, names)
    if domain.id:
        text = f"Another simulation or vehicle has {domain.passed} in ROS domain 0"
        print(f"{text}: this one has ROS_DOMAIN_ID={domain.id}", file=sys.stderr)
    return domain
