"""Free drift: two bodies that coast on their own orbits, by Kepler's equation with kicks for J2 and drag."""

import numpy as np

from rdv_control.maths.compiled import Array, kernel, subroutine
from rdv_control.maths.orbits import lvlh_attitude
from rdv_control.maths.perturbations import TWO_BODY, Strengths, perturbation
from rdv_control.maths.rotations import unrotate
from rdv_control.maths.vectors import cross, dot, minus, norm, vector

_ARC_RAD = 0.05  # Of orbit between samples: short enough to hold at most one closest approach.
_HALVINGS = 30
_NEWTON_STEPS = 12
_GAUSS = 0.5 - 3**0.5 / 6  # Kicks this far from each end of a step are of fourth order in its length.


def closest_drift_m(
    mu_m3_s2: float, targets: Array, chasers: Array, horizon_s: float, strengths: Strengths = TWO_BODY
) -> Array:
    """For each row, the least distance between the two bodies from now until the horizon.

    `targets` and `chasers` are n x 6: inertial position and velocity, with the pole along z.
    A mu of zero is free space.
    """
    pairs = np.stack([np.atleast_2d(targets)[:, :6], np.atleast_2d(chasers)[:, :6]], axis=1)
    return _closest(
        float(mu_m3_s2), np.array(strengths, float), np.ascontiguousarray(pairs, float), float(horizon_s)
    )


def drift_path_m(
    mu_m3_s2: float, target: Array, chaser: Array, times_s: Array, strengths: Strengths = TWO_BODY
) -> Array:
    """n x 3: where the chaser is in the target's LVLH, at these times after the two inertial states."""
    pair = np.array([target[:6], chaser[:6]], float)
    return _path(float(mu_m3_s2), np.array(strengths, float), pair, np.array(times_s, float))


@kernel
def _closest(mu_m3_s2: float, strengths: Array, pairs: Array, horizon_s: float) -> Array:
    out, after, probe = np.empty(len(pairs)), np.empty((2, 6)), np.empty((2, 6))
    for row in range(len(pairs)):
        pair, left_s = pairs[row].copy(), horizon_s
        out[row], opening = _range_and_opening(pair)
        fallen_m = _fallen_m(mu_m3_s2, pair[0])
        while left_s > 0.0 and norm(pair[0, :3]) >= fallen_m:
            step_s, was_closing = min(left_s, _longest_step_s(mu_m3_s2, pair[0])), opening < 0.0
            _coast(mu_m3_s2, strengths, pair, step_s, after)
            range_m, opening = _range_and_opening(after)
            out[row] = min(out[row], range_m)
            if was_closing and opening > 0.0:  # A closest approach lies between the samples.
                early_s, late_s = 0.0, step_s
                for _ in range(_HALVINGS):
                    middle_s = (early_s + late_s) / 2
                    _coast(mu_m3_s2, strengths, pair, middle_s, probe)
                    range_m, trend = _range_and_opening(probe)
                    early_s, late_s = (middle_s, late_s) if trend < 0.0 else (early_s, middle_s)
                out[row] = min(out[row], range_m)
            pair, after, left_s = after, pair, left_s - step_s
    return out


@kernel
def _path(mu_m3_s2: float, strengths: Array, pair: Array, times_s: Array) -> Array:
    out, now_s, fallen_m = np.empty((len(times_s), 3)), 0.0, _fallen_m(mu_m3_s2, pair[0])
    for row in range(len(times_s)):
        left_s, now_s = times_s[row] - now_s, times_s[row]
        while abs(left_s) > 0.0 and norm(pair[0, :3]) >= fallen_m:
            step_s = np.copysign(min(abs(left_s), _longest_step_s(mu_m3_s2, pair[0])), left_s)
            _coast(mu_m3_s2, strengths, pair, step_s, pair)
            left_s -= step_s
        apart_m = minus(pair[1, :3], pair[0, :3])
        if mu_m3_s2:
            apart_m = unrotate(lvlh_attitude(pair[0, :3], pair[0, 3:]), apart_m)
        for i in range(3):
            out[row, i] = apart_m[i]
    return out


@subroutine
def _range_and_opening(pair: Array) -> tuple[float, float]:
    """The distance, and that times its rate."""
    square, opening = 0.0, 0.0
    for i in range(3):
        square += (pair[1, i] - pair[0, i]) ** 2
        opening += (pair[1, i] - pair[0, i]) * (pair[1, 3 + i] - pair[0, 3 + i])
    return np.sqrt(square), opening


@subroutine
def _longest_step_s(mu_m3_s2: float, state: Array) -> float:
    """Shorter near perigee; without limit in free space."""
    if not mu_m3_s2:
        return np.inf
    radius_m = np.sqrt(state[0] ** 2 + state[1] ** 2 + state[2] ** 2)
    return _ARC_RAD * np.sqrt(radius_m**3 / mu_m3_s2)


@subroutine
def _fallen_m(mu_m3_s2: float, state: Array) -> float:
    """A radius well under perigee. A drift ends there, as drag would go on to shrink the steps to nothing."""
    momentum = cross(state[:3], state[3:])
    return dot(momentum, momentum) / mu_m3_s2 / 4 if mu_m3_s2 else 0.0


@subroutine
def _coast(mu_m3_s2: float, strengths: Array, pair: Array, step_s: float, out: Array) -> None:
    """Both bodies after a short arc. `out` may be `pair`."""
    if not (strengths[0] or strengths[1] or strengths[2]):
        _kepler(mu_m3_s2, pair, step_s, out)
        return
    _kepler(mu_m3_s2, pair, _GAUSS * step_s, out)
    for share in (1 - 2 * _GAUSS, _GAUSS):
        for body in range(2):
            _kick(out[body], strengths[0], strengths[1 + body], step_s / 2)
        _kepler(mu_m3_s2, out, share * step_s, out)


@subroutine
def _kick(state: Array, oblateness_m5_s2: float, drag_1_m: float, step_s: float) -> None:
    """Drag falls as it slows the body, so that no density can reverse the motion."""
    mean_drag_1_m = drag_1_m / (1 + drag_1_m * norm(state[3:]) * abs(step_s))
    push_m_s2 = perturbation(state[:3], state[3:], vector(0.0, 0.0, 1.0), oblateness_m5_s2, mean_drag_1_m)
    for i in range(3):
        state[3 + i] += push_m_s2[i] * step_s


@subroutine
def _kepler(mu_m3_s2: float, pair: Array, step_s: float, out: Array) -> None:
    for body in range(2):
        f, g, f_rate, g_rate = _lagrange(mu_m3_s2, pair[body], step_s)
        for i in range(3):
            position, velocity = pair[body, i], pair[body, 3 + i]
            out[body, i], out[body, 3 + i] = (
                f * position + g * velocity,
                f_rate * position + g_rate * velocity,
            )


@subroutine
def _lagrange(mu_m3_s2: float, state: Array, step_s: float) -> tuple[float, float, float, float]:
    """Lagrange's f and g and their rates, from the universal anomaly chi, so for any conic."""
    if not mu_m3_s2:
        return 1.0, step_s, 0.0, 1.0
    root_mu, start_m = np.sqrt(mu_m3_s2), np.sqrt(state[0] ** 2 + state[1] ** 2 + state[2] ** 2)
    climb = (state[0] * state[3] + state[1] * state[4] + state[2] * state[5]) / root_mu
    inverse_axis = 2.0 / start_m - (state[3] ** 2 + state[4] ** 2 + state[5] ** 2) / mu_m3_s2
    chi, u1, u2, u3, radius_m = root_mu * step_s / start_m, 0.0, 0.0, 0.0, start_m
    for _ in range(_NEWTON_STEPS):
        z = inverse_axis * chi**2  # About the arc squared, so Stumpff's series need few terms.
        u2 = chi**2 / 2 * (1 - z / 12 * (1 - z / 30 * (1 - z / 56 * (1 - z / 90))))
        u3 = chi**3 / 6 * (1 - z / 20 * (1 - z / 42 * (1 - z / 72 * (1 - z / 110))))
        u1 = chi - inverse_axis * u3
        radius_m = start_m * (1 - inverse_axis * u2) + climb * u1 + u2
        change = (root_mu * step_s - start_m * u1 - climb * u2 - u3) / radius_m
        if abs(change) <= 1e-15 * abs(chi):
            break
        chi += change
    return 1 - u2 / start_m, step_s - u3 / root_mu, -root_mu * u1 / (radius_m * start_m), 1 - u2 / radius_m
