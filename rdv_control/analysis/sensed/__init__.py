"""The motion of a flight that has no truth, from its own sensors."""
