"""How the truth of one campaign run differs from what the flight side is told."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from scipy.spatial.transform import Rotation

from rdv_control.errors import ScenarioError
from rdv_control.maths.compiled import Array
from rdv_control.plant.bodies import initial_states
from rdv_control.plant.flaw_draws import with_drawn_flaws
from rdv_control.plant.geometry import Ports
from rdv_control.plant.start import start_room
from rdv_control.plant.streams import random_stream
from rdv_control.scenario import Scenario
from rdv_control.scenario.model import Attitude, Body, Chaser, Dispersions
from rdv_control.scenario.vehicles import why_impossible

_ATTEMPTS = 1000
_SILENT_INERTIA_FRACTION = 0.2
_SPARE_ROOM = 0.2  # Of `start_room`, or half of the nominal start's if that is less.
_Body = TypeVar("_Body", bound=Body)
_Drawn = TypeVar("_Drawn")


class _Draws:
    """Uniform draws that keep a planar vehicle in its plane."""

    def __init__(self, seed: int, planar: bool) -> None:
        self._random = random_stream(seed, "dispersions")
        self._planar = planar

    def factor(self, fraction: float) -> float:
        return 1.0 + self._random.uniform(-fraction, fraction)

    def shift(self, radius: float) -> Array:
        return self._in_ball(radius, [0, 1] if self._planar else [0, 1, 2])

    def turn(self, angle_deg: float) -> Rotation:
        return Rotation.from_rotvec(
            self._in_ball(angle_deg, [2] if self._planar else [0, 1, 2]), degrees=True
        )

    def inertia(self, nominal: Array, fraction: float, entry: float) -> Array:
        """Each principal moment scaled, then each entry moved."""
        moments, axes = np.linalg.eigh(nominal)
        change = (axes * moments * self._random.uniform(-fraction, fraction, 3)) @ axes.T
        change = np.triu(change + self._random.uniform(-entry, entry, (3, 3)))
        if self._planar:
            change[:2, 2] = 0.0
        return nominal + change + np.triu(change, 1).T

    def _in_ball(self, radius: float, axes: list[int]) -> Array:
        point = np.zeros(3)
        point[axes] = self._random.standard_normal(len(axes))
        return point * radius * self._random.random() ** (1 / len(axes)) / np.linalg.norm(point)


def disperse(scenario: Scenario, seed: int) -> Scenario:
    """The true vehicles, flaws and start of one run, drawn within `scenario.dispersions`.

    Args:
        scenario: The nominal one.
        seed: The run's. The same seed gives the same draw.
    """
    spread, draws = scenario.dispersions, _Draws(seed, scenario.planar)
    chaser = _mass_properties(scenario.chaser, spread.inertia_fraction, spread, draws)
    chaser, strengths = _thrusters_and_port(chaser, spread, draws)
    environment = with_drawn_flaws(scenario, seed).model_copy(
        update={
            "throttle_gains": _numbers(strengths * (scenario.environment.throttle_gains or 1.0)),
            "thrust_noise_fraction": spread.thrust_noise_fraction
            or scenario.environment.thrust_noise_fraction,
        }
    )
    target = _mass_properties(scenario.target, _target_inertia_fraction(scenario), spread, draws)
    true = scenario.model_copy(
        update={"target": target, "chaser": chaser, "environment": environment, "dispersions": Dispersions()}
    )
    may_start_inside = _starts_inside(scenario)
    needed = {rule: min(room / 2, _SPARE_ROOM) for rule, room in start_room(scenario).items() if room >= 0.0}

    def is_legal(drawn: Scenario) -> bool:
        room = start_room(drawn)
        is_placed = may_start_inside or not _starts_inside(drawn)
        return is_placed and all(room.get(rule, least) >= least for rule, least in needed.items())

    rules = ", ".join(["outside the keep-out sphere"] * (not may_start_inside) + list(needed))
    wanted = f"start that is {rules}; give the start more room, or disperse it and the centre of mass less"
    return _redraw(lambda: _start(true, spread, draws), is_legal, wanted)


def _target_inertia_fraction(scenario: Scenario) -> float:
    spread = scenario.dispersions
    if spread.target_inertia_fraction is not None:
        return spread.target_inertia_fraction
    return spread.inertia_fraction if scenario.target.cooperative else _SILENT_INERTIA_FRACTION


def _mass_properties(body: _Body, inertia_fraction: float, spread: Dispersions, draws: _Draws) -> _Body:
    nominal = body.inertia_matrix
    slack = np.inf if why_impossible(nominal, 1e-9) else 1e-9  # A possible body stays possible.
    inertia = _redraw(
        lambda: draws.inertia(nominal, inertia_fraction, spread.inertia_entry),
        lambda drawn: np.linalg.eigvalsh(drawn)[0] > 0.0 and not why_impossible(drawn, slack),
        "inertia that a body can have; lower inertia_fraction, target_inertia_fraction or inertia_entry",
    )
    propellant_kg = body.propellant.mass if isinstance(body, Chaser) and body.propellant else 0.0
    mass = _redraw(
        lambda: body.mass * draws.factor(spread.mass_fraction),
        lambda drawn: drawn > propellant_kg,
        "mass above the propellant's; lower mass_fraction",
    )
    return body.model_copy(update={"mass": mass, "inertia": tuple(map(_numbers, inertia))})


def _thrusters_and_port(chaser: Chaser, spread: Dispersions, draws: _Draws) -> tuple[Chaser, Array]:
    """Also returns each thruster's strength, as a multiple of the nominal."""
    arm_m = float(np.mean([np.linalg.norm(thruster.position) for thruster in chaser.thrusters]))
    centre_m = draws.shift(spread.centre_of_mass_fraction * arm_m)
    strengths = [draws.factor(spread.thrust_fraction) for _ in chaser.thrusters]
    thrusters = tuple(
        thruster.model_copy(
            update={
                "position": _numbers(thruster.position + draws.shift(spread.thruster_position) - centre_m),
                "direction": _numbers(draws.turn(spread.thruster_direction_deg).apply(thruster.direction)),
                "max_force": thruster.max_force and thruster.max_force * strength,
            }
        )
        for thruster, strength in zip(chaser.thrusters, strengths, strict=True)
    )
    port = chaser.port and chaser.port.model_copy(
        update={"position": _numbers(chaser.port.position - centre_m)}
    )
    return chaser.model_copy(update={"thrusters": thrusters, "port": port}), np.array(strengths)


def _start(scenario: Scenario, spread: Dispersions, draws: _Draws) -> Scenario:
    start = scenario.initial
    shift_m = draws.shift(spread.start_range_fraction * float(np.linalg.norm(scenario.start_position_m)))
    x, y, z, w = _numbers((start.attitude.rotation * draws.turn(spread.start_attitude_deg)).as_quat())
    update = {"position": _numbers(start.position + shift_m), "attitude": Attitude(w=w, x=x, y=y, z=z)}
    return scenario.model_copy(update={"initial": start.model_copy(update=update)})


def _starts_inside(scenario: Scenario) -> bool:
    return Ports(scenario).view(*initial_states(scenario)).inside


def _redraw(draw: Callable[[], _Drawn], acceptable: Callable[[_Drawn], bool], wanted: str) -> _Drawn:
    for _ in range(_ATTEMPTS):
        if acceptable(drawn := draw()):
            return drawn
    raise ScenarioError(f"dispersions: {_ATTEMPTS} draws gave no {wanted}")


def _numbers(values: Array) -> tuple[float, ...]:
    return tuple(values.tolist())
