"""The chaser's motion as a user's estimator and a user's disturbance see it."""

from dataclasses import dataclass

from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import multiply, to_matrix


@dataclass(frozen=True, eq=False)
class ChaserState:
    """The chaser's motion relative to the target. `dataclasses.replace` makes a changed copy.

    Attributes:
        position_m: Its centre of mass from the target's, in LVLH.
        velocity_m_s: As seen in that turning frame.
        attitude: Chaser body to target body, as a unit quaternion: w, x, y, z.
        rate_rad_s: Relative to the target, in chaser axes.
        target_attitude: Target body to LVLH.
    """

    position_m: Array
    velocity_m_s: Array
    attitude: Array
    rate_rad_s: Array
    target_attitude: Array

    @property
    def lvlh_to_body(self) -> Array:
        """3 x 3: turns a vector from LVLH into chaser axes."""
        return to_matrix(multiply(self.target_attitude, self.attitude)).T
