"""Spacecraft rendezvous and docking by robust pole assignment. docs/interface.md lists what is public."""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

from rdv_control.errors import PlacementError, RdvError

# colcon generates rdv_control.msg and rdv_control.action in a second folder of this name.
__path__ = extend_path(__path__, __name__)

__all__ = [
    "ControlLaw", "FlightSoftware", "FlownCampaign", "FlownRun", "GuidanceLaw", "Leg", "Measurement",
    "PlacementError", "PolePlacer", "RdvError", "Tracking", "compare", "identify", "load_scenario", "margins",
    "place_poles", "run_campaign", "runs_needed", "simulate", "trade", "vary",
]  # fmt: skip

if TYPE_CHECKING:
    from rdv_control.api.campaigns import FlownCampaign, run_campaign, runs_needed
    from rdv_control.api.comparisons import compare
    from rdv_control.api.identification import identify
    from rdv_control.api.run import FlownRun
    from rdv_control.api.simulation import simulate
    from rdv_control.api.stability import margins
    from rdv_control.api.trades import trade
    from rdv_control.flight.control.tracking import ControlLaw, Tracking
    from rdv_control.flight.guidance.own_path import GuidanceLaw, Leg
    from rdv_control.flight.software import FlightSoftware
    from rdv_control.maths.placement import PolePlacer, place_poles
    from rdv_control.scenario import load_scenario, vary
    from rdv_control.signals import Measurement
else:
    _HOMES = {
        "api.campaigns": ("FlownCampaign", "run_campaign", "runs_needed"),
        "api.comparisons": ("compare",),
        "api.identification": ("identify",),
        "api.run": ("FlownRun",),
        "api.simulation": ("simulate",),
        "api.stability": ("margins",),
        "api.trades": ("trade",),
        "flight.control.tracking": ("ControlLaw", "Tracking"),
        "flight.guidance.own_path": ("GuidanceLaw", "Leg"),
        "flight.software": ("FlightSoftware",),
        "maths.placement": ("PolePlacer", "place_poles"),
        "scenario": ("load_scenario", "vary"),
        "signals": ("Measurement",),
    }

    def __getattr__(name: str) -> Any:
        # Loaded on first use, so that importing a message does not wait for numba.
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
