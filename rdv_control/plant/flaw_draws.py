"""One campaign run's flaws, drawn about the scenario's own, and its faults."""

import math
from typing import Any, get_args

from rdv_control.plant.draws import Drawn, Draws, changed
from rdv_control.plant.streams import random_stream
from rdv_control.scenario import Scenario
from rdv_control.scenario.model import Environment, Fault
from rdv_control.scenario.values import Record


def with_drawn_flaws(scenario: Scenario, seed: int, drawn: Drawn) -> Environment:
    """The scenario's environment, with its valves, floor and sensors within their dispersions."""

    def draw(parent: Record, key: str, spread: Any, *above: str) -> Any:
        """A record, vector or number. Each has its own stream, so dispersing one leaves the others be."""
        nominal, field, path = getattr(parent, key), type(parent).model_fields[key], (*above, key)
        if isinstance(spread, Record):
            record = nominal or get_args(field.annotation)[0]()
            update = {name: draw(record, name, width, *path) for name, width in spread if width}
            return record.model_copy(update=update)
        draws = Draws(scenario, seed, " ".join(["flaws", *path]))
        value = draws.about(nominal, spread, _bounds(field.metadata)).tolist()
        drawn.update(changed(".".join(["environment", *path]), value, nominal))
        return tuple(value) if isinstance(value, list) else value

    spreads = {key: getattr(scenario.dispersions, key) for key in ("valves", "floor", "sensors")}
    update = {key: draw(scenario.environment, key, spread) for key, spread in spreads.items() if spread}
    return scenario.environment.model_copy(update=update)


def with_drawn_faults(scenario: Scenario, seed: int, drawn: Drawn) -> tuple[Fault, ...]:
    """The scenario's own, and then those that this run has by chance."""
    faults, thrusters = list(scenario.faults), scenario.chaser.thrusters
    for index, random in enumerate(scenario.dispersions.faults or ()):
        (luck, share, which), path = random_stream(seed, f"fault {index}").random(3), f"faults.{index}"
        drawn[f"{path}.happens"] = float(luck < random.probability)
        if luck < random.probability:
            faults.append(fault := random.as_fault(float(share), thrusters[int(which * len(thrusters))].name))
            for key in ("at", "at_range", "thruster"):
                if (value := getattr(fault, key)) != getattr(random, key):
                    drawn[f"{path}.{key}"] = value
    return tuple(faults)


def _bounds(constraints: list[Any]) -> tuple[float, float]:
    """Of a key, as its record declares them."""
    lows = [getattr(each, name, -math.inf) for each in constraints for name in ("ge", "gt")]
    highs = [getattr(each, name, math.inf) for each in constraints for name in ("le", "lt")]
    return max(lows), min(highs)
