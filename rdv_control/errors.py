"""The errors that this package raises on purpose."""


class RdvError(Exception):
    """Base of them all. The message names the cause and is fit to show to a user."""


class PlacementError(RdvError, ValueError):
    """No gain places these poles on this system."""


class ScenarioError(RdvError, ValueError):
    """A scenario cannot be read, or describes a job that cannot be done."""
