"""Calling a user's estimator, allocator or disturbance. Nothing stands in for one, so a fault is an error."""

from time import perf_counter
from typing import Any

from rdv_control.errors import RdvError
from rdv_control.flight.plugins.guard import checked
from rdv_control.flight.plugins.loading import describe
from rdv_control.flight.plugins.plugin import Plugin
from rdv_control.flight.plugins.stopwatch import Stopwatch
from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission


class Hook:
    def __init__(self, plugin: Plugin, mission: Mission) -> None:
        self._title, self._method = plugin.title, getattr(plugin.make(mission), plugin.method)
        self._time_s = 0.0
        self.stopwatch = Stopwatch(self._title, mission.controller.period_s)

    def call(self, time_s: float, *arguments: object) -> Any:
        """Its answer. Raises RdvError, which names `time_s`."""
        self._time_s, started_s = time_s, perf_counter()
        try:
            answer = self._method(*arguments)
        except Exception as error:
            raise self.error(f"raised {describe(error)}") from error
        self.stopwatch.add(perf_counter() - started_s)
        return answer

    def numbers(self, answer: object, count: int, of: str = "") -> Array:
        """An answer of the latest call, as that many finite numbers. Raises RdvError."""
        if isinstance(values := checked(answer, (count,)), str):
            raise self.error(values + f", for {of}" * bool(of))
        return values

    def error(self, how: str) -> RdvError:
        return RdvError(f"at {self._time_s:g} s, {self._title} {how}")
