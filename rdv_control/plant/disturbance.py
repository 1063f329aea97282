"""A force and a torque of the user's own, which only the plant knows of."""

from typing import Protocol

from numpy.typing import ArrayLike

from rdv_control.signals.chaser_state import ChaserState


class Disturbance(Protocol):
    """An outside force and torque on the chaser. Any class with this method is one.

    It is made once for each run, as a `ControlLaw` is. The flight software is never told of it.
    """

    def wrench(self, time_s: float, state: ChaserState) -> ArrayLike:
        """From `time_s` and the true `state`, a force (N) and a torque (N m) in chaser axes.

        The force acts at the centre of mass. Both are held for the control period that begins.
        """
