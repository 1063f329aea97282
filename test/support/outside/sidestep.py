"""A manoeuvre that the package does not have: a smooth step along LVLH's y, with the port in view."""

import numpy as np

from rdv_control.flight.manoeuvres import Manoeuvre, Progress


class Sidestep(Manoeuvre):
    def __init__(self, context, step_m=0.5, span_s=15.0):
        self._context, self._step_m, self._span_s = context, np.array([0, step_m, 0]), span_s

    def start(self, now):
        self._start_s, self._start_m = now.time_s, now.state.position_m

    def step(self, now):
        pace = np.pi / self._span_s
        angle = min(pace * (now.time_s - self._start_s), np.pi)
        shape = (1 - np.cos(angle)) / 2, pace * np.sin(angle) / 2, pace**2 * np.cos(angle) / 2
        offset_m, velocity_m_s, acceleration_m_s2 = np.outer(shape, self._step_m)
        path = self._start_m + offset_m, velocity_m_s, acceleration_m_s2
        self._context.face_port(now, path)
        return self._context.reference(now, path), Progress(is_done=angle == np.pi)
