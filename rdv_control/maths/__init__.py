"""Rotations, orbits and pole placement: arrays in, arrays out."""
