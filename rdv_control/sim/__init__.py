"""The closed loop in one process, and campaigns of it."""
