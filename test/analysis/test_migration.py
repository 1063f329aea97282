"""A status in each form that bags have held, encoded by rosbags from the text of its definition."""

import numpy as np
import pytest
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from rdv_control.analysis.bags.bag import Bag
from rdv_control.analysis.bags.layout import Channel
from rdv_control.analysis.bags.writer import BagWriter
from rdv_control.analysis.fuel import planned_delta_v_m_s
from rdv_control.analysis.version import VERSION
from rdv_control.resources import DEFINITIONS_DIR
from rdv_control.sim.playback import read_bag
from support.records import on_the_axis, status

TYPE = "rdv_control/msg/ControllerStatus"


@pytest.mark.parametrize(
    ("cut", "planned"),
    [
        ("uint8 reason_code", None),
        ("float64 rule_margin", 0.7),
        ("float64[] wheel_momentum", 0.7),
        ("uint8 IDLE", 0.7),
    ],
)
def test_each_form_is_read(tmp_path, cut, planned):
    text = (DEFINITIONS_DIR / "ControllerStatus.msg").read_text(encoding="utf-8").split(cut)[0]
    store = get_typestore(Stores.ROS2_JAZZY)
    store.register(get_types_from_msg(text, TYPE))
    header = store.types["std_msgs/msg/Header"](store.types["builtin_interfaces/msg/Time"](1, 0), "")
    values = status(0)._replace(
        planned_delta_v_m_s=0.7,
        thruster_health=np.zeros(8, np.uint8),
        suspected_open=np.zeros(0, np.uint8),
        failed_wheels=np.zeros(0, np.uint8),
        barred_jets=np.zeros(0, np.uint16),
    )
    message = store.types[TYPE](header, *(getattr(values, name) for name, _ in store.fielddefs[TYPE][1][1:]))
    first = Channel("/controller_status", TYPE), bytes(store.serialize_cdr(message, TYPE))
    writer = BagWriter(tmp_path / "bag", first)
    writer.write(first[0], 10**9, first[1])
    writer.flush()
    bag = Bag(tmp_path / "bag")
    record = read_bag(bag, on_the_axis())
    assert (len(record.status), planned_delta_v_m_s(record), bag.version) == (1, planned, VERSION)
