"""Run-time assurance: the monitor that stands between the control law and the allocator, and its backups."""

from rdv_control.flight.safety.monitor import Cause, SafetyMonitor

__all__ = ["Cause", "SafetyMonitor"]
