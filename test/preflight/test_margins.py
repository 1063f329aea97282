"""Margins against closed forms, against python-control's own models, and against flights."""

import json
from functools import partial

import control
import numpy as np
import pytest
from scipy.optimize import brentq

from rdv_control import RdvError, margins, simulate, vary
from rdv_control.cli.main import main
from rdv_control.flight.allocation import Authority
from rdv_control.preflight.margins.check import stability
from rdv_control.preflight.margins.differencing import LinearLaw
from rdv_control.preflight.margins.loop import Loop
from rdv_control.preflight.margins.measuring import measure
from rdv_control.signals import Level

PERIOD_S = 0.1
NEAR = {"position": [0.1, -0.1, 0.1], "velocity": [0, 0, 0], "attitude": {"rpy_deg": [2, 2, 2]}}
WIDE = {"max_command_delay": 3, "jump_sigmas": 1e6, "runaway_speed": 1e6, "runaway_rate_deg": 1e6}


class Pid:
    def __init__(self, p=0.25, d=0.7, i=0.0, shape=lambda error: error):
        self.p, self.d, self.i, self.shape, self.sum = p, d, i, shape, np.zeros(6)

    def wrench(self, t):
        error = self.shape(np.r_[t.position_error_m, t.attitude_error_rad])
        self.sum = self.sum + PERIOD_S * error
        push = -self.p * error - self.d * np.r_[t.velocity_error_m_s, t.rate_error_rad_s] - self.i * self.sum
        return t.feedforward + np.r_[t.mass_kg * t.lvlh_to_body @ push[:3], t.inertia_kg_m2 @ push[3:]]


class Skipping(Pid):
    calls, held = 0, np.zeros(6)

    def wrench(self, t):
        self.calls += 1
        self.held = self.held if self.calls % 3 else super().wrench(t)
        return self.held


def free_mass(delay_s=0.0):
    changes = {"target": {"inertia": [10, 10, 10]}, "environment": {"valves": {"command_delay": delay_s}}}
    return vary("paper", orbit="none", initial=NEAR, duration=0.2, **changes)


def sampled_pd(w, p, d, periods):
    """A held force on a free mass, worked out by hand."""
    half = w * PERIOD_S / 2
    position = -(PERIOD_S**2) * np.cos(half) / (4 * np.sin(half) ** 2)
    return (p * position - 1j * d * PERIOD_S / (2 * np.sin(half))) * np.exp(-1j * half * (1 + 2 * periods))


@pytest.mark.parametrize(("p", "d", "periods"), [(0.25, 0.7, 0), (1.0, 2.0, 2), (0.04, 0.3, 12)])
def test_a_pd_law_on_a_free_mass_has_the_margins_of_the_closed_form(p, d, periods):
    found = margins(free_mass(periods * PERIOD_S), partial(Pid, p, d))
    loop, top = partial(sampled_pd, p=p, d=d, periods=periods), np.pi / PERIOD_S
    crossover = brentq(lambda w: abs(loop(w)) - 1, 1e-3, top)
    half_turn = brentq(lambda w: loop(w).imag, crossover, 1.001 * top / (1 + 2 * periods))
    lag_rad, every = np.angle(-loop(crossover)), loop(np.geomspace(1e-3, top, 5000))
    disk = 1 / np.abs(1 / (1 + every) - 0.5).max()
    for each in (found.figures, *found.figures["loops"].values()):
        assert each["gain_margin_db"] == pytest.approx(-20 * np.log10(abs(loop(half_turn))), abs=0.01)
        assert each["phase_margin_deg"] == pytest.approx(np.degrees(lag_rad), abs=0.01)
        assert each["delay_margin_s"] == pytest.approx(lag_rad / crossover, rel=1e-3)
        assert each["disk_margin"] == pytest.approx(disk, rel=0.005)


def test_a_delay_of_part_of_a_period_comes_off_the_delay_margin_and_one_beyond_it_is_unstable():
    whole_s = margins(free_mass(), Pid).delay_margin_s
    assert margins(free_mass(0.13), Pid).delay_margin_s == pytest.approx(whole_s - 0.13, abs=1e-3)
    late = margins(free_mass(whole_s + 0.02), Pid)
    assert not late.is_stable and late.delay_margin_s == pytest.approx(-0.02, abs=1e-3)
    assert late.gain_margin_db <= 0 and late.phase_margin_deg < 0 and late.disk_margin == 0


def test_a_law_with_an_integrator_has_the_margins_of_its_transfer_function():
    mass = control.c2d(control.ss([[0, 1], [0, 0]], [[0], [1]], np.eye(2), 0), PERIOD_S)
    law = control.ss(1, [[PERIOD_S, 0]], 0.1, [[0.25 + 0.1 * PERIOD_S, 0.7]], PERIOD_S)
    down, phase_deg, *_ = control.stability_margins(
        control.frd(law * mass, np.geomspace(0.01, 30, 999), smooth=True)
    )
    found = margins(free_mass(), partial(Pid, i=0.1))
    assert down < 1 and found.gain_margin_db == pytest.approx(-20 * np.log10(down), abs=0.01)
    assert found.phase_margin_deg == pytest.approx(phase_deg, abs=0.01) and found.is_stable


@pytest.mark.parametrize(
    ("law", "words"),
    [
        (partial(Pid, shape=lambda error: 0.01 * np.sign(error)), "is not linear"),
        (partial(Pid, shape=lambda error: error * (np.abs(error) > 1e-5)), "is not linear"),
        (Skipping, "is not linear"),
        (partial(Pid, 0, 0), "no feedback"),
        (partial(Pid, shape=lambda error: 1 / 0), "raised ZeroDivisionError"),
    ],
    ids=["relay", "dead zone", "multirate", "none", "raises"],
)
def test_a_law_that_has_no_margins_is_refused_with_the_cause(law, words):
    with pytest.raises(RdvError, match=words):
        margins(free_mass(), law)


def coupled(seed, gain=1.0):
    """Three masses whose feedback mixes the axes."""
    mixing = np.eye(3) + np.random.default_rng(seed).normal(0, 0.15, (3, 3))
    a, b = np.eye(6, k=3), np.eye(6, 3, -3)
    gains = gain * (mixing @ np.c_[0.3 * np.eye(3), np.diag([0.8, 1, 1.4])])
    return LinearLaw(a, b, -gains[..., None], np.ones(6))


@pytest.mark.parametrize("seed", range(3))
def test_the_margins_of_coupled_loops_are_where_their_poles_leave_the_unit_circle(seed):
    def is_stable(gain=1.0, delay_s=0.0):
        return np.abs(Loop(coupled(seed, gain), PERIOD_S, 0.15 + delay_s).poles()).max() < 1

    found = measure(Loop(coupled(seed), PERIOD_S, 0.15))
    factor, delay_s = 10 ** (found.together.gain_margin_db / 20), found.together.delay_margin_s
    assert is_stable(delay_s=0.98 * delay_s) and not is_stable(delay_s=1.02 * delay_s)
    assert is_stable(0.99 * factor) and not (is_stable(1.01 * factor) and is_stable(1 / 1.01 / factor))
    for axis, each in enumerate(found.each):
        alone = np.eye(3)[axis, :, None] * (10 ** (each.gain_margin_db / 20) - 1)
        assert is_stable(1 + 0.98 * alone) and not is_stable(1 + 1.02 * alone)
    # No changes within the disk, each loop's its own, put a root on the frequency axis.
    opened = Loop(coupled(seed), PERIOD_S, 0.15).response(found.frequencies_rad_s)
    balanced = np.linalg.inv(np.eye(3) + opened) - np.eye(3) / 2
    turns = np.exp(2j * np.pi * np.random.default_rng(0).random((300, 1, 1, 3)))
    assert 0.9 < found.together.disk_margin * np.abs(np.linalg.eigvals(balanced * turns)).max() <= 1 + 1e-9


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    folder = tmp_path_factory.mktemp("margins")
    assert main(["margins", "paper", "--out", str(folder)]) == 0
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert all(f'data-name="{name}"' in page for name in ("bode", "nichols", "poles")) and "filter" in page
    return json.loads((folder / "margins.json").read_text())


@pytest.mark.parametrize("share", [0.7, 1.4])
@pytest.mark.parametrize("flaw", ["command_delay", "thrust_scale"])
def test_the_paper_s_flight_is_stable_inside_its_margins_and_not_beyond(paper, flaw, share):
    whole = paper["delay_margin_s"] if flaw == "command_delay" else 10 ** (paper["gain_margin_db"] / 20)
    changes = {"environment": {"valves": {flaw: share * whole}}, "initial": NEAR, "settings": WIDE}
    distance_m = np.linalg.norm(simulate(vary("paper", duration=40, **changes)).arrays["position_m"], axis=1)
    last_m = distance_m[-100:].max()
    assert last_m < 0.05 * distance_m[0] if share < 1 else last_m > 5 * distance_m[0]


@pytest.mark.parametrize(
    ("delay_s", "level", "words"),
    [(0, Level.OK, "26.0 dB"), (0.9, Level.WARN, "under 6 dB"), (2, Level.WARN, "unstable")],
)
def test_the_check_cautions_under_six_decibels_or_thirty_degrees(delay_s, level, words):
    scenario = vary("paper", environment={"valves": {"command_delay": delay_s}})
    finding = stability(scenario, Authority(scenario))
    assert finding.level == level and words in finding.text


def test_a_resonance_is_no_crossing():
    """A gyroscope's nutation, at many frequencies, under a loop that is far faster."""
    for nutation_rad_s in np.geomspace(0.01, 0.1, 12):
        law = coupled(0)
        law.a[3, 4], law.a[4, 3] = nutation_rad_s, -nutation_rad_s
        found = measure(Loop(law, PERIOD_S, 0.0))
        assert found.together.gain_margin_db == pytest.approx(
            20 * np.log10(2 / PERIOD_S / fastest(law)), abs=0.1
        )


def fastest(law):
    return np.abs(np.linalg.eigvals(law.responses[:, 3:, 0])).max()


def test_a_law_is_not_judged_on_a_design_that_it_made_far_from_the_reference():
    assert margins(vary("paper", duration=1), "lqr").gain_margin_db > 20
