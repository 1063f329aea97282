"""The controller: guidance gives a reference, and poles placed at every step remove the error from it."""

from rdv_control.flight.control.controller import Controller

__all__ = ["Controller"]
