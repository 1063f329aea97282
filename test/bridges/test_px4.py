import numpy as np
import pytest

from rdv_control.bridges.px4 import Motors
from rdv_control.errors import RdvError
from rdv_control.scenario import load_scenario
from rdv_control.signals import ThrusterCommand
from support.hardware import assert_one_thruster_fired, skew_vehicle, write_yaml
from support.plants import pulse, variant
from support.records import on_the_axis

# Motors 1 to 8 of PX4's airframe 70000_atmos: x, y and the thrust's x, y, in its forward-right-down body.
ATMOS = [
    (-0.12, -0.12, 1, 0),
    (0.12, -0.12, -1, 0),
    (-0.12, 0.12, 1, 0),
    (0.12, 0.12, -1, 0),
    (0.12, -0.12, 0, 1),
    (0.12, 0.12, 0, -1),
    (-0.12, -0.12, 0, 1),
    (-0.12, 0.12, 0, -1),
]


def test_each_thruster_alone_at_a_skew_attitude(tmp_path):
    scenario, numbers = skew_vehicle(), [12, 3, 1, 7, 9, 2, 11, 5, 4, 10]
    wiring = write_yaml(tmp_path / "w.yaml", motors={f"j{i}": motor for i, motor in enumerate(numbers)})
    motors, slots = Motors(wiring, scenario.mission), np.array(numbers) - 1
    reversible = (motors.reversible_flags >> slots) & 1
    for index, thruster in enumerate(scenario.chaser.thrusters):
        for force_n in (thruster.max_force, -thruster.max_force):
            control = motors.control(pulse(scenario, index, 0.037, force_n))
            assert np.isnan(control[[5, 7]]).all()
            # As PX4 drives it: the value is the PWM's duty, and a negative one stops a one-way motor.
            duty = np.where(reversible, control[slots], np.maximum(control[slots], 0)).astype(float)
            given = ThrusterCommand(0, np.sign(duty) * scenario.chaser.max_forces, 0.1 * np.abs(duty))
            impulse_n_s = 0.037 * (force_n if thruster.bidirectional else max(force_n, 0))
            assert_one_thruster_fired(scenario, given, index, impulse_n_s)


def test_the_shipped_wiring_is_that_of_atmos():
    scenario = load_scenario("air_bearing")
    motors = Motors("", scenario.mission)
    for index, thruster in enumerate(scenario.chaser.thrusters):
        x, right, thrust_x, thrust_right = ATMOS[np.nanargmax(motors.control(pulse(scenario, index, 0.1)))]
        assert (thruster.position, thruster.direction) == ((x, -right, 0), (thrust_x, -thrust_right, 0))
    assert np.isnan(motors.control(None)).all()


@pytest.mark.parametrize("motor", [0, 13])
def test_a_motor_that_px4_lacks_is_refused(tmp_path, motor):
    wiring = write_yaml(tmp_path / "w.yaml", motors={f"t{i}": i for i in range(1, 8)} | {"t8": motor})
    with pytest.raises(RdvError, match=r"motors.t8: .* from 1 to 12"):
        Motors(wiring, load_scenario("air_bearing").mission)


def test_a_repeated_thruster_is_refused_though_its_name_is_a_number(tmp_path):
    mission = on_the_axis(names="12345678").mission
    (tmp_path / "w.yaml").write_text("motors: {1: 1, 2: 2, 3: 3, 4: 4, 5: 5, 6: 6, 7: 7, 8: 8, 3: 9}")
    with pytest.raises(RdvError, match=r"motors\.3: repeated key"):
        Motors(str(tmp_path / "w.yaml"), mission)


def rate_warning(folder, control_hz, **keys):
    wiring = write_yaml(folder / "w.yaml", motors={f"t{i}": i for i in range(1, 9)}, **keys)
    return Motors(wiring, variant("air_bearing", controller={"rate": control_hz}).mission).rate_warning()


def test_a_control_rate_that_is_not_the_pwm_s_is_warned_of(tmp_path):
    assert Motors("", load_scenario("air_bearing").mission).rate_warning() is None
    assert rate_warning(tmp_path, 10) is None
    assert "is 20 Hz and PX4's PWM is 10 Hz, so some commands will never" in rate_warning(tmp_path, 20)
    assert "split" in rate_warning(tmp_path, 10, pwm_rate_hz=20)
    assert rate_warning(tmp_path, 20, pwm_rate_hz=20) is None
    assert rate_warning(tmp_path, 20, pwm_rate_hz=None) is None


@pytest.mark.parametrize("rate", [0, -10, True, "fast", [10], float("inf"), float("nan")])
def test_a_bad_pwm_rate_is_refused(tmp_path, rate):
    with pytest.raises(RdvError, match="pwm_rate_hz"):
        rate_warning(tmp_path, 10, pwm_rate_hz=rate)
