"""What the chaser does while it has nowhere to go yet."""

from rdv_control.flight.guidance import GuidanceState
from rdv_control.flight.manoeuvres.base import Manoeuvre, Sequence
from rdv_control.flight.manoeuvres.coast import Coast
from rdv_control.flight.manoeuvres.context import Context
from rdv_control.flight.manoeuvres.station_keep import StationKeep


def stand_by(context: Context, now: GuidanceState) -> Manoeuvre:
    """Coast until it has to stop, which in the corridor is at once. It comes started."""
    stop = StationKeep(context)
    manoeuvre = stop if context.here.is_in_corridor else Sequence([Coast(context), stop])
    manoeuvre.start(now)
    return manoeuvre
