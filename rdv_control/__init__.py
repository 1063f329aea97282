"""Spacecraft rendezvous and docking by robust pole assignment. docs/interface.md lists what is public."""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

from rdv_control.errors import PlacementError, RdvError

# colcon generates rdv_control.msg and rdv_control.action in a second folder of this name.
__path__ = extend_path(__path__, __name__)

__all__ = [
    "Allocator", "ChaserState", "ControlLaw", "Disturbance", "Estimator", "FlightSoftware", "FlownCampaign",
    "FlownRun", "GuidanceLaw", "Leg", "Measurement", "PlacementError", "PolePlacer", "RdvError",
    "ThrusterCommand", "Tracking", "benchmark", "compare", "identify", "load_scenario", "margins",
    "place_poles", "run_campaign", "runs_needed", "simulate", "trade", "vary",
]  # fmt: skip

if TYPE_CHECKING:
    from rdv_control.api.benchmarks import benchmark
    from rdv_control.api.campaigns import FlownCampaign, run_campaign, runs_needed
    from rdv_control.api.comparisons import compare
    from rdv_control.api.identification import identify
    from rdv_control.api.run import FlownRun
    from rdv_control.api.simulation import simulate
    from rdv_control.api.stability import margins
    from rdv_control.api.trades import trade
    from rdv_control.flight.allocation.own_allocator import Allocator
    from rdv_control.flight.control.tracking import ControlLaw, Tracking
    from rdv_control.flight.guidance.own_path import GuidanceLaw, Leg
    from rdv_control.flight.navigation.own_estimator import Estimator
    from rdv_control.flight.software import FlightSoftware
    from rdv_control.maths.placement import PolePlacer, place_poles
    from rdv_control.plant.disturbance import Disturbance
    from rdv_control.scenario import load_scenario, vary
    from rdv_control.signals import Measurement, ThrusterCommand
    from rdv_control.signals.chaser_state import ChaserState
else:
    _HOMES = {
        "api.benchmarks": ("benchmark",),
        "api.campaigns": ("FlownCampaign", "run_campaign", "runs_needed"),
        "api.comparisons": ("compare",),
        "api.identification": ("identify",),
        "api.run": ("FlownRun",),
        "api.simulation": ("simulate",),
        "api.stability": ("margins",),
        "api.trades": ("trade",),
        "flight.allocation.own_allocator": ("Allocator",),
        "flight.control.tracking": ("ControlLaw", "Tracking"),
        "flight.guidance.own_path": ("GuidanceLaw", "Leg"),
        "flight.navigation.own_estimator": ("Estimator",),
        "flight.software": ("FlightSoftware",),
        "maths.placement": ("PolePlacer", "place_poles"),
        "plant.disturbance": ("Disturbance",),
        "scenario": ("load_scenario", "vary"),
        "signals": ("Measurement", "ThrusterCommand"),
        "signals.chaser_state": ("ChaserState",),
    }

    def __getattr__(name: str) -> Any:
        # Loaded on first use, so that importing a message does not wait for numba.
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
