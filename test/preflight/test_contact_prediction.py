import re

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are, solve_discrete_lyapunov

from rdv_control import simulate, vary
from rdv_control.cli.main import main
from rdv_control.errors import ScenarioError
from rdv_control.flight.allocation import Authority
from rdv_control.preflight import assess, require_feasible
from rdv_control.preflight.finding import rounded_down, rounded_up
from rdv_control.preflight.knowledge import least_port_sigma
from rdv_control.preflight.lincov import dispersion_at_contact
from rdv_control.preflight.lincov.covariances import Covariances
from rdv_control.rules.corridor import CorridorShape
from rdv_control.scenario import dump_scenario, scenario_warnings
from rdv_control.scenario.starts import lined_up
from rdv_control.signals import Level


def findings(scenario):
    return {finding.topic: finding for finding in assess(scenario, Authority(scenario))}


def tracked(position_sigma, attitude_sigma_deg=1.0, **changes):
    tracker = {"rate": 5, "position_sigma": position_sigma, "attitude_sigma_deg": attitude_sigma_deg}
    return vary("air_bearing", sensors={"motion_capture": tracker}, controller={"rate": 2}, **changes)


def test_the_recursion_settles_on_the_solutions_of_riccati_and_lyapunov():
    """A double integrator under feedback, whose filter allows for a disturbance that is not there."""
    a, b, h = np.array([[1, 0.5], [0, 1]]), np.array([[0.125], [0.5]]), np.array([[1.0, 0]])
    q, r, k = np.diag([1e-4, 1e-3]), np.array([0.04]), np.array([[0.3, 0.9]])
    moved = np.block([[a, np.zeros((2, 2))], [-b @ k, a - b @ k]])
    loop = Covariances(np.eye(2), np.eye(4))
    for _ in range(300):
        loop.predict(moved, q)
        loop.update(h, r)
    prior = solve_discrete_are(a.T, h.T, q, np.diag(r))
    gain = np.vstack([prior @ h.T / (h @ prior @ h.T + r), np.zeros((2, 1))])
    kept = np.eye(4) - gain @ np.c_[h, 0, 0]
    np.testing.assert_allclose(loop.believed, kept[:2, :2] @ prior)
    np.testing.assert_allclose(
        loop.true, solve_discrete_lyapunov(kept @ moved, gain * r @ gain.T), atol=1e-12
    )


@pytest.mark.parametrize("min_on_time", [0.005, None])
@pytest.mark.sweep(1)
def test_the_sigmas_are_those_of_flights_with_valves_and_with_throttles(min_on_time):
    scenario = vary(tracked(0.002, 0.2), {"chaser.thrusters.*.min_on_time": min_on_time}, duration=90)
    scenario = scenario.model_copy(update={"initial": lined_up(scenario, 0.6)})
    predicted = dispersion_at_contact(scenario, Authority(scenario)).true
    contacts = [simulate(scenario, seed).contact for seed in range(14)]
    for key in ("closing_speed", "lateral_speed", "lateral_offset", "tilt_deg", "tilt_rate_deg"):
        aim = CorridorShape(scenario).closing_speed_m_s * (key == "closing_speed")
        flown = np.sqrt(np.mean([(contact[key] - aim) ** 2 for contact in contacts]))
        assert 0.4 < predicted[key] / flown < 2.5, key  # One late pulse can double the sigma of so few runs.


@pytest.mark.parametrize("name", ["air_bearing", "smallsat", "debris"])
def test_the_linear_filter_knows_the_offset_as_well_as_the_estimators_do(name):
    scenario = vary(name, duration=40)
    least, _ = least_port_sigma(scenario, np.zeros(4))
    modelled = dispersion_at_contact(scenario, Authority(scenario)).port_sigma
    assert 0.8 < modelled[0] / least[0] < 2


def test_with_exact_sensors_and_throttles_nothing_is_dispersed():
    scenario = vary("smallsat", {"chaser.thrusters.*.min_on_time": None}, sensors=None)
    assert not any(dispersion_at_contact(scenario, Authority(scenario)).true.values())


def test_a_coarse_tracker_is_refused_with_figures_that_dock():
    scenario = tracked(0.008)
    with pytest.raises(ScenarioError, match="offset is known to") as refusal:
        require_feasible(scenario)
    assert simulate(scenario, anyway=True).outcome != "docked"
    advice = {
        key: float(value) for key, value in re.findall(r"(sensors\.\S+) to ([\d.]+)", str(refusal.value))
    }
    assert advice["sensors.motion_capture.position_sigma"] > 0.002
    mended = vary(scenario, advice)
    assert findings(mended)["sensing"].level == Level.OK and simulate(mended).outcome == "docked"


def test_a_marginal_tracker_is_a_caution():
    finding = findings(tracked(0.0052, 0.3))["sensing"]
    assert finding.level == Level.WARN and "lower sensors.motion_capture.position_sigma to" in finding.text


def test_a_limit_that_the_spread_does_not_fit_is_a_caution():
    found = findings(vary("debris", {"approach.contact.lateral_offset": 0.02}))["lateral offset"]
    assert found.level == Level.WARN and "approach.contact.lateral_offset" in found.text


def test_the_duration_that_a_refusal_advises_docks():
    text = findings(vary("air_bearing", duration=5))["time"].text
    assert (
        simulate(vary("air_bearing", duration=float(re.search(r"duration to (\d+)", text)[1]))).outcome
        == "docked"
    )


def test_the_start_and_the_spin_that_a_refusal_advises_pass():
    text = findings(vary("debris", {"sensors.docking_camera.max_range": 20}))["view"].text
    reach_m = float(re.search(r"max_range to (\d+)", text)[1])
    assert findings(vary("debris", {"sensors.docking_camera.max_range": reach_m}))["view"].level == Level.OK
    text = findings(vary("tumbling", target={"rate_deg": [0, 0, 45]}))["tumble"].text
    spin_deg_s = float(re.search(r"tumble of ([\d.]+)", text)[1])
    assert findings(vary("tumbling", target={"rate_deg": [0, 0, spin_deg_s]}))["tumble"].level == Level.OK


@pytest.mark.parametrize("rate_hz", [10, 100])
def test_a_spin_of_thousands_of_degrees_a_second_is_refused_even_about_the_ports_axis(rate_hz):
    spun = vary("smallsat", target={"motion": "free", "rate_deg": [0, 2000, 0]}, controller={"rate": rate_hz})
    with pytest.raises(ScenarioError, match="turns 200 deg"):
        require_feasible(spun)


def test_a_warning_is_a_caution_and_the_last_line_is_no_all_clear(tmp_path, capsys):
    scenario = vary("air_bearing", {"target.port.axis": [-1, 0, 0]})
    (file := tmp_path / "job.yaml").write_text(dump_scenario(scenario))
    assert main(["check", str(file)]) == 0
    text, (warning,) = capsys.readouterr().out, scenario_warnings(scenario)
    assert re.search(rf"caution +scenario +{re.escape(warning)}", text)
    assert re.search(r"lateral offset +predicted sigma [\d.]+ m, and contact allows 0.02", text)
    assert "1 caution about the job" in text.splitlines()[-1] and "Nothing rules" not in text


def test_advice_is_rounded_to_its_safe_side():
    assert [rounded_up(x) for x in (231, 0.0301, 0.3, 99.1)] == [240, 0.031, 0.3, 100]
    assert [rounded_down(x) for x in (239, 0.0309, 0.3, 0)] == [230, 0.03, 0.3, 0]
