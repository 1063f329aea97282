"""Each rule of an approach, written once for the planner, the control laws, the monitor and `rdv check`.

The plant's referee has its own, so that a mistake here cannot excuse itself.
"""

from rdv_control.rules.base import DriftRule, FiringRule, Guess, Margin, PathRule, Rows, Rule
from rdv_control.rules.rulebook import RULES, Rulebook
from rdv_control.rules.zones import Zone, Zones

__all__ = [
    "RULES",
    "DriftRule",
    "FiringRule",
    "Guess",
    "Margin",
    "PathRule",
    "Rows",
    "Rule",
    "Rulebook",
    "Zone",
    "Zones",
]
