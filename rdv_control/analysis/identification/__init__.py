"""Fits a planar vehicle's thrusters and its floor to the commands and the poses of one flight."""
