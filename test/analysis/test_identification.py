"""The fit is given commands and poses alone, and is judged by the plant that flew them."""

import re

import numpy as np
import pytest

from rdv_control import RdvError, identify, load_scenario, vary
from rdv_control.cli.main import main
from rdv_control.scenario import shipped_scenarios
from rdv_control.signals import Measurement, ThrusterCommand
from rdv_control.signals.manifest import Manifest
from support.identification import docking_impulse_n_s, record_flight, true_values, write_signals

NOMINAL = load_scenario("identification")
THRUSTERS = [thruster.model_dump() for thruster in NOMINAL.chaser.thrusters]
DELAY = "environment.valves.command_delay"
SECOND = 10**9


def recorded(scenario, seed):
    run, signals = record_flight(scenario, seed)
    assert run.outcome == "completed"
    return run.record.true_scenario, signals


@pytest.fixture(scope="module")
def flight():
    return recorded(NOMINAL, 1)


def without_target(signals):
    return [signal for signal in signals if getattr(signal, "topic", "") != "target/motion_capture"]


def assert_near(fitted, true, but=()):
    found = true_values(fitted)
    allowed = {"dead_time": 0.001, "command_delay": 0.015, "drag": 0.002}
    slope_m_s2 = np.hypot(*true.environment.floor.slope)
    for key, value in true_values(true).items():
        kind = key.rpartition(".")[2]
        limit = 0.05 * value if kind == "max_force" else allowed.get(kind, 0.1 * slope_m_s2)
        assert key in but or abs(found[key] - value) < limit, key


def test_the_fitted_file_is_the_plant_and_predicts_its_docking(flight, tmp_path, capsys):
    true, signals = flight
    (run := tmp_path / "run").mkdir()
    write_signals(run / "bag", signals)
    (run / "scenario.yaml").write_text("never: read")
    command = [
        "identify",
        str(run),
        "--scenario",
        "identification",
        "--out",
        str(out := tmp_path / "fit.yaml"),
    ]
    assert main(command) == 0
    assert "Left as stated" not in capsys.readouterr().out
    assert_near(fitted := load_scenario(out), true)
    assert np.abs(true.chaser.max_forces / 1.4 - 1).max() > 0.2
    lines, before = (
        out.read_text().splitlines(),
        shipped_scenarios()["identification"].read_text().splitlines(),
    )
    assert [line[:13] for line in before if line not in lines] == ["    - {name: " for _ in THRUSTERS]
    assert docking_impulse_n_s(fitted, fitted) == pytest.approx(docking_impulse_n_s(true, fitted), rel=0.1)

    assert main(command) == 2
    assert "--force" in capsys.readouterr().err and out.read_text().splitlines() == lines


def test_a_laboratory_s_mishaps_are_left_out(flight, tmp_path):
    """Outliers, a frozen tracker, a push, a disarmed driver, and a tracker on TAI."""
    true, signals = flight
    random, epoch_ns, spoilt, last = np.random.default_rng(0), 1_800_000_000 * SECOND, [], None
    for signal in without_target(signals):
        time_s = signal.stamp_ns / SECOND
        signal = signal._replace(stamp_ns=signal.stamp_ns + epoch_ns)
        if isinstance(signal, Measurement):
            last = last if 10 < time_s < 12 else signal
            off_m = random.normal(0, 0.05) * (random.random() < 0.05 and last is signal)
            pushed_m = 0.03 * np.clip(time_s - 91, 0, 2)
            place_m = last.position_m + np.array([off_m, pushed_m, 0])
            signal = last._replace(stamp_ns=signal.stamp_ns + 37 * SECOND, position_m=place_m)
        elif time_s in (76, 79):
            spoilt.append(Manifest(signal.stamp_ns, 1, (), (), ("disarm" if time_s == 76 else "arm",)))
        elif 76 < time_s < 79:
            signal = signal._replace(force_n=1.4 * np.eye(8)[0], on_time_s=0.05 * np.eye(8)[0])
        spoilt.append(signal)
    found = identify(write_signals(tmp_path / "bag", spoilt, "/lab/one"), NOMINAL)
    assert_near(found.scenario, true, but=[DELAY])
    assert [key for key, each in found.estimates.items() if not each.is_fitted] == [DELAY]
    clock, *pushes = found.notes
    assert "+37 s" in clock and pushes and all(push.startswith("From 9") for push in pushes)


def test_a_thruster_that_never_fired_is_left_and_named(flight, tmp_path):
    true, signals = flight
    padded = [
        each._replace(force_n=np.append(each.force_n, 0), on_time_s=np.append(each.on_time_s, 0))
        if isinstance(each, ThrusterCommand)
        else each
        for each in without_target(signals)
    ]
    spare = THRUSTERS[0] | {"name": "spare", "max_force": 3.0, "dead_time": 0.007}
    # What this file says of the environment is wrong, and must neither steer the fit nor be counted twice.
    wrong = {"valves": {"thrust_scale": 0.5, "command_delay": 0.5, "droop": 0.2}, "floor": {"drag": 0.5}}
    nominal = vary(NOMINAL, {"chaser.thrusters": [*THRUSTERS, spare]}, environment=wrong)
    found = identify(write_signals(tmp_path / "bag", padded), nominal)
    assert_near(found.scenario, true)
    assert found.scenario.chaser.thrusters[-1] == nominal.chaser.thrusters[-1]
    assert found.scenario.environment.valves.droop == 0
    assert str(found).splitlines()[-1].endswith(": spare.max_force, spare.dead_time.")


def test_two_way_and_throttled_thrusters_on_a_sagging_supply(tmp_path):
    thrusters = [
        {
            "name": f"j{i}",
            "position": [0.15 * x, 0.15 * y, 0],
            "direction": [-y, x, 0],
            "min_on_time": least_s,
        }
        | {"max_force": 2.5, "bidirectional": True}
        for i, (x, y, least_s) in enumerate([(1, 0, 0.01), (-0.5, 0.87, None), (-0.5, -0.87, 0.01)])
    ]
    nominal = vary(NOMINAL, {"chaser.thrusters": thrusters})
    flaws = {
        "valves": {"droop": 0.06, "blowdown": 0.2, "timing_step": 0.005},
        "sensors": {"motion_capture": {"marker_offset": [0.02, -0.01, 0.1]}},
    }
    true, signals = recorded(vary(nominal, environment=flaws), 2)
    found = identify(write_signals(tmp_path / "bag", without_target(signals)), nominal)
    assert_near(found.scenario, true)
    valves = found.scenario.environment.valves
    assert (valves.droop, valves.blowdown) == pytest.approx((0.06, 0.2), rel=0.1)
    assert valves.timing_step == 0.005
    marker_m = [float(number) for number in re.findall(r"(-?[\d.]+) m\b", found.notes[0])]
    assert marker_m == pytest.approx([0.02, -0.01], abs=0.002)
    errors = [(found.estimates[k].value - v) / found.estimates[k].sigma for k, v in true_values(true).items()]
    assert 0.2 < np.sqrt(np.mean(np.square(errors))) < 2


@pytest.mark.parametrize("seconds", [0.3, 24])
def test_too_little_changes_nothing(flight, tmp_path, capsys, seconds):
    bag = write_signals(tmp_path / "bag", [each for each in flight[1] if each.stamp_ns < seconds * SECOND])
    (out := tmp_path / "fit.yaml").write_text("earlier")
    assert main(["identify", str(bag), "--scenario", "air_bearing", "--out", str(out), "--force"]) == 1
    assert "excites too little" in capsys.readouterr().out and out.read_text() == "earlier"


def test_swapped_wires_change_nothing(flight, tmp_path):
    nominal = vary(NOMINAL, {"chaser.thrusters": [THRUSTERS[i] for i in (4, 1, 2, 3, 0, 5, 6, 7)]})
    found = identify(
        write_signals(tmp_path / "bag", without_target(flight[1])[:4000]), nominal, tmp_path / "fit.yaml"
    )
    assert "wiring" in found.failure and found.scenario == nominal and not (tmp_path / "fit.yaml").exists()


def test_bad_input_is_named(flight, tmp_path):
    bag = write_signals(tmp_path / "bag", flight[1][:50])
    poses = write_signals(
        tmp_path / "poses", [each for each in flight[1][:50] if isinstance(each, Measurement)]
    )
    (empty := tmp_path / "empty").mkdir()
    (damaged := tmp_path / "damaged").mkdir()
    (damaged / "telemetry.npz").write_bytes(b"PK\x03\x04")
    for source, scenario, cause in [
        (bag, "smallsat", "only a vehicle on a floor"),
        (bag, vary(NOMINAL, {"chaser.thrusters": [*THRUSTERS, THRUSTERS[0] | {"name": "x"}]}), "9 thrusters"),
        (poses, NOMINAL, "has no thruster_command"),
        (empty, NOMINAL, "stores no commands and poses"),
        (damaged, NOMINAL, "is damaged"),
        (tmp_path / "absent", NOMINAL, "does not exist"),
    ]:
        with pytest.raises(RdvError, match=cause):
            identify(source, scenario)
