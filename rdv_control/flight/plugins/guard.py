"""Calling a user's law so that no fault of its own can stop the flight code."""

import reprlib
from contextlib import suppress
from time import perf_counter
from typing import Any

import numpy as np

from rdv_control.errors import RdvError
from rdv_control.flight.plugins.loading import describe
from rdv_control.flight.plugins.plugin import Plugin
from rdv_control.flight.plugins.stopwatch import Stopwatch
from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission

_LARGEST = 1e12  # Beyond any real wrench or path, in SI.


class Guarded:
    """Calls a user's law. After its first `fault` the law is not called again until `restart`."""

    def __init__(self, plugin: Plugin, mission: Mission, shape: tuple[int, ...]) -> None:
        self._plugin, self._mission, self._shape = plugin, mission, shape
        self.law, self._is_used = plugin.make(mission), False
        self.fault = ""
        self.stopwatch = Stopwatch(plugin.title, mission.controller.period_s)

    def restart(self) -> None:
        if self._is_used:
            self.fault, self._is_used = "", False
            try:
                self.law = self._plugin.make(self._mission)
            except RdvError as error:
                self.fault = str(error)

    def __call__(self, argument: object) -> Array | None:
        """Its answer, or None if it has failed."""
        if self.fault:
            return None
        self._is_used, started_s = True, perf_counter()
        try:
            answer = getattr(self.law, self._plugin.method)(argument)
        except (Exception, SystemExit) as error:
            return self._fail(f"raised {describe(error)}")
        self.stopwatch.add(perf_counter() - started_s)
        values = checked(answer, self._shape)
        return self._fail(values) if isinstance(values, str) else values

    def _fail(self, how: str) -> Array | None:
        self.fault = f"{self._plugin.title} {how}"
        return None


def checked(answer: Any, shape: tuple[int, ...]) -> Array | str:
    """A copy of the answer as an array, or else what is wrong with it."""
    values = None
    with suppress(Exception):
        values = None if np.iscomplexobj(answer) else np.array(answer, float)
    if values is None or values.shape != shape:
        return f"did not return {_count(shape)}, but {_described(answer, values)}"
    if not np.abs(values).max() < _LARGEST:
        return "returned NaN" if np.isnan(values).any() else "returned an infinite or huge value"
    return values


def _count(shape: tuple[int, ...]) -> str:
    return f"{' x '.join(map(str, shape))} real numbers"


def _described(answer: object, values: Array | None) -> str:
    if values is not None and values.shape:
        return _count(values.shape)
    with suppress(Exception):
        return " ".join(reprlib.repr(answer).split())
    return f"a {type(answer).__name__}"
