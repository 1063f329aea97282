"""The first flight on a machine: show how far compiling has got, and put a second core to work.

A flight needs the plant's and the filters' kernels first. Meanwhile a second process compiles those that come
later, and the flight finds them on disk. Any that it does not find, it compiles itself.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import numba
import numpy as np
from numba.core import event
from tqdm import tqdm

from rdv_control.flight.navigation.filters.layout import TAIL, TARGET_SIZE
from rdv_control.flight.navigation.filters.relative import GAINS, relative_state
from rdv_control.flight.navigation.filters.vehicle import chaser_model
from rdv_control.maths.compiled import kernels
from rdv_control.maths.orbits import polar_motion
from rdv_control.maths.placement import PolePlacer
from rdv_control.plant.bodies import POSITION, TARGET, VELOCITY, initial_states
from rdv_control.scenario import Scenario, load_scenario
from rdv_control.signals import Request
from rdv_control.sim.laws import BUILT_IN

_LINE_SHARE = 0.25  # Without a terminal, a line each time that this much more is done.
_REHEARSED_STEPS = 30
_HELPER = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as this; this.compile_later_kernels()"

_announcement = ExitStack()


def compiled_share() -> float:
    """Of the kernels imported so far: those that this process has compiled or loaded."""
    return sum(bool(getattr(one, "signatures", True)) for one in kernels) / len(kernels)


class _Notice(event.Listener):
    """Silent until something has to be compiled."""

    def __init__(self) -> None:
        self._bar: tqdm | None = None
        self._said_share = 0.0

    def on_start(self, _: object) -> None:
        if self._bar is None:
            print("Compiling for this machine. Later runs start at once.", file=sys.stderr)
            layout = "{percentage:3.0f} % |{bar:30}| {elapsed}"
            self._bar = _announcement.enter_context(
                tqdm(total=1, bar_format=layout, leave=False, disable=None)
            )
            _announcement.enter_context(_second_core())
        share = compiled_share()
        if not self._bar.disable:
            self._bar.n = share
            self._bar.refresh()
        elif share >= self._said_share + _LINE_SHARE:
            self._said_share = share
            print(f"  {100 * share:.0f} % compiled", file=sys.stderr)

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Explain the wait, if a kernel turns out not to be on disk."""
    end_announcement()
    _announcement.enter_context(event.install_listener("numba:compile", _Notice()))
    try:
        yield
    finally:
        end_announcement()


def end_announcement() -> None:
    """All that a flight needs has been compiled."""
    _announcement.close()


@contextmanager
def _second_core() -> Iterator[None]:
    helper, nowhere = None, subprocess.DEVNULL
    if numba.config.NUMBA_NUM_THREADS > 1:
        command = [sys.executable, "-c", _HELPER, *map(str, sys.path)]
        with suppress(OSError):
            helper = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)
    try:
        yield
    finally:
        if helper:
            helper.kill()  # Numba renames each file into place, so none is left half written.
            helper.wait()


def compile_later_kernels() -> None:
    """By calling them on made-up input. Every scenario has the same kernels."""
    # First what shares nothing with the plant, whose rotations the other process is compiling now.
    _ = PolePlacer([-1.0, -2.0], np.eye(2))([[0.0, 1.0], [0.0, 0.0]], [[0.0], [1.0]]).condition
    scenario = load_scenario("smallsat")
    _rehearse_control(scenario)
    vehicle, sigma = chaser_model(scenario.mission)
    out, mean, target = (
        np.zeros(GAINS + len(vehicle.is_valve)),
        np.ones(len(sigma) + TAIL),
        np.ones(TARGET_SIZE),
    )
    relative_state(
        out, vehicle.ports, vehicle.is_valve, mean, np.diag(sigma), target, np.zeros(3), True, True
    )


def _rehearse_control(scenario: Scenario) -> None:
    flight, target = BUILT_IN.software(scenario), initial_states(scenario)[TARGET]
    state = flight.step(0, []).relative._replace(
        valid=True,
        position_m=scenario.start_position_m,
        orbit=polar_motion(target[POSITION], target[VELOCITY]),
        fix_age_s=0.0,
    )
    flight.request(Request.DOCK)
    for step in range(1, _REHEARSED_STEPS):
        controlled = flight.controller.step(state._replace(stamp_ns=step * scenario.controller.period_ns))
        assert controlled is not None
        flight.allocator.step(*controlled)
