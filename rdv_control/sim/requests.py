"""The controller's requests as the text that a manifest holds. A node and a replay obey the same text."""

from collections.abc import Iterable

import numpy as np

from rdv_control.errors import RdvError
from rdv_control.flight.controller import Controller
from rdv_control.signals import Request

STEPS, DRIVE = "steps", "drive"
"""The first word of a request that goes on with YAML, or with six numbers."""
RESTORE = "restore"
"""The first word of a node's first request, which goes on with the JSON of the checkpoint that it took up."""


def steps_request(steps_yaml: str) -> str:
    return f"{STEPS} {steps_yaml}"


def drive_request(twist: Iterable[float]) -> str:
    return " ".join([DRIVE, *(repr(float(part)) for part in twist)])


def obey(controller: Controller, request: str) -> tuple[bool, str]:
    """Whether it is granted, and why not or what follows."""
    word, _, rest = request.partition(" ")
    if word == STEPS:
        try:
            return controller.assign(rest)
        except RdvError as error:
            return False, str(error)
    try:
        known = np.array(rest.split(), float) if word == DRIVE else Request(request)
    except ValueError:  # A bag may be of a later release.
        return False, f"there is no request {request!r}"
    return controller.request(known) if isinstance(known, Request) else controller.drive(known)
