"""The plots of one run. Each method gives its section of the page, or None where it does not apply."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from rdv_control.analysis import series, wheels
from rdv_control.analysis.fuel import delta_v_m_s, planned_delta_v_m_s, propellant_kg
from rdv_control.analysis.record import CONDITION, POLES, Record
from rdv_control.analysis.report.drawing import (
    AXIS_COLOURS,
    BLUE,
    GREY,
    ORANGE,
    RED,
    legend,
    log_scale,
    panels,
    shorten,
)
from rdv_control.analysis.report.page import Html, caption, number, section
from rdv_control.analysis.report.plot_data import named
from rdv_control.analysis.report.saving import plot
from rdv_control.analysis.series import Curves
from rdv_control.analysis.table import Table
from rdv_control.analysis.valves import valve_use

_MOST_LINES = 8  # More thrusters than this, or pulsed ones, get a lane each.
_KEY_LETTERS = 48  # Of the names in a legend, so that it stays clear of the title.
_ERRORS = (
    ("Position, m", 1.0),
    ("Velocity, m/s", 1.0),
    ("Attitude, deg", 180 / np.pi),
    ("Rate, deg/s", 180 / np.pi),
)


class TimePlots:
    def __init__(self, record: Record) -> None:
        self._record = record
        self._start_s, self._end_s = record.span_s
        free = record.scenario.free_axes
        self._linear, self._angular = [a for a in free if a < 3], [a - 3 for a in free if a >= 3]

    def _draw(
        self,
        axes: Axes,
        title: str,
        curves: Curves,
        names: Sequence[str],
        colours: Sequence[str] = (),
        **look: Any,
    ) -> list[Any]:
        lines = list(map(named, axes.plot(curves.time_s - self._start_s, curves.values, **look), names))
        for line, colour in zip(lines, colours, strict=False):
            line.set_color(colour)
        self._label(axes, title)
        return lines

    def _label(self, axes: Axes, title: str) -> None:
        axes.set(title=title, xlabel="time, s", xlim=(0, self._end_s - self._start_s or 1))

    def _draw_axes(
        self, axes: Axes, title: str, curves: Curves, which: list[int], names: Sequence[str]
    ) -> None:
        names, colours = [names[axis] for axis in which], [AXIS_COLOURS[axis] for axis in which]
        legend(axes, self._draw(axes, title, curves.columns(which), names, colours), names)

    def states(self) -> Html | None:
        curves = series.states(self._record)
        if curves is None:
            return None
        left, right = panels(columns=2)
        frame = "LVLH" if self._record.scenario.in_orbit else "the world frame"
        self._draw_axes(left, f"Position in {frame}, m", curves, self._linear, "xyz")
        if self._record.scenario.approach:
            misalignment, names = curves.columns(slice(6, 9)), ["roll", "pitch", "yaw"]
            self._draw_axes(right, "Misalignment, deg", misalignment, self._angular, names)
            meaning = "the rotation vector from the mated attitude, in the target port's axes"
        else:
            self._draw_axes(right, "Attitude", curves.columns(slice(3, 6)), self._angular, ["q1", "q2", "q3"])
            meaning = "the vector part of the chaser's quaternion relative to the target"
        note = f"Position is the chaser's centre of mass from the target's. On the right is {meaning}."
        return section("Position and attitude", plot(left, "Position and attitude"), caption(note))

    def thrust(self) -> Html | None:
        curves = series.thrust(self._record)
        if curves is None:
            return None
        thrusters = self._record.scenario.chaser.thrusters
        in_full = [thruster.name for thruster in thrusters]
        names = list(map(shorten, in_full))
        title = "Force, N" if self._record.has_true_thrust else "Commanded force, N"
        note = "Each force is the mean over a control period."
        if len(names) <= _MOST_LINES and all(thruster.min_on_time is None for thruster in thrusters):
            (axes,) = panels()
            legend(axes, self._draw(axes, title, curves, in_full), names)
        else:
            left_in = max(0.8, 0.2 + 0.08 * max(map(len, names)))
            (axes,) = panels(height_in=0.24 * len(names), left_in=left_in, right_in=0.95)
            peak_n = float(np.nan_to_num(np.abs(curves.values), posinf=0).max())
            two_way = bool((curves.values < 0).any())
            lanes = -np.arange(len(names))
            heights = curves.values * (0.45 if two_way else 0.85) / (peak_n or 1)
            lines = self._draw(
                axes, title, Curves(curves.time_s, lanes + heights), in_full, color=BLUE, lw=0.7
            )
            for line, name, force_n in zip(lines, in_full, curves.values.T, strict=True):
                named(line, name, line.get_xdata(), force_n)
            axes.set_yticks(lanes, names)
            axes.set_ylim(lanes[-1] - 0.5, 1)
            for lane, spent_n_s in zip(lanes.tolist(), valve_use(self._record).impulse_n_s, strict=True):
                where = axes.get_yaxis_transform()
                axes.text(1.01, lane, number(spent_n_s, "N s"), transform=where, va="center", color=GREY)
            note += f" All lanes have one scale, on which the tallest peak is {number(peak_n, 'N')}."
            note += " On the right: impulse."
        return section("Thruster forces", plot(axes, "Thruster forces"), caption(note))

    def wheels(self) -> Html | None:
        record, chaser = self._record, self._record.scenario.chaser
        torque = "Torque" if record.has_true_thrust else "Commanded torque"
        wanted = [
            ("Momentum", "N m s", wheels.momenta(record), chaser.max_momenta),
            (torque, "N m", wheels.torques(record), chaser.max_torques),
        ]
        found = [(title, unit, curves, limits) for title, unit, curves, limits in wanted if curves]
        if not found:
            return None
        grid, names = panels(rows=len(found), height_in=1.6), chaser.wheel_names
        for axes, (title, unit, curves, limits) in zip(grid, found, strict=True):
            is_alike = len(set(limits.tolist())) == 1
            scale, unit = (1.0, unit) if is_alike else (100 / limits, "% of each wheel's limit")
            lines = self._draw(
                axes, f"{title}, {unit}", Curves(curves.time_s, scale * curves.values), names, lw=0.9
            )
            top = float(limits[0]) if is_alike else 100.0
            limit, _ = (axes.axhline(level, color=RED, linestyle="--", lw=0.9) for level in (top, -top))
            shown = len(names) if len(names) <= _MOST_LINES else 0
            labels = [shorten(name, _KEY_LETTERS // len(names)) for name in names[:shown]]
            legend(axes, [*lines[:shown], limit], [*labels, "limit"])
        note = "Each is about the wheel's own axis."
        if record.has_true_thrust:
            note += " The torque is the mean rate of change of the momentum over a control period."
        if (share := wheels.peak_momentum_share(record)) is not None:
            note += f" The fullest wheel reached {100 * share:.3g} % of its limit."
        return section("Wheels", plot(grid[0], "Wheels"), caption(note))

    def comparison(self, forces: Table) -> Html | None:
        """From `Comparison.forces`."""
        curves = series.columns(forces, slice(1, None))
        if curves is None:
            return None
        upper, lower = panels(rows=2, height_in=1.5)
        names = ["recorded", "replayed"]
        lines = self._draw(upper, "All thrusters, N", curves.columns([0, 1]), names, [ORANGE, BLUE], lw=0.8)
        lines[0].set_linewidth(2)  # So that it shows where the two agree.
        legend(upper, lines, names)
        title = "Largest difference in one thruster, N"
        self._draw(lower, title, curves.columns([2]), ["difference"], [GREY], lw=0.8)
        note = "The loop is open: the sensors show what the recorded commands did. The rest is the replay's."
        return section("Recorded and replayed", plot(upper, "Recorded and replayed"), caption(note))

    def fuel(self) -> Html | None:
        curves = series.impulse(self._record)
        if curves is None:
            return None
        chaser, planned_m_s = self._record.true_scenario.chaser, planned_delta_v_m_s(self._record)
        grid = panels(columns=2 if chaser.propellant else 1, height_in=1.7)
        flown = Curves(curves.time_s, delta_v_m_s(chaser, curves.values))
        key = {"flown": self._draw(grid[0], "Delta-v, m/s", flown, ["flown"], [BLUE])[0]}
        note = (
            f"Flown: {number(flown.values[-1, 0], 'm/s')}, from {number(curves.values[-1, 0], 'N s')}. "
            "That is the thrust of all thrusters over the mass, so it includes attitude control."
        )
        if planned_m_s:
            key["planned in all"] = grid[0].axhline(planned_m_s, color=ORANGE, linestyle="--")
            note += (
                f" Planned: {number(planned_m_s, 'm/s')}, for translation alone, with thrusters as mounted."
                f" Flown is {flown.values[-1, 0] / planned_m_s:.2f} times that."
            )
        else:
            note += " No planned delta-v was recorded."
        legend(grid[0], list(key.values()), list(key))
        grid[0].set_ylim(bottom=0)
        if tank := chaser.propellant:
            used = Curves(curves.time_s, propellant_kg(chaser, curves.values))
            lines = self._draw(grid[1], "Propellant, kg", used, ["used"], [BLUE])
            legend(grid[1], [*lines, grid[1].axhline(tank.mass, color=RED, linestyle="--")], ["used", "tank"])
            grid[1].set_ylim(0, 1.08 * tank.mass)
            used_kg = used.values[-1, 0]
            note += f" It took {number(used_kg, 'kg')}, or {100 * used_kg / tank.mass:.3g} % of the tank."
        return section("Fuel", plot(grid[0], "Fuel"), caption(note))

    def navigation(self) -> Html | None:
        bounds = series.three_sigma(self._record)
        if self._record.scenario.sensors is None or bounds is None:
            return None
        errors, within = series.estimation_error(self._record)
        errors = None if self._record.motion_from == "estimates" else errors
        grid = panels(2, 2, height_in=1.7)
        for index, (axes, (title, scale)) in enumerate(zip(grid, _ERRORS, strict=True)):
            which = self._linear if index < 2 else self._angular
            columns, colours = [3 * index + axis for axis in which], [AXIS_COLOURS[axis] for axis in which]
            bound, names = bounds.columns(columns), ["xyz"[axis] for axis in which]
            if errors:
                title += f" ({100 * within[columns].mean():.1f} % within)"
                error = errors.columns(columns)
                error = Curves(error.time_s, scale * error.values)
                self._draw(axes, title, error, [f"{n} error" for n in names], colours, lw=0.7, alpha=0.7)
            sigmas = Curves(bound.time_s, scale * bound.values)
            lines = self._draw(axes, title, sigmas, [f"{n} 3 sigma" for n in names], colours, ls="--")
            legend(axes, lines, names)
            if (sizes := scale * bound.values[np.isfinite(bound.values) & (bound.values > 0)]).size:
                log_scale(axes, "y")
                axes.set_ylim(bottom=sizes.min() / 30)
        note = "The peaks on each axis. Dashed: the filter's 3 sigma. "
        solid = "the difference from the smoothed poses" if self._record.is_sensed else "the true error"
        note += f"Solid: {solid}." if errors else "Without the truth, the error is unknown."
        return section("Estimation error", plot(grid[0], "Estimation error"), caption(note))

    def poles(self) -> Html | None:
        poles = series.columns(self._record.status, POLES)
        condition = series.columns(self._record.status, slice(CONDITION, CONDITION + 1))
        if poles is None or condition is None or np.isnan(poles.values).all():
            return None
        left, right = panels(columns=2, height_in=1.8)
        names = [f"pole {number + 1}" for number in range(poles.values.shape[1])]
        self._draw(left, "Poles, real part, 1/s", poles, names, color=GREY, linewidth=0.8)
        self._draw(right, "cond(X)", condition, ["cond(X)"], [BLUE])
        left.set_ylim(top=0)
        right.set_ylim(0, 1.15 * np.nan_to_num(condition.values, posinf=0).max() or 1)
        note = "X is the loop's eigenvectors. The lower cond(X), the less a model error moves the poles."
        return section("Poles and robustness", plot(left, "Poles and robustness"), caption(note))
