"""The first flight on a machine."""

import io
import subprocess
import sys

import numba
import psutil
import pytest
from numba.core import event

from rdv_control.flight.control import tracking
from rdv_control.flight.navigation.filters import relative
from rdv_control.scenario import load_scenario
from rdv_control.sim import compiling
from rdv_control.sim.loop import warm_up


def compile_until(monkeypatch, *shares):
    """As the compiler does when it begins on a function."""
    for share in shares:
        monkeypatch.setattr(compiling, "compiled_share", lambda share=share: share)
        event.start_event("numba:compile")


@pytest.fixture
def one_core(monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 1)


def test_nothing_is_said_while_nothing_is_compiled(capsys, monkeypatch):
    warm_up(scenario := load_scenario("air_bearing"))
    with compiling.announcing_compilation():
        warm_up(scenario)
        assert 0.5 < compiling.compiled_share() <= 1.0
        compile_until(monkeypatch, 0.5)  # The warm-up has ended the announcement.
    assert capsys.readouterr() == ("", "")


def test_a_log_gets_a_few_plain_lines(one_core, monkeypatch, capsys):
    with compiling.announcing_compilation():
        compile_until(monkeypatch, *(share / 100 for share in range(100)))
    lines = capsys.readouterr().err.splitlines()
    assert lines[0].startswith("Compiling for this machine")
    assert lines[1:] == [f"  {share} % compiled" for share in (25, 50, 75)]


def test_a_terminal_gets_a_bar(one_core, monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    with compiling.announcing_compilation():
        compile_until(monkeypatch, 0.1, 0.6)
    assert "\r 60 % |" in terminal.getvalue() and "compiled" not in terminal.getvalue()


def test_the_second_process_does_not_outlive_an_interrupt(monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)
    before = set(psutil.Process().children())
    with pytest.raises(KeyboardInterrupt), compiling.announcing_compilation():
        compile_until(monkeypatch, 0.1, 0.2)
        (helper,) = set(psutil.Process().children()) - before
        raise KeyboardInterrupt
    assert not helper.is_running()


def test_a_second_process_that_cannot_start_is_done_without(monkeypatch, capsys):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)
    monkeypatch.setattr(sys, "executable", "/nowhere/python")
    with compiling.announcing_compilation():
        compile_until(monkeypatch, 0.5)
    assert "50 % compiled" in capsys.readouterr().err


def test_the_second_process_compiles_what_a_flight_needs():
    warm_up(load_scenario("smallsat"))
    kernels = tracking._about, relative.relative_state
    flown = [list(kernel.signatures) for kernel in kernels]
    compiling.compile_later_kernels()
    assert [kernel.signatures for kernel in kernels] == flown


def test_a_fault_or_a_late_plan_needs_no_kernel_that_the_warm_up_left_out():
    """In a process of its own, as other tests load them all."""
    script = """
from rdv_control import load_scenario, vary
from rdv_control.maths.compiled import kernels
from rdv_control.sim.loop import fly, warm_up

def flown(scenario, end_s):
    warm_up(scenario)
    before = [len(kernel.signatures) for kernel in kernels]
    run = fly(scenario, progress=lambda run: run.stop() if run.plant.stamp_ns > end_s * 1e9 else None)
    late = [kernel for kernel, count in zip(kernels, before) if len(kernel.signatures) > count]
    assert not late, late
    return run

assert flown(load_scenario("inspection"), 200).status.planned_delta_v_m_s > 0  # It first waits a minute.
faults = [{"at": 8, "thruster": "t1", "mode": "stuck_open"}]
assert "stuck open" in flown(vary("air_bearing", faults=faults), 1000).conclude().reason
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
