"""Messages as earlier releases recorded them. A message only ever gains fields, and only at its end."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from rosbags.typesys import Stores, get_typestore
from rosbags.typesys.store import Typestore

from rdv_control.analysis.bags.definitions import typestore
from rdv_control.signals import ControllerStatus, Mode, Reason

# The first field that each release added, latest first.
_ADDED = {
    "rdv_control/msg/ControllerStatus": ("wheel_momentum_n_m_s", "rule_margin", "reason_code"),
    "rdv_control/msg/RelativeState": ("wheel_momentum_n_m_s", "command_delay_s", "sensor_health"),
    "rdv_control/msg/ThrusterCommand": ("wheel_torque_n_m", "is_latched"),
    "rdv_control/msg/TargetState": ("sensor_health",),
    "rdv_control/msg/Truth": ("wheel_momentum_n_m_s", "latched"),
}
_REQUESTS = {
    "asked to dock": Reason.DOCK_REQUESTED,
    "asked to hold": Reason.HOLD_REQUESTED,
    "asked to resume": Reason.RESUME_REQUESTED,
    "asked to abort": Reason.ABORT_REQUESTED,
}


@cache
def _typestore_before(type_name: str, added: str) -> Typestore:
    store, (constants, fields) = get_typestore(Stores.ROS2_JAZZY), typestore().fielddefs[type_name]
    store.register({type_name: (constants, fields[: [field for field, _ in fields].index(added)])})
    return store


def earlier_typestores(type_name: str) -> Iterator[Typestore]:
    """One for each shorter form that this type has had."""
    return (_typestore_before(type_name, added) for added in _ADDED.get(type_name, ()))


def migrate(signal: Any) -> Any:
    """A status from before there were reason codes gets that of its request, if it had one."""
    if isinstance(signal, ControllerStatus) and signal.reason_code == Reason.UNKNOWN:
        code = Reason.LATCHED if signal.mode == Mode.DOCKED else _REQUESTS.get(signal.reason, Reason.UNKNOWN)
        return signal._replace(reason_code=code)
    return signal
