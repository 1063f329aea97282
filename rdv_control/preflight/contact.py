"""Whether the estimate will be good enough for contact, and how widely noise spreads each figure there."""

import math
from collections.abc import Callable

import numpy as np

from rdv_control.flight.allocation import Authority
from rdv_control.maths.compiled import Array
from rdv_control.preflight.finding import Finding, rounded_down, rounded_up
from rdv_control.preflight.knowledge import least_port_sigma
from rdv_control.preflight.lincov import dispersion_at_contact
from rdv_control.rules.corridor import CorridorShape
from rdv_control.scenario import Scenario
from rdv_control.scenario.rules import Limit, contact_limits
from rdv_control.signals import Level

SIGMA_MEANS = (
    "A sigma at contact is the root mean square departure from the aim, over flights that differ only in "
    "their sensors' noise. It is predicted for the built-in law, without dispersions, flaws or faults."
)

# Shares of what the flight allows its estimate's error to be at contact. Well short of all of it, the
# safety monitor may already intervene, since the corridor's tip must hold the true offset as well.
_HOPELESS, _MARGINAL, _ADVISED = 1.1, 0.7, 0.6
_AIMED = 0.9  # Of the advised share, so that a sigma which hardly matters can then be left as it is.
_PLAINLY_FINE_S = 10.0  # Sensors are not in doubt if two samples this far apart give the speeds.
_FINEST_SHARE, _HALVINGS = 1 / 256, 6

_Keys = list[tuple[str, str]]
"""Each is a sensor's name, and that of one of its sigmas."""


def hopeless(scenario: Scenario, authority: Authority) -> Finding | None:
    """The flight holds, and then aborts, while its estimate is too poor for a contact limit."""
    if _is_plainly_fine(scenario):
        return None
    allowed = _allowed_sigma(scenario)
    least, is_least = least_port_sigma(scenario, _HOPELESS * allowed)
    if not (is_least and (least > _HOPELESS * allowed).any()):
        return None
    text = f"{_known_to(scenario, least, 'at best')}, so the flight could only abort"
    return Finding("sensing", Level.ERROR, f"{text}; {_remedy(scenario, authority)}")


def expected(scenario: Scenario, authority: Authority) -> list[Finding]:
    """The estimate's error at contact, and then each limit's figure."""
    assert scenario.approach is not None
    dispersion, limits = dispersion_at_contact(scenario, authority), contact_limits(scenario.approach.contact)
    sigmas = dispersion.true.items()
    spreads = [
        _spread(scenario, key, limits[key], sigma) for key, sigma in sigmas if _can_vary(scenario, key)
    ]
    return [_sensing(scenario, authority, dispersion.port_sigma), *spreads]


def _can_vary(scenario: Scenario, key: str) -> bool:
    """On a floor, a level port cannot roll."""
    assert scenario.chaser.port is not None
    return not (scenario.planar and key.startswith("roll") and not scenario.chaser.port.axis[2])


def _sensing(scenario: Scenario, authority: Authority, modelled: Array) -> Finding:
    if scenario.sensors is None:
        return Finding("sensing", Level.OK, "measurements are perfect")
    sigma = _port_sigma(scenario, modelled, _MARGINAL)
    text = _known_to(scenario, sigma, "at contact")
    if (sigma <= _MARGINAL * _allowed_sigma(scenario)).all():
        return Finding("sensing", Level.OK, text)
    return Finding("sensing", Level.WARN, f"{text}, so it may hold or abort; {_remedy(scenario, authority)}")


def _spread(scenario: Scenario, key: str, limit: Limit, sigma: float) -> Finding:
    aim, allowed = 0.0, f"{limit.highest:g}"
    room, sigmas = limit.highest, scenario.settings.confidence_sigmas
    if key == "closing_speed":
        aim, allowed = CorridorShape(scenario).closing_speed_m_s, f"{limit.lowest:g} to {allowed}"
        room = min(limit.highest - aim, aim - limit.lowest)
    about = f" about {aim:.3g}" if aim else ""
    text = f"predicted sigma {sigma:.2g} {limit.unit}{about}, and contact allows {allowed}"
    if sigmas * sigma <= room:
        return Finding(limit.label, Level.OK, text)
    factor = rounded_up(sigmas * sigma / room)
    text += (
        f"; for {sigmas:g} sigmas to fit, make approach.contact.{key} {factor:g} times as wide, "
        "or use finer sensors or shorter pulses"
    )
    return Finding(limit.label, Level.WARN, text)


def _allowed_sigma(scenario: Scenario) -> Array:
    """The greatest `port_sigma` with which the flight goes on to contact."""
    limits = [limit / factor for _, _, factor, limit in CorridorShape(scenario).tolerances]
    return np.array(limits) / scenario.settings.confidence_sigmas


def _port_sigma(scenario: Scenario, modelled: Array, share: float) -> Array:
    """The linear model counts the pulses and the approach. The estimators have the states that it lacks."""
    if _is_plainly_fine(scenario):
        return modelled
    enough = np.maximum(modelled, share * _allowed_sigma(scenario))
    least, _ = least_port_sigma(scenario, enough)
    return np.where(np.isfinite(least) & (least > enough), least, modelled)


def _is_plainly_fine(scenario: Scenario) -> bool:
    """Whether single samples are good enough without any filter, which spares running one."""
    if (sensors := scenario.sensors) is None:
        return True
    corridor, settings = CorridorShape(scenario), scenario.settings
    if camera := sensors.docking_camera:
        rate_hz, offset_m, angle_deg = camera.rate, camera.position_sigma, camera.attitude_sigma_deg
    elif (tracker := sensors.motion_capture) and not sensors.gnss:
        rate_hz, angle_deg = tracker.rate, math.sqrt(2) * tracker.attitude_sigma_deg
        offset_m = math.sqrt(2 + 2 * settings.tracker_wander**2) * tracker.position_sigma
        offset_m += math.radians(angle_deg) * (corridor.lever_m + math.hypot(*corridor.port_m))
    else:
        return False
    per_s = math.sqrt(2) / _PLAINLY_FINE_S
    sigma = np.outer([offset_m, math.radians(angle_deg)], [1, per_s]).ravel()
    return rate_hz * _PLAINLY_FINE_S >= 1 and bool((sigma <= _allowed_sigma(scenario)).all())


def _known_to(scenario: Scenario, sigma: Array, when: str) -> str:
    """Of the row of `port_sigma` that is nearest its limit."""
    row, sigmas = int((sigma / _allowed_sigma(scenario)).argmax()), scenario.settings.confidence_sigmas
    name, unit, factor, limit = CorridorShape(scenario).tolerances[row]
    error = f"{sigmas * factor * sigma[row]:.2g} {unit} ({sigmas:g} sigmas)"
    return f"the port's {name} is known to {error} {when}, and contact allows {limit:.2g}"


def _remedy(scenario: Scenario, authority: Authority) -> str:
    """Sigmas of the sensors with which the estimate would do, found by search. As few change as need to."""
    assert scenario.sensors is not None
    allowed = _ADVISED * _allowed_sigma(scenario)
    sensors = [(name, sensor) for name, sensor in scenario.sensors if sensor]
    keys = [(name, key) for name, sensor in sensors for key, value in sensor if "sigma" in key and value]

    def modelled(changed: _Keys, share: float) -> Array:
        return dispersion_at_contact(_finer(scenario, changed, share), authority).port_sigma

    def suffices(changed: _Keys, share: float, aim: float = 1.0) -> bool:
        if ((sigma := modelled(changed, share)) > aim * allowed).any():
            return False
        sigma = _port_sigma(_finer(scenario, changed, share), sigma, aim * _ADVISED)
        return bool((sigma <= aim * allowed).all())

    if (share := _greatest(lambda share: suffices(keys, share, _AIMED))) is None:
        factor = rounded_up(float((_port_sigma(scenario, modelled([], 1), _ADVISED) / allowed).max()))
        return f"finer sensors alone will not do: raise their rates, or widen that limit {factor:g} times"
    for key in keys[:]:
        if len(keys) > 1 and suffices(others := [other for other in keys if other != key], share):
            keys = others
    finer = _finer(scenario, keys, share).sensors
    changes = [f"sensors.{name}.{key} to {getattr(getattr(finer, name), key):g}" for name, key in keys]
    return f"lower {' and '.join(changes)}"


def _greatest(suffices: Callable[[float], bool]) -> float | None:
    """The greatest share under 1 that suffices, by bisection of its logarithm."""
    low, high, found = _FINEST_SHARE, 1.0, None
    for _ in range(_HALVINGS):
        if suffices(middle := math.sqrt(low * high)):
            low = found = middle
        else:
            high = middle
    return found


def _finer(scenario: Scenario, keys: _Keys, share: float) -> Scenario:
    sensors = scenario.sensors
    assert sensors is not None
    for name, key in keys:
        sensor = getattr(sensors, name)
        finer = sensor.model_copy(update={key: rounded_down(share * getattr(sensor, key))})
        sensors = sensors.model_copy(update={name: finer})
    return scenario.model_copy(update={"sensors": sensors})
