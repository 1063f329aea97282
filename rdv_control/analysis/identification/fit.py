"""Generalised least squares on the windows, and how far its answer can be trusted."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import approx_fprime, least_squares

from rdv_control.analysis.identification.model import Model, Parameters, prior
from rdv_control.analysis.identification.noise import Noise
from rdv_control.analysis.identification.pulses import commanded_pulses
from rdv_control.analysis.identification.telemetry import Telemetry
from rdv_control.analysis.identification.track import Windows, free_windows
from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission

_FEWEST_WINDOWS = 3  # With fewer, nothing tells a disturbed one from the rest.
_DELAYS_S = np.arange(-6, 21) / 20
_TIMING_STEPS_S = np.array([*range(1, 21), 2.5, 12.5, 25, 40, 50]) / 1000
_STEP_EVIDENCE = 50.0  # The fall in chi-squared for which a timing step is believed.
_ROUNDS = 10
_SETTLED = 3.0  # Sigmas by which the last round may still move the fit.
_DISTURBED = 5.0  # Times the usual variance, beyond which a window is left out.
_HALVINGS = 3  # Of a window that may be disturbed, so that little is lost with the disturbance.
_BLOCKS = 3  # Of a window, for the jackknife.
_SIGNIFICANT = 3.0  # Sigmas.
_LEAST_MOTION = 10.0  # Sigmas of the tracker.


class Fit(NamedTuple):
    values: Parameters
    sigmas: Parameters
    """One standard deviation."""
    timing_step_s: float
    used_s: float
    disturbed_s: list[tuple[float, float]]
    """The spells whose motion the commands do not explain, in seconds from the first command."""
    unexplained: float
    """The errors beyond the tracker's noise, as a share of the motion that there was to explain."""


def fit(telemetry: Telemetry, mission: Mission) -> Fit | None:
    """None if there is too little free flight to fit anything."""
    commands = telemetry.commands.rows(0, len(telemetry.commands))
    commands[:, 0] -= telemetry.commands.start_s
    windows = free_windows(telemetry, commands, commanded_pulses(commands, mission), mission)
    return _Fitter(mission, commands, windows).run() if len(windows.sizes) >= _FEWEST_WINDOWS else None


class _Fitter:
    """The unknowns, `x`, are the parameters in sigmas of the prior, from its mean."""

    def __init__(self, mission: Mission, commands: Array, windows: Windows) -> None:
        self._mission, self._commands, self._windows = mission, commands, windows
        self._stated, spreads = prior(mission)
        self._mean, self._spread = self._stated.flat, spreads.flat
        self._x, self._is_free = np.zeros(len(self._mean)), self._spread > 0
        self._pulses, self._step_s = commanded_pulses(commands, mission), 0.0
        self._model = Model(mission, windows.track, self._pulses)
        self._noise = Noise(windows, self._pulses, 0.0)

    def run(self) -> Fit:
        self._scan_delay()
        for _ in range(_ROUNDS):
            before = self._x
            self._weigh()
            jacobian = self._solve()
            if np.linalg.norm(jacobian @ (self._x - before)[self._is_free]) < _SETTLED:
                break
        if self._scan_timing_step(jacobian):
            for _ in range(_ROUNDS // 2):
                self._weigh()
                self._solve()
        self._narrow_disturbances()
        # Only now: a window that alone shows a thruster looks disturbed until that thruster is fitted.
        is_used = self._weigh(_DISTURBED) <= _DISTURBED
        sigmas, p = self._sigmas(self._solve()), self._parameters(self._x)
        # Without a blowdown, a force is the flight's mean, which is far better known than that at its start.
        if self._hold(p._replace(blowdown=_if_significant(p.blowdown, sigmas.blowdown))):
            sigmas = self._sigmas(self._solve())._replace(blowdown=sigmas.blowdown)
        self._keep_physical(sigmas)

        p, (starts_s, ends_s) = self._parameters(self._x), self._windows.spans_s
        left, whole = (
            self._noise.scatter(self._model.errors(each))[:, is_used].sum(axis=1)
            for each in (p, p._replace(force_n=0 * p.force_n, wheel_scale=0 * p.wheel_scale))
        )
        # Where there was hardly any motion, as in yaw on a straight flight, both are only noise.
        whole = np.maximum(whole, (_LEAST_MOTION * self._windows.track.noise) ** 2 * max(is_used.sum(), 1))
        unexplained = np.sqrt(max(left[:2].sum() / whole[:2].sum(), left[2] / whole[2]))
        edges = np.diff(is_used.astype(int), prepend=1, append=1)
        disturbed_s = list(
            zip(starts_s[edges[:-1] < 0].tolist(), ends_s[edges[1:] > 0].tolist(), strict=True)
        )
        used_s = float((ends_s - starts_s)[is_used].sum())
        return Fit(p, sigmas, self._step_s, used_s, disturbed_s, float(unexplained))

    def _parameters(self, x: Array) -> Parameters:
        return self._stated.filled(self._mean + self._spread * x)

    def _move_to(self, parameters: Parameters) -> None:
        self._x = (parameters.flat - self._mean) / np.where(self._spread > 0, self._spread, 1.0)

    def _scan_delay(self) -> None:
        """A long delay has false minima on the way to it."""

        def misfit(parameters: Parameters) -> float:
            return float(np.sqrt(self._noise.scatter(self._model.errors(parameters))).sum(axis=1).prod())

        self._move_to(min((self._stated._replace(delay_s=np.array([d])) for d in _DELAYS_S), key=misfit))

    def _weigh(self, limit: float = np.inf) -> Array:
        p = self._parameters(self._x)
        self._noise = Noise(self._windows, self._pulses, float(p.delay_s[0]))
        return self._noise.learn(self._model.errors(p), limit)

    def _narrow_disturbances(self) -> None:
        for _ in range(_HALVINGS):
            if not (is_doubted := self._weigh() > _DISTURBED / 2).any():
                return
            self._windows = self._windows.halved(is_doubted)
            self._weigh()
            self._solve()

    def _residuals(self, model: Model, change: Array | float = 0.0) -> Array:
        """With the free unknowns changed by this much: the flight's in time order, and then the prior's."""
        x = self._x.copy()
        x[self._is_free] += change
        return np.append(self._noise.whiten(model.errors(self._parameters(x))), x[self._is_free])

    def _solve(self) -> Array:
        """Returns the Jacobian."""

        def residuals(change: Array) -> Array:
            return self._residuals(self._model, change)

        start = np.zeros(self._is_free.sum())  # From zero, SciPy's first step is of one sigma of the prior.
        solution = least_squares(
            residuals, start, lambda change: approx_fprime(change, residuals, 1e-5), ftol=1e-2, max_nfev=12
        )
        self._x = self._x.copy()
        self._x[self._is_free] += solution.x
        return np.asarray(solution.jac)

    def _scan_timing_step(self, jacobian: Array) -> bool:
        """Rounding has no gradient, so each usual step is tried, with the rest refitted to first order."""
        inverse, mission = np.linalg.inv(jacobian.T @ jacobian), self._mission

        def model(step_s: float) -> Model:
            return Model(mission, self._windows.track, commanded_pulses(self._commands, mission, step_s))

        def cost(step_s: float) -> float:
            residuals = self._residuals(model(step_s))
            gradient = residuals @ jacobian
            return float(residuals @ residuals - gradient @ inverse @ gradient) + _STEP_EVIDENCE * (
                step_s > 0
            )

        steps_s = _TIMING_STEPS_S[mission.controller.period_s > _TIMING_STEPS_S]
        self._step_s = min([0.0, *steps_s.tolist()], key=cost)
        self._model = model(self._step_s)
        return self._step_s > 0

    def _sigmas(self, jacobian: Array) -> Parameters:
        """The larger of the least-squares figure and the jackknife's, which leaves out each block in turn."""
        residuals, information = self._residuals(self._model), jacobian.T @ jacobian
        rows = np.arange(len(residuals) - self._is_free.sum())
        shifts = [
            np.linalg.solve(
                information - jacobian[block].T @ jacobian[block], residuals[block] @ jacobian[block]
            )
            for block in np.array_split(rows, _BLOCKS * len(self._windows.sizes))
        ]
        variances = np.zeros(len(self._x))
        variances[self._is_free] = np.maximum(np.linalg.inv(information).diagonal(), np.square(shifts).sum(0))
        return self._stated.filled(np.sqrt(variances) * self._spread)

    def _keep_physical(self, sigmas: Parameters) -> None:
        """Hold at zero what a file cannot state, and a droop that may be noise, and fit the rest again."""
        for _ in range(_ROUNDS):
            p = self._parameters(self._x)
            droop, blowdown = _if_significant(p.droop, sigmas.droop), p.blowdown.clip(0)
            dead_s, drag_1_s = p.dead_s.clip(0), p.drag_1_s.clip(0)
            if not self._hold(p._replace(dead_s=dead_s, drag_1_s=drag_1_s, droop=droop, blowdown=blowdown)):
                return
            self._solve()

    def _hold(self, wanted: Parameters) -> bool:
        """Fix each parameter that differs from the present fit. False if none does."""
        is_held = (wanted.flat != self._parameters(self._x).flat) & self._is_free
        self._is_free = self._is_free & ~is_held
        self._move_to(wanted)
        return bool(is_held.any())


def _if_significant(value: Array, sigma: Array) -> Array:
    return np.where(value > _SIGNIFICANT * sigma, value, 0.0)
