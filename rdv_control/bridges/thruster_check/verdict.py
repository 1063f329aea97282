"""What a thruster's measured wrench says about its wiring and its entry in the scenario."""

from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission

_TOLERANCE = 0.25  # Of the expected wrench's size.
_SIZE_TOLERANCE = 0.15  # Of the expected force, and of the expected torque, beyond the noise.
_LEAST_PART = 0.1  # Of the wrench's size. A smaller force or torque is not judged alone.
_SIGMAS = 2.5
_PARTS = {"force": slice(0, 3), "torque": slice(3, 6)}


class _Share(NamedTuple):
    value: float
    sigma: float


class Finding(NamedTuple):
    thruster: str
    expected: Array
    """Force (N) and torque (N m) at full thrust, in body axes."""
    measured: Array
    fault: str | None


class Judge:
    """Compares wrenches on the free axes, weighted so that equal sizes give the body equal kinetic energy."""

    def __init__(self, mission: Mission) -> None:
        chaser = mission.chaser
        self._names = [thruster.name for thruster in chaser.thrusters]
        self._wrenches = (chaser.wrench_matrix * chaser.max_forces).T
        weights = 1 / np.sqrt(np.r_[[chaser.mass] * 3, chaser.inertia_matrix.diagonal()])
        self._weights = weights * np.isin(range(6), mission.free_axes)
        self.weighted = self._wrenches * self._weights
        """A row for each thruster."""

    def finding(self, index: int, sign: int, measured: Array, sigma: Array) -> Finding:
        """`sign` is -1 if a two-way thruster was told to pull."""
        fault = self._fault(index, sign, measured * self._weights, sigma * self._weights)
        name = self._names[index] + " (pull)" * (sign < 0)
        return Finding(name, sign * self._wrenches[index], measured, fault)

    def _fault(self, index: int, sign: int, measured: Array, sigma: Array) -> str | None:
        expected, noise = sign * self.weighted[index], norm(sigma)
        allowed = _TOLERANCE * norm(expected)
        if not np.isfinite(noise):
            return "not measured: too few poses came; lengthen the coast"
        if _SIGMAS * noise > allowed:
            return "unclear: the response is lost in noise; lengthen the pulse or the coast"
        shares = _shares(measured, expected, sigma)
        if _is_like(measured, expected):
            return _wrong_size(shares)
        if norm(measured) < allowed:
            return "no response: check its wire, its valve and the gas"
        share = measured @ expected / (expected @ expected)
        if share > 0 and _is_like(measured, share * expected):
            return _wrong_size(shares) or _weak(share)
        causes = []
        rows = zip(self._names, sign * self.weighted, strict=True)
        if others := [name for name, wrench in rows if _is_like(measured, wrench)]:
            causes.append(f"acts as {' or '.join(others)} should: a swapped wire")
        if _is_like(measured, -expected):
            causes.append("pushes backwards: the sign of its direction, which is the force's")
        elif _is_like(measured, expected * np.repeat([1, -1], 3)):
            causes.append("turns the wrong way: a sign in its position")
        resized = expected * np.repeat([shares[part].value if part in shares else 1.0 for part in _PARTS], 3)
        if not causes and _is_like(measured, resized) and min(s.value for s in shares.values()) > _TOLERANCE:
            causes += filter(None, [_wrong_size(shares)])
        return "; or it ".join(causes) or "unlike any thruster: check its entry, and the tracked body's axes"


def _shares(measured: Array, expected: Array, sigma: Array) -> dict[str, _Share]:
    """Of the expected force and of the expected torque, each alone: either can hide the other's error."""
    shares = {}
    for name, part in _PARTS.items():
        if (size := norm(expected[part])) > _LEAST_PART * norm(expected):
            along = expected[part] / size**2
            shares[name] = _Share(float(measured[part] @ along), float(norm(sigma[part] * along)))
    return shares


def _wrong_size(shares: dict[str, _Share]) -> str | None:
    if all(abs(value - 1) < _SIZE_TOLERANCE + _SIGMAS * sigma for value, sigma in shares.values()):
        return None
    force, torque = shares.get("force"), shares.get("torque")
    if (
        force
        and torque
        and abs(force.value - torque.value) > max(0.1, _SIGMAS * (force.sigma + torque.sigma))
    ):
        return (
            f"gives {torque.value:.0%} of its torque, and {force.value:.0%} of its force: "
            "check its position, the inertia and the mass"
        )
    return _weak(min(shares.values(), key=lambda share: share.sigma).value)


def _weak(share: float) -> str:
    return f"gives {share:.0%} of its max_force: check the pressure, the mass and the inertia"


def _is_like(measured: Array, expected: Array) -> bool:
    return bool(norm(measured - expected) < _TOLERANCE * norm(expected))


def tabulate(findings: list[Finding], axes: list[int]) -> list[str]:
    """The lines to print."""
    width = max(len("thruster"), *(len(finding.thruster) for finding in findings))
    labels = ("Fx, N", "Fy, N", "Fz, N", "Tx, N m", "Ty, N m", "Tz, N m")
    lines = ["Measured (expected), in body axes:"]
    lines.append(f"{'thruster':{width}}" + "".join(f"{labels[axis]:>19}" for axis in axes))
    for name, expected, measured, fault in findings:
        cells = (f"{measured[axis]:.3f} ({expected[axis] + 0.0:.3g})" for axis in axes)
        lines.append(f"{name:{width}}{''.join(f' {cell:>18}' for cell in cells)}  {fault or 'ok'}")
    good = sum(finding.fault is None for finding in findings)
    return [*lines, f"{good} of {len(findings)} responses match the scenario"]
