"""From a wrench to valve timings: least fuel, then pulses."""

from rdv_control.flight.allocation.allocator import Allocator
from rdv_control.flight.allocation.authority import Authority
from rdv_control.flight.allocation.jets import Jets

__all__ = ["Allocator", "Authority", "Jets"]
