"""Pulses each thruster in turn, and compares what motion capture saw with the scenario."""

from rdv_control.bridges.thruster_check.sequence import TOPIC, ThrusterCheck

__all__ = ["TOPIC", "ThrusterCheck"]
