"""Turns the camera to look for a port that it should be seeing: where the estimate has it, then all round."""

import math

import numpy as np

from rdv_control.flight.guidance.attitude import AttitudeReference, swing
from rdv_control.flight.guidance.corridor import Corridor
from rdv_control.flight.guidance.state import GuidanceState
from rdv_control.flight.navigation.screening.sensors import CAMERA, fix_period_s
from rdv_control.flight.tuning import Tuning
from rdv_control.maths.compiled import Array
from rdv_control.maths.rotations import from_rotation_vector, rotate, unrotate
from rdv_control.maths.vectors import norm
from rdv_control.scenario import Mission
from rdv_control.signals import SensorHealth, sensor_topics

_AIMED = 0.25  # Of the half field of view.
_RING, _LOOKS = 1.3, 6  # Half fields of view from the first look, and how many there are round it.
_PATIENCE = 2.0  # Times as long as a turn should take.


class PortSearch:
    """One for each hold. It needs a target whose own sensors say roughly where it is."""

    def __init__(self, mission: Mission, corridor: Corridor, tuning: Tuning) -> None:
        camera = mission.sensors.docking_camera if mission.sensors and mission.target.cooperative else None
        self._camera, self._is_planar, self._arm_m = camera, mission.planar, corridor.arm_m
        self._sensor = sensor_topics(mission).index(CAMERA) if camera else 0
        chaser_port, target_port = mission.port_poses
        self._boresight = rotate(chaser_port[3:].copy(), np.array([-1.0, 0.0, 0.0]))
        self._port_m = target_port[:3].copy()
        self._soonest_s, self._dwell_s = max(1 / tuning.bandwidth_rad_s[1], 2.0), 2 * fix_period_s(mission)
        self._look, self._due_s = 0, math.inf

    def step(self, pointing: AttitudeReference, now: GuidanceState) -> bool:
        """Steer, and return True, for as long as there is somewhere left to look."""
        state, camera = now.state, self._camera
        if camera is None or state.sensor_health[self._sensor : self._sensor + 1] != (SensorHealth.SILENT,):
            return False
        sight_m = rotate(state.target_attitude, self._port_m) - state.position_m
        sight_m -= rotate(pointing.attitude, self._arm_m)
        half_fov_rad, range_m = math.radians(camera.half_fov_deg), norm(sight_m)
        is_vague = now.uncertainty_m > range_m * math.sin(min((1 - _AIMED) * half_fov_rad, math.pi / 2))
        if range_m > camera.max_range or self._look > is_vague * (2 if self._is_planar else _LOOKS):
            return False
        aim = self._aim(sight_m / range_m, _RING * half_fov_rad)
        turn = swing(self._boresight, unrotate(pointing.attitude, aim))
        limits, off_rad = pointing.limits, norm(swing(self._boresight, unrotate(now.attitude, aim)))
        if self._due_s == math.inf:
            turning_s = off_rad / limits.turn_rad_s + 2 * math.sqrt(off_rad / limits.turn_rad_s2)
            self._due_s = now.time_s + _PATIENCE * (turning_s + self._soonest_s) + self._dwell_s
        if off_rad < _AIMED * half_fov_rad:
            self._due_s = min(self._due_s, now.time_s + self._dwell_s)
        if now.time_s >= self._due_s:
            self._look, self._due_s = self._look + 1, math.inf
        pointing.steer(np.array([0.0, 0.0, state.orbit[2]]), (turn, self._soonest_s))
        return True

    def _aim(self, sight: Array, aside_rad: float) -> Array:
        """In LVLH."""
        if not self._look:
            return sight
        across = swing(sight, -sight) / math.pi  # On a floor, it is the vertical.
        round_rad = 2 * math.pi * (self._look - 1) / (2 if self._is_planar else _LOOKS)
        axis = rotate(from_rotation_vector(round_rad * sight), across)
        return rotate(from_rotation_vector(aside_rad * axis), sight)
