"""A rule that the package does not have: stay clear of an upright pillar, at any height."""

import numpy as np

from rdv_control.rules import Zone

CENTRE_M, RADIUS_M = np.array([2.0, 0.75]), 0.25


class Pillar(Zone):
    name = "the pillar"

    def clearances_m(self, points_m):
        return np.linalg.norm(points_m[:, :2] - CENTRE_M, axis=1, keepdims=True) - RADIUS_M
