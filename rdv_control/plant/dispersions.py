"""How the truth of one campaign run differs from what the flight side is told."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from scipy.spatial.transform import Rotation

from rdv_control.errors import ScenarioError
from rdv_control.maths.compiled import Array
from rdv_control.plant.bodies import initial_states
from rdv_control.plant.draws import Drawn, Draws, changed
from rdv_control.plant.flaw_draws import with_drawn_faults, with_drawn_flaws
from rdv_control.plant.geometry import Ports
from rdv_control.plant.start import start_room
from rdv_control.scenario import Scenario
from rdv_control.scenario.model import Attitude, Body, Chaser, Dispersions, Target
from rdv_control.scenario.vehicles import Wheel, why_impossible

_ATTEMPTS = 1000
_SILENT_INERTIA_FRACTION = 0.2
_SPARE_ROOM = 0.2  # Of `start_room`, or half of the nominal start's if that is less.
_Body = TypeVar("_Body", bound=Body)
_Value = TypeVar("_Value")


def disperse(scenario: Scenario, seed: int) -> Scenario:
    """The true vehicles, flaws, faults and start of one run, drawn within `scenario.dispersions`.

    Args:
        scenario: The nominal one.
        seed: The run's. The same seed gives the same draw.
    """
    return Dispersal(scenario, seed).true


class Dispersal:
    """Stored campaigns fix the order of the draws, so a new kind gets a stream of its own."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.drawn: Drawn = {}
        self._nominal, self._seed, self._spread = scenario, seed, scenario.dispersions
        self._draws, spread = self._stream("dispersions"), scenario.dispersions
        chaser = self._mass_properties("chaser", scenario.chaser, spread.inertia_fraction)
        chaser, gains = self._thrusters_and_port(chaser)
        noise = spread.thrust_noise_fraction or scenario.environment.thrust_noise_fraction
        environment = with_drawn_flaws(scenario, seed, self.drawn).model_copy(
            update={"throttle_gains": _numbers(gains), "thrust_noise_fraction": noise}
        )
        faults = with_drawn_faults(scenario, seed, self.drawn)
        update = {"chaser": chaser, "target": self._target(), "environment": environment, "faults": faults}
        self.true = self._with_legal_start(
            scenario.model_copy(update=update | {"dispersions": Dispersions()})
        )

    def _stream(self, name: str) -> Draws:
        return Draws(self._nominal, self._seed, name)

    def _moved(self, path: str, nominal: tuple[float, ...], shift: Array) -> tuple[float, ...]:
        self.drawn |= changed(path, nominal + shift, nominal)
        return _numbers(nominal + shift)

    def _turn(self, path: str, angle_deg: float, draws: Draws | None = None) -> Rotation:
        self.drawn |= changed(f"{path}.turn_deg", turn_deg := (draws or self._draws).turn(angle_deg))
        return Rotation.from_rotvec(turn_deg, degrees=True)

    def _target(self) -> Target:
        target, spread = self._nominal.target, self._spread
        if (fraction := spread.target_inertia_fraction) is None:
            fraction = spread.inertia_fraction if target.cooperative else _SILENT_INERTIA_FRACTION
        spin_deg_s = self._stream("tumble").turn(spread.target_rate_deg or 0.0)
        update = {"rate_deg": self._moved("target.rate_deg", target.rate_deg, spin_deg_s)}
        return self._mass_properties("target", target, fraction).model_copy(update=update)

    def _mass_properties(self, name: str, body: _Body, inertia_fraction: float) -> _Body:
        nominal, spread, draws = body.inertia_matrix, self._spread, self._draws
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
        self.drawn |= changed(f"{name}.mass", mass, body.mass)
        self.drawn |= changed(f"{name}.inertia", np.triu(inertia), np.triu(nominal))
        return body.model_copy(update={"mass": mass, "inertia": tuple(map(_numbers, inertia))})

    def _thrusters_and_port(self, chaser: Chaser) -> tuple[Chaser, Array]:
        """Also returns the throttle gains."""
        spread, draws, thrusters = self._spread, self._draws, []
        arm_m = float(np.mean([np.linalg.norm(thruster.position) for thruster in chaser.thrusters]))
        centre_m = draws.shift(spread.centre_of_mass_fraction * arm_m)
        self.drawn |= changed("chaser.centre_of_mass", centre_m)
        strengths = [draws.factor(spread.thrust_fraction) for _ in chaser.thrusters]
        gains = self._nominal.environment.throttle_gains or (1.0,) * len(strengths)
        for index, (thruster, strength) in enumerate(zip(chaser.thrusters, strengths, strict=True)):
            path, full_n = f"chaser.thrusters.{thruster.name}", thruster.max_force
            key, stated = f"environment.throttle_gains.{index}", gains[index]
            key, stated = (f"{path}.max_force", full_n) if full_n else (key, stated)
            self.drawn |= changed(key, stated * strength, stated)
            place_m = self._moved(
                f"{path}.position", thruster.position, draws.shift(spread.thruster_position)
            )
            turn = self._turn(f"{path}.direction", spread.thruster_direction_deg)
            update = {
                "position": _numbers(place_m - centre_m),
                "direction": _numbers(turn.apply(thruster.direction)),
                "max_force": full_n and full_n * strength,
            }
            thrusters.append(thruster.model_copy(update=update))
        port = chaser.port and chaser.port.model_copy(
            update={"position": _numbers(chaser.port.position - centre_m)}
        )
        shape = chaser.shape and tuple(
            part.model_copy(update={"position": _numbers(part.position - centre_m)}) for part in chaser.shape
        )
        moved = {"thrusters": tuple(thrusters), "port": port, "shape": shape, "wheels": self._wheels(chaser)}
        return chaser.model_copy(update=moved), np.multiply(strengths, gains)

    def _wheels(self, chaser: Chaser) -> tuple[Wheel, ...] | None:
        draws, wheels = self._stream("wheels"), []
        for wheel in chaser.wheels or ():
            turn = self._turn(f"chaser.wheels.{wheel.name}.axis", self._spread.thruster_direction_deg, draws)
            wheels.append(wheel.model_copy(update={"axis": _numbers(turn.apply(wheel.axis))}))
        return tuple(wheels) or chaser.wheels

    def _with_legal_start(self, true: Scenario) -> Scenario:
        may_start_inside, rooms = _starts_inside(self._nominal), start_room(self._nominal)
        needed = {rule: min(room / 2, _SPARE_ROOM) for rule, room in rooms.items() if room >= 0.0}

        def is_legal(drawn: Scenario) -> bool:
            room = start_room(drawn)
            is_placed = may_start_inside or not _starts_inside(drawn)
            return is_placed and all(room.get(rule, least) >= least for rule, least in needed.items())

        rules = ", ".join(["outside the keep-out sphere"] * (not may_start_inside) + list(needed))
        mend = "give the start more room, or disperse it and the centre of mass less"
        motion = self._stream("start")
        return _redraw(lambda: self._start(true, motion), is_legal, f"start that is {rules}; {mend}")

    def _start(self, true: Scenario, motion: Draws) -> Scenario:
        start, spread = true.initial, self._spread
        reach_m = spread.start_range_fraction * float(np.linalg.norm(true.start_position_m))
        shifts = {
            "position": self._draws.shift(reach_m),
            "velocity": motion.shift(spread.start_velocity or 0.0),
            "rate_deg": motion.turn(spread.start_rate_deg or 0.0),
        }
        update = {key: self._moved(f"initial.{key}", getattr(start, key), by) for key, by in shifts.items()}
        turned = start.attitude.rotation * self._turn("initial.attitude", spread.start_attitude_deg)
        x, y, z, w = _numbers(turned.as_quat())
        initial = start.model_copy(update={**update, "attitude": Attitude(w=w, x=x, y=y, z=z)})
        return true.model_copy(update={"initial": initial})


def _starts_inside(scenario: Scenario) -> bool:
    return Ports(scenario).view(*initial_states(scenario)).inside


def _redraw(draw: Callable[[], _Value], acceptable: Callable[[_Value], bool], wanted: str) -> _Value:
    for _ in range(_ATTEMPTS):
        if acceptable(drawn := draw()):
            return drawn
    raise ScenarioError(f"dispersions: {_ATTEMPTS} draws gave no {wanted}")


def _numbers(values: Array) -> tuple[float, ...]:
    return tuple(values.tolist())
