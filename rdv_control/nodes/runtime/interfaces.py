"""Whether other packages' messages are installed, and which version of one to read. Needs no ROS."""

from collections.abc import Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from rdv_control.bridges.sensors.sources import versions
from rdv_control.errors import RdvError


def require_messages(types: Mapping[str, str]) -> None:
    """`types` has each topic's, such as tf2_msgs/msg/TFMessage."""
    for topic, type_name in types.items():
        package = type_name.partition("/")[0]
        if not find_spec(package):
            raise RdvError(f"{topic} needs the ROS package {package}: install or build it, and source it")


def version_to_read(node: Any, topic: str, type_name: str) -> str | None:
    """A node can read a topic in one type only. Where several are installed, None until a publisher tells."""
    known = versions(type_name)
    if len(known) < 2 or len(installed := list(filter(_is_installed, known))) < 2:
        return type_name
    published = {publisher.topic_type for publisher in node.get_publishers_info_by_topic(topic)}
    return next((name for name in installed if name in published), None)


def _is_installed(type_name: str) -> bool:
    module, _, name = type_name.replace("/", ".").rpartition(".")
    try:
        return hasattr(import_module(module), name)
    except ImportError:
        return False
