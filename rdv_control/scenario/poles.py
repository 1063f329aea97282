"""Which closed-loop poles a sampled controller can fly.

Once n(t) is cancelled each axis is a double integrator, and poles a and b give it the gains k1 = a b and
k2 = -(a + b). With the command held for a period T, the sampled loop has trace 2 - k2 T - k1 T^2 / 2 and
determinant 1 - k2 T + k1 T^2 / 2, so by Jury's test it is stable exactly when k2 T < 2 and k1 T < 2 k2.
Any two real poles may share an axis, so each needs |p| T < 1; a complex pair also needs |p|^2 T < -4 Re p.
"""

import cmath
from collections import Counter
from collections.abc import Iterable

from rdv_control.errors import ScenarioError


def spell_pole(pole: complex) -> float | str:
    """As a scenario file has it, in full precision: -0.2, or -0.2+0.1j."""
    return f"{pole.real!r}{pole.imag:+}j" if pole.imag else pole.real


def lowest_rate_hz(pole: complex) -> float:
    """The control rate above which this stable pole stays stable, whichever shares its axis."""
    size = abs(pole)
    return max(size, size * size / (-4 * pole.real))


def check_poles(poles: Iterable[complex], count: int, rate_hz: float) -> None:
    """Raise ScenarioError, with the reason, unless these are `count` poles (1/s) fit for this rate."""
    values = [complex(pole) for pole in poles]
    if len(values) != count:
        raise ScenarioError(
            f"there are {len(values)} poles; give {count}, two for each of the {count // 2} free axes"
        )
    if not all(cmath.isfinite(pole) for pole in values):
        raise ScenarioError("a pole is not finite; give numbers such as -0.2")
    repeats = Counter(values)
    for pole, times in repeats.items():
        name = f"the pole {spell_pole(pole)}"
        if pole.real >= 0:
            raise ScenarioError(f"{name} is unstable; its real part must be negative")
        if times != repeats[pole.conjugate()]:
            raise ScenarioError(f"{name} needs its conjugate; list {spell_pole(pole.conjugate())} as often")
        if times > count // 2:
            raise ScenarioError(
                f"{name} is given {times} times, but {count // 2} inputs can place it at most "
                f"{count // 2} times; move some apart"
            )
    worst = max(values, key=lowest_rate_hz)
    needed_hz = lowest_rate_hz(worst)
    if rate_hz <= needed_hz:
        fault, mend = ("too fast", "slow it") if abs(worst) >= rate_hz else ("too lightly damped", "damp it")
        raise ScenarioError(
            f"the pole {spell_pole(worst)} is {fault} for a control rate of {rate_hz:g} Hz, where the "
            f"sampled loop can be unstable; {mend}, or raise controller.rate well above {needed_hz:.3g} Hz"
        )
