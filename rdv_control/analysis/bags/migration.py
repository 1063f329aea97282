"""Messages as earlier releases recorded them. A message only ever gains fields, and only at its end."""

from functools import cache
from typing import Any

from rosbags.typesys import Stores, get_typestore
from rosbags.typesys.store import Typestore

from rdv_control.analysis.bags.definitions import typestore
from rdv_control.signals import ControllerStatus, Mode, Reason

_FIRST_ADDED = {
    "rdv_control/msg/ControllerStatus": "reason_code",
    "rdv_control/msg/RelativeState": "sensor_health",
    "rdv_control/msg/TargetState": "sensor_health",
}
_REQUESTS = {
    "asked to dock": Reason.DOCK_REQUESTED,
    "asked to hold": Reason.HOLD_REQUESTED,
    "asked to resume": Reason.RESUME_REQUESTED,
    "asked to abort": Reason.ABORT_REQUESTED,
}


@cache
def first_typestore() -> Typestore:
    """The types of release 0.1.0."""
    store, definitions = get_typestore(Stores.ROS2_JAZZY), {}
    for name, added in _FIRST_ADDED.items():
        constants, fields = typestore().fielddefs[name]
        definitions[name] = constants, fields[: [field for field, _ in fields].index(added)]
    store.register(definitions)
    return store


def has_grown(type_name: str) -> bool:
    return type_name in _FIRST_ADDED


def migrate(signal: Any) -> Any:
    """A status from before there were reason codes gets that of its request, if it had one."""
    if isinstance(signal, ControllerStatus) and signal.reason_code == Reason.UNKNOWN:
        code = Reason.LATCHED if signal.mode == Mode.DOCKED else _REQUESTS.get(signal.reason, Reason.UNKNOWN)
        return signal._replace(reason_code=code)
    return signal
