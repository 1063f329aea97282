"""The message types: ROS 2 Jazzy's, and those in msg/."""

from functools import cache

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from rdv_control.resources import DEFINITIONS_DIR

_SEPARATOR = "=" * 80 + "\n"


@cache
def _own_texts() -> dict[str, str]:
    paths = sorted(DEFINITIONS_DIR.glob("*.msg"))
    return {f"rdv_control/msg/{path.stem}": path.read_text(encoding="utf-8") for path in paths}


@cache
def typestore() -> Typestore:
    store = get_typestore(Stores.ROS2_JAZZY)
    for name, text in _own_texts().items():
        store.register(get_types_from_msg(text, name))
    return store


def definition(type_name: str) -> str:
    """With those of the types in it, as a bag stores them. Ours keep their comments, which give the units."""
    text, _ = typestore().generate_msgdef(type_name, ros_version=2)
    head, separator, parts = text.partition(_SEPARATOR)
    return _own_texts().get(type_name, head) + separator + parts
