"""A sensor file: which driver feeds each of the scenario's sensors. It is read as a scenario is."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from rdv_control.bridges.sensors.names import absolute, is_topic
from rdv_control.bridges.sensors.poses import IDENTITY, OPTICAL, TAG, Y_UP, Pose
from rdv_control.bridges.sensors.sources import (
    FIXED,
    IMU,
    MOCAP4R2,
    MOTION_CAPTURE_TRACKING,
    TF,
    Source,
    Sources,
)
from rdv_control.errors import RdvError
from rdv_control.maths.compiled import Array
from rdv_control.scenario import Mission
from rdv_control.scenario.attitude import Attitude
from rdv_control.scenario.document import Document
from rdv_control.scenario.limits import MAX_FILE_BYTES
from rdv_control.scenario.problems import KeyPath, Problem, show
from rdv_control.scenario.text import decode
from rdv_control.scenario.values import Vector
from rdv_control.signals import sensor_topics
from rdv_control.signals.topics import TOPICS

# The keys of each sensor's entry besides `type`, for each type.
_KEYS: dict[str, dict[str, tuple[str, ...]]] = {
    "motion_capture": {
        "PoseStamped": ("topic", "mounting"),
        "Odometry": ("topic", "mounting"),
        TF: ("name", "mounting"),
        MOCAP4R2: ("topic", "name", "mounting"),
        MOTION_CAPTURE_TRACKING: ("topic", "name", "mounting"),
        FIXED: ("position", "attitude"),
    },
    "gyro": {IMU: ("topic", "frame", "mounting"), FIXED: ()},
    "docking_camera": {
        TF: ("frame", "name", "camera", "tag"),
        "PoseStamped": ("topic", "frame", "camera", "tag"),
    },
}
_USUAL_TOPICS = {MOCAP4R2: "/rigid_bodies", MOTION_CAPTURE_TRACKING: "/poses"}
_BODIES = ("target", "chaser")


def read_sensor_file(source: str | Path) -> str:
    try:
        with Path(source).expanduser().open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except (OSError, RuntimeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise RdvError(f"{source}: cannot be read ({cause}); give a sensor file") from None
    if len(content) > MAX_FILE_BYTES:
        raise RdvError(f"{source}: far too large; give a sensor file")
    return decode(content)


def parse_sources(
    text: str, origin: str, mission: Mission, frame: str = "world", namespace: str = "/"
) -> Sources:
    """`frame` is the tracker's, if the file names none. Raises RdvError, with the line and the mend."""
    return _Parser(Document(text, origin), mission, namespace).sources(frame)


class _Parser:
    def __init__(self, document: Document, mission: Mission, namespace: str) -> None:
        self._document, self._mission, self._namespace = document, mission, namespace
        self._readers: dict[tuple[str, str], str] = {}
        self._types: dict[str, str] = {}
        del document.problems[1:]  # Several would be headed as a scenario's.
        if document.problems:
            raise document.refusal()

    def sources(self, frame: str) -> Sources:
        self._mapping((), ("tracker", *_BODIES))
        tracker = self._mapping(("tracker",), ("frame", "up"))
        frame = self._text(("tracker", "frame"), frame)
        is_y_up = "up" in tracker and self._choice(("tracker", "up"), ("y", "z")) == "y"
        by_topic = {
            f"{body}/{sensor}": self._source(body, sensor, frame, Y_UP if is_y_up else IDENTITY)
            for body in _BODIES
            for sensor in self._mapping((body,), _KEYS)
        }
        if not by_topic:
            raise self._refusal((), "it names no sensor; start from config/sensors.yaml")
        wanted = sensor_topics(self._mission)
        unturned = [topic for topic in wanted if topic.endswith("motion_capture") and topic not in by_topic]
        if is_y_up and unturned:
            mend = f"add {unturned[0].replace('/', '.')}"
            raise self._refusal(("tracker", "up"), f"only the poses in this file can be turned; {mend}")
        target = by_topic.get("target/motion_capture")
        if target and target.type == FIXED and "target/gyro" in wanted:
            by_topic.setdefault("target/gyro", Source(FIXED))
        return Sources(by_topic, frame, is_y_up)

    def _source(self, body: str, sensor: str, frame: str, up: Pose) -> Source:
        path = (body, sensor)
        self._require_fitted(body, sensor)
        self._mapping(path, dict.fromkeys(("type", *(k for keys in _KEYS[sensor].values() for k in keys))))
        kind = self._choice((*path, "type"), _KEYS[sensor])
        keys = _KEYS[sensor][kind]
        self._mapping(path, ("type", *keys), f"not a key of the type {kind}")
        if kind == FIXED:
            return self._fixed(path, up)
        source = Source(
            kind,
            self._topic((*path, "topic"), kind) if "topic" in keys else "",
            name=self._text((*path, "name")) if "name" in keys else "",
        )
        mounting = Pose(np.zeros(3), self._attitude((*path, "mounting")))
        if sensor == "gyro":
            source = source._replace(frame=self._text((*path, "frame"), ""), before=mounting)
        elif sensor == "motion_capture":
            # A tracker gives a body the world's axes when it is defined, so those are turned too.
            source = source._replace(frame=frame, before=up, after=(mounting @ up).inverse())
        else:
            source = source._replace(
                frame=self._text((*path, "frame"), None if kind == TF else ""),
                before=self._mount((*path, "camera")) @ OPTICAL,
                after=(self._mount((*path, "tag")) @ TAG).inverse(),
            )
        self._claim(path, source)
        return source

    def _require_fitted(self, body: str, sensor: str) -> None:
        if f"{body}/{sensor}" in sensor_topics(self._mission):
            return
        why = f"the scenario has no sensors.{sensor}; add it there, or remove this"
        if body == "target" and sensor == "docking_camera":
            why = "the camera is the chaser's; move it there"
        elif body == "target" and not self._mission.target.cooperative:
            why = "the scenario's target is not cooperative, so nothing of it is read; remove this"
        raise self._refusal((body, sensor), why)

    def _fixed(self, path: KeyPath, up: Pose) -> Source:
        if path[0] != "target":
            raise self._refusal((*path, "type"), "only the target can be fixed; give the chaser's driver")
        if any(self._mission.target.rate_deg):
            raise self._refusal((*path, "type"), "the scenario's target turns; track it, or remove rate_deg")
        if path[1] == "gyro":
            return Source(FIXED)
        pose = (
            up @ Pose(self._vector((*path, "position")), self._attitude((*path, "attitude"))) @ up.inverse()
        )
        if self._value((*path, "attitude")) is None:
            pose = pose._replace(attitude=self._mission.target.attitude.quaternion)
        return Source(FIXED, before=pose)

    def _claim(self, path: KeyPath, source: Source) -> None:
        if source.type == TF and source.name == source.frame:
            raise self._refusal(
                (*path, "name"), f"{source.name!r} is the frame itself; name what moves in it"
            )
        key = source.topic or source.frame, source.name
        if other := self._readers.get(key):
            raise self._refusal(path, f"{other} reads the same; give each its own topic or name")
        self._readers[key] = ".".join(map(str, path))

    def _topic(self, path: KeyPath, kind: str) -> str:
        """Absolute."""
        topic = self._value(path) or _USUAL_TOPICS.get(kind)
        if not (isinstance(topic, str) and is_topic(topic)):
            raise self._refusal(path, f"got {show(topic)}; give a topic of letters, digits and _, as /a/pose")
        topic = absolute(topic, self._namespace)
        if topic in {absolute(own, self._namespace) for own in TOPICS}:
            raise self._refusal(path, f"{topic} is one of the graph's own; give the driver another topic")
        if self._types.setdefault(topic, kind) != kind:
            raise self._refusal(path, f"{topic} is also read as {self._types[topic]}; a topic has one type")
        return topic

    def _mount(self, path: KeyPath) -> Pose:
        given = self._mapping(path, ("position", "attitude"))
        position_m = self._vector((*path, "position")) if "position" in given else np.zeros(3)
        return Pose(position_m, self._attitude((*path, "attitude")))

    def _vector(self, path: KeyPath) -> Array:
        try:
            return np.array(TypeAdapter(Vector).validate_python(self._value(path)), float)
        except ValidationError:
            raise self._refusal(path, f"got {show(self._value(path))}; give 3 finite numbers, in m") from None

    def _attitude(self, path: KeyPath) -> Array:
        value = self._value(path)
        try:
            return Attitude.model_validate({} if value is None else value).quaternion
        except ValidationError as error:
            forms = "write {rpy_deg: [roll, pitch, yaw]} or {w: 1, x: 0, y: 0, z: 0}, with finite numbers"
            raise self._refusal(path, str(error.errors()[0].get("ctx", {}).get("error", forms))) from None

    def _text(self, path: KeyPath, default: str | None = None) -> str:
        """A frame or a body. Like tf2, it drops a leading slash."""
        if (value := self._value(path)) is None and default is not None:
            return default
        if not (isinstance(value, str) and value.lstrip("/").strip()):
            raise self._refusal(path, f"got {show(value)}; give the name that the driver sends")
        return value.lstrip("/")

    def _choice(self, path: KeyPath, choices: Collection[str]) -> str:
        value = self._value(path)
        for choice in choices:
            if isinstance(value, str) and value.lower() == choice.lower():
                return choice
        raise self._refusal(path, f"got {show(value)}; choose from {', '.join(choices)}")

    def _mapping(self, path: KeyPath, keys: Collection[str], stray: str = "unknown key") -> dict[str, Any]:
        value = self._value(path)
        return {} if value is None else self._document.mapping(path, value, keys, stray)

    def _value(self, path: KeyPath) -> Any:
        value = self._document.data
        for key in path:
            value = value.get(key) if isinstance(value, dict) else None
        return value

    def _refusal(self, path: KeyPath, message: str) -> RdvError:
        return self._document.refusal(Problem(path, message))
