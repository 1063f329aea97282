"""The wheels' speeds into the graph, and their torques out of a driver."""

import signal

import numpy as np
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("rdv_control.msg")

from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from rdv_control.signals.measurements import WHEELS
from rdv_control.signals.messages import decode
from support.lab import lone_driver
from support.logged_pins import PinLog
from support.wheeled import YAW_WHEEL


def test_joints_are_matched_by_name():
    message = JointState(name=["b", "elbow", "a"], velocity=[2.0, 9.0, 1.0])
    assert decode(WHEELS, message, ["a", "b"]).rate_rad_s.tolist() == [1, 2]
    with pytest.raises(ValueError, match="no joint 'c'"):
        decode(WHEELS, message, ["a", "c"])
    with pytest.raises(ValueError, match="one velocity for each name"):
        decode(WHEELS, JointState(name=["a"], position=[1.0]), ["a"])


def test_a_wheel_is_driven_only_by_a_good_command_while_armed(tmp_path, monkeypatch):
    for name, value in PinLog(tmp_path).environment.items():
        monkeypatch.setenv(name, value)
    heard = []
    with lone_driver(
        tmp_path, "-m", "rdv_control.nodes.drivers.valve_driver", chaser={"wheels": [YAW_WHEEL]}
    ) as lab:

        def drive(*torque_n_m):
            lab.burn([0.0] * 8, torque_n_m=torque_n_m)

        def until_driven():
            lab.until(lambda: heard[-1:] == [0.02], lambda: drive(5.0))

        lab.node.create_subscription(
            Float64MultiArray, "wheel_effort/commands", lambda m: heard.extend(m.data), 50
        )
        lab.until_said("not armed", lambda: drive(0.01))
        assert not any(heard)
        assert lab.call("arm").success
        until_driven()
        lab.until(lambda: heard[-1] == 0, lambda: drive(np.nan))
        lab.until_said("wheel_torque_n_m has the wrong length", lambda: drive(0.01, 0.01))
        for stop in ("disarm", "emergency_stop"):
            until_driven()
            assert lab.call(stop).success
            lab.until(lambda: heard[-1] == 0, lambda: drive(0.01))
            lab.call("reset_emergency_stop")
            assert lab.call("arm").success
        until_driven()
        lab.until(lambda: heard[-1] == 0 and "no command came" in lab.flight.log)
        until_driven()
        lab.flight.process.send_signal(signal.SIGTERM)
        lab.until(lambda: heard[-1] == 0)
