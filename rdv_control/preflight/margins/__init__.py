"""Stability margins: a law is differenced about the reference, and its loop is opened at the thrusters."""
