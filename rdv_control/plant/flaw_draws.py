"""One campaign run's flaws, drawn about the scenario's own."""

import math
from typing import Any, get_args

import numpy as np

from rdv_control.plant.streams import random_stream
from rdv_control.scenario import Scenario
from rdv_control.scenario.model import Environment
from rdv_control.scenario.values import Record


def with_drawn_flaws(scenario: Scenario, seed: int) -> Environment:
    """The scenario's environment, with its valves, floor and sensors within their dispersions."""
    environment = scenario.environment
    update = {
        key: _drawn(environment, key, spread, seed, "flaws")
        for key in ("valves", "floor", "sensors")
        if (spread := getattr(scenario.dispersions, key))
    }
    return environment.model_copy(update=update)


def _drawn(parent: Record, key: str, spread: Any, seed: int, path: str) -> Any:
    """A record, vector or number. Each has its own stream, so that dispersing one leaves the others be."""
    nominal, field, path = getattr(parent, key), type(parent).model_fields[key], f"{path} {key}"
    if isinstance(spread, Record):
        record = nominal or get_args(field.annotation)[0]()
        update = {name: _drawn(record, name, width, seed, path) for name, width in spread if width}
        return record.model_copy(update=update)
    lowest, highest = _bounds(field.metadata)
    low = np.maximum(nominal - np.abs(spread), lowest)
    high = np.minimum(nominal + np.abs(spread), highest)
    value = np.asarray(random_stream(seed, path).uniform(low, high)).tolist()
    return tuple(value) if isinstance(value, list) else value


def _bounds(constraints: list[Any]) -> tuple[float, float]:
    """Of a key, as its record declares them."""
    lows = [getattr(each, name, -math.inf) for each in constraints for name in ("ge", "gt")]
    highs = [getattr(each, name, math.inf) for each in constraints for name in ("le", "lt")]
    return max(lows), min(highs)
