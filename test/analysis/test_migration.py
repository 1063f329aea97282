"""A status in each form that bags have held, encoded by rosbags from the text of its definition."""

import numpy as np
import pytest
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from rdv_control.analysis.bags.bag import Bag
from rdv_control.analysis.bags.layout import Channel
from rdv_control.analysis.bags.writer import BagWriter
from rdv_control.analysis.fuel import planned_delta_v_m_s
from rdv_control.analysis.version import VERSION
from rdv_control.plant import Plant
from rdv_control.resources import DEFINITIONS_DIR
from rdv_control.signals.topics import TOPICS
from rdv_control.sim.playback import read_bag
from support.records import balanced_pulse, estimate, on_the_axis, status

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


@pytest.mark.parametrize("padding", [b"", b"\0\0\0"])
@pytest.mark.parametrize(
    ("topic", "last"),
    [("truth", "latched"), ("thruster_command", "is_latched"), ("relative_state", "contact_shrinkage")],
)
def test_a_message_from_before_wheels_keeps_its_last_field(tmp_path, topic, last, padding):
    row = Plant(on_the_axis()).truth()._replace(latched=True)
    state = estimate(row)._replace(contact_shrinkage=np.ones(4))
    signal = {"truth": row, "relative_state": state}.get(topic, balanced_pulse(0)._replace(is_latched=True))
    kind, store = TOPICS[topic].type, get_typestore(Stores.ROS2_JAZZY)
    text = (DEFINITIONS_DIR / f"{kind.rpartition('/')[2]}.msg").read_text(encoding="utf-8")
    store.register(get_types_from_msg(text.split("float64[] wheel_")[0], kind))

    def field(name, spec):
        value = getattr(signal, name)
        if spec[0] == Nodetype.NAME:
            return store.types[spec[1]](*(np.roll(value, -1) if len(value) == 4 else value))
        return value if spec[0] == Nodetype.BASE else np.ravel(value).astype(spec[1][0][1][0])

    header = store.types["std_msgs/msg/Header"](store.types["builtin_interfaces/msg/Time"](1, 0), "")
    message = store.types[kind](header, *(field(*each) for each in store.fielddefs[kind][1][1:]))
    first = Channel(f"/{topic}", kind), bytes(store.serialize_cdr(message, kind)) + padding
    writer = BagWriter(tmp_path / "bag", first)
    writer.write(first[0], 10**9, first[1])
    writer.flush()
    _, read = next(Bag(tmp_path / "bag").signals([topic]))
    assert np.all(getattr(read, last) == 1)
