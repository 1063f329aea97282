"""The answer to one question about a scenario."""

from typing import NamedTuple

from rdv_control.signals import Level


class Finding(NamedTuple):
    topic: str
    level: Level
    """WARN: it will be flown, but may not succeed. ERROR: it cannot be done."""
    text: str
