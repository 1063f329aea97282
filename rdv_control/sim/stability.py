"""A law's margins at instants of the planned flight."""

import math
from collections.abc import Iterable

import numpy as np

from rdv_control.analysis.stability import LOOPS, TOGETHER, Curve, Figures, Instant, Stability
from rdv_control.analysis.summary import SUCCESSES
from rdv_control.errors import RdvError
from rdv_control.flight.allocation import Authority
from rdv_control.flight.control.pole_assignment import PoleAssignment
from rdv_control.flight.control.tracking import Tracking
from rdv_control.flight.plugins import DEFAULT_LAW, Guarded, Plugin
from rdv_control.flight.plugins.loading import DEFAULT_GUIDANCE
from rdv_control.flight.software import FlightSoftware
from rdv_control.maths.compiled import Array
from rdv_control.preflight.margins.check import is_enough, loop_delay_s, softened
from rdv_control.preflight.margins.differencing import Differencer, NotLinear
from rdv_control.preflight.margins.loop import Loop
from rdv_control.preflight.margins.measuring import Margins, Measured, measure
from rdv_control.scenario import Scenario
from rdv_control.sim.laws import Laws
from rdv_control.sim.loop import close_loop
from rdv_control.sim.run import Run

_INSTANTS = 12
"""At least as many, and under twice as many."""


class _Witness(PoleAssignment):
    """Keeps evenly spaced steps of a flight of any length, the last, and those with the fastest poles."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario.mission)
        self._even: list[Tracking] = []
        self._notable: dict[int, Tracking] = {}
        self._count, self._stride = 0, 1

    def wrench(self, tracking: Tracking) -> Array:
        if self._count % self._stride == 0:
            self._even.append(tracking)
        if len(self._even) == 2 * _INSTANTS:
            self._even, self._stride = self._even[::2], 2 * self._stride
        for block, scale in enumerate(tracking.reference.pole_scale):
            if scale >= self._notable.get(block, tracking).reference.pole_scale[block]:
                self._notable[block] = tracking
        self._count, self._notable[-1] = self._count + 1, tracking
        return super().wrench(tracking)

    @property
    def steps(self) -> list[Tracking]:
        return sorted({*self._even, *self._notable.values()}, key=lambda step: step.time_s)


def planned_steps(scenario: Scenario, guidance: Plugin | None) -> tuple[list[Tracking], list[str]]:
    """Of the built-in law's flight without flaws or faults, which keeps to the plan. And any notes."""
    flawless = dict.fromkeys(("valves", "floor", "sensors", "throttle_gains")) | {"thrust_noise_fraction": 0}
    ideal = {"environment": scenario.environment.model_copy(update=flawless), "faults": ()}
    run, witness = Run(scenario.model_copy(update=ideal)), _Witness(scenario)
    close_loop(run, software=FlightSoftware(scenario, lambda: witness, guidance or DEFAULT_GUIDANCE))
    if not witness.steps:
        raise RdvError(f"the flight never begins, so there is no loop: {run.reason}")
    cut_short = f"The planned flight ends as {run.outcome} at {run.record.truth.end_s:.0f} s: {run.reason}."
    return [softened(step, scenario) for step in witness.steps], [cut_short] * (run.outcome not in SUCCESSES)


def stability_of(scenario: Scenario, laws: Laws) -> Stability:
    """Raises RdvError for a law that fails, or is nowhere linear."""
    mission, plugin = scenario.mission, laws.control or Plugin(DEFAULT_LAW)
    period_s, delay_s = mission.controller.period_s, loop_delay_s(scenario, Authority(mission))
    steps, notes = planned_steps(scenario, laws.guidance)
    differencer = Differencer(Guarded(plugin, mission, (6,)), mission, steps[0])
    found: dict[float, Measured] = {}
    crooked: list[tuple[float, NotLinear]] = []
    for step in steps:
        try:
            found[step.time_s] = measure(Loop(differencer.linearise(step), period_s, delay_s))
        except NotLinear as error:
            crooked.append((step.time_s, error))
    if crooked:
        text = f"{plugin.name} is not linear about the reference"
        if not found:
            raise RdvError(f"the law {text}, so it has no margins: {crooked[0][1]}")
        times = ", ".join(f"{time_s:.0f}" for time_s, _ in crooked)
        notes.append(f"The law {text} at {times} s, and these margins leave that out: {crooked[0][1]}.")
    names = [*(LOOPS[axis] for axis in mission.free_axes), TOGETHER]
    rows = {time_s: dict(zip(names, [*one.each, one.together], strict=True)) for time_s, one in found.items()}
    least = Margins.least(margins for row in rows.values() for margins in row.values())
    worst_s = min(rows, key=lambda time_s: Margins.least(rows[time_s].values()).delay_margin_s)
    return Stability(
        **dict(_figures([least])),
        is_stable=all(one.is_stable for one in found.values()),
        is_enough=is_enough(least),
        law=plugin.name,
        version=laws.version,
        period=period_s,
        delay=delay_s,
        notes=notes,
        loops={name: _figures(row[name] for row in rows.values()) for name in names},
        flight=[_instant(time_s, one, rows[time_s]) for time_s, one in found.items()],
        worst_time=worst_s,
        frequencies=found[worst_s].frequencies_rad_s.tolist(),
        responses=dict(zip(names, map(_curve, found[worst_s].responses.T), strict=False)),
    )


def _figures(every: Iterable[Margins]) -> Figures:
    least = Margins.least(every)
    values = dict(least) | {"disk_gain_margin_db": least.disk_gain_db}
    values["disk_phase_margin_deg"] = least.disk_phase_deg
    return Figures(**{key: value if math.isfinite(value) else None for key, value in values.items()})


def _instant(time_s: float, found: Measured, row: dict[str, Margins]) -> Instant:
    poles = [(pole.real, pole.imag) for pole in found.poles_1_s.tolist()]
    loops = {name: _figures([margins]) for name, margins in row.items()}
    return Instant(time=time_s, is_stable=found.is_stable, loops=loops, poles=poles)


def _curve(response: Array) -> Curve:
    """The phase is unwrapped so that it lies within a turn of -180 degrees where the gain is nearest one."""
    gain_db, phase_deg = 20 * np.log10(np.abs(response)), np.degrees(np.unwrap(np.angle(response)))
    phase_deg -= 360 * round((phase_deg[np.abs(gain_db).argmin()] + 180) / 360)
    return Curve(gain_db=gain_db.round(4).tolist(), phase_deg=phase_deg.round(4).tolist())
