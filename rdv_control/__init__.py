"""Spacecraft rendezvous and docking by robust pole assignment. docs/interface.md lists what is public."""

from importlib import import_module
from pkgutil import extend_path
from typing import Any

# colcon generates rdv_control.msg and rdv_control.action in a second folder of this name.
__path__ = extend_path(__path__, __name__)

_EXPORTS = {
    "FlightSoftware": "rdv_control.flight.software",
    "Measurement": "rdv_control.signals",
    "PolePlacer": "rdv_control.maths.placement",
    "place_poles": "rdv_control.maths.placement",
    "PlacementError": "rdv_control.errors",
    "RdvError": "rdv_control.errors",
}
__all__ = list(_EXPORTS)


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that importing a message does not wait for numba.
    if name not in _EXPORTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_EXPORTS[name]), name)
