"""Turns the drivers' messages into the flight side's samples, and says why a sensor gives none."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from rdv_control.bridges.sensors.messages import bodies, body_pose, imu_rate
from rdv_control.bridges.sensors.names import listing
from rdv_control.bridges.sensors.poses import IDENTITY, Pose, pose_flaw
from rdv_control.bridges.sensors.sources import FIXED, IMU, MESSAGE_TYPES, TF, Source, Sources, versions
from rdv_control.bridges.sensors.tf_tree import Lookup, Tree
from rdv_control.maths.rotations import rotate
from rdv_control.signals import Journal, Level, Measurement
from rdv_control.signals.messages import read_stamp

_MOST_NAMES = 1000


class Adapter:
    """A sample keeps its stamp, and a repeated value stays one, so that the flight side can screen both."""

    def __init__(self, sources: Sources, estimate_frame: str = "lvlh") -> None:
        self.journal = Journal("sensor_adapter")
        self._sources, self._tree = sources.by_topic, Tree(estimate_frame)
        self._lookups = {
            topic: Lookup(self._tree, source.frame, source.name)
            for topic, source in self._sources.items()
            if source.type == TF
        }
        self._names: dict[str, set[str]] = {topic: set() for topic in self._sources}
        # Since the last review: the sensors that gave a sample, and why a message gave none.
        self._working: set[str] = set()
        self._obstacles: dict[str, str] = {}
        self._reported: dict[str, str] = {}
        (IDENTITY @ IDENTITY.inverse()).towards(IDENTITY, 0.5)  # Compiles now, rather than in flight.

    def take(self, raw_topic: str, message: Any) -> list[Measurement]:
        """The samples that a message on one of the sources' inputs gives."""
        if raw_topic in ("/tf", "/tf_static"):
            return list(self._from_tf(message.transforms, is_static=raw_topic == "/tf_static"))
        return [
            sample
            for topic, source in self._sources.items()
            if source.topic == raw_topic and (sample := self._from_message(topic, source, message))
        ]

    def constant_topics(self) -> list[str]:
        """Those for which `constant` may have a sample. Only a target can stand on /tf_static."""
        return [
            topic
            for topic, source in self._sources.items()
            if source.type == FIXED or (source.type == TF and topic == "target/motion_capture")
        ]

    def constant(self, topic: str, stamp_ns: int) -> Measurement | None:
        if topic.endswith("/gyro"):
            self._working.add(topic)
            return Measurement(topic, stamp_ns, rate_rad_s=np.zeros(3))
        pose = self._lookups[topic].constant() if topic in self._lookups else IDENTITY
        return pose and self._converted(topic, stamp_ns, pose)

    def review(self, stamp_ns: int, published: Mapping[str, Collection[str]]) -> None:
        """Say why each sensor gave nothing since the last call. `published` has the types of each topic."""
        for topic, source in self._sources.items():
            if topic in self._working:
                if self._reported.pop(topic, None):
                    self.journal.note(stamp_ns, Level.OK, f"{topic} has samples")
            elif (why := self._obstacle(topic, source, published)) != self._reported.get(topic):
                self._reported[topic] = why
                self.journal.note(stamp_ns, Level.WARN, f"{topic} has no samples: {why}")
        self._working.clear()
        self._obstacles.clear()

    def _obstacle(self, topic: str, source: Source, published: Mapping[str, Collection[str]]) -> str:
        if topic in self._obstacles:
            return self._obstacles[topic]
        if source.type == TF:
            return self._lookups[topic].obstacle()
        if source.type == FIXED:
            return "the adapter has stalled"
        kind = MESSAGE_TYPES[source.type]
        topics = [name for name, types in published.items() if set(types) & set(versions(kind))]
        if types := published.get(source.topic):
            hint = "" if source.topic in topics else f", which is not a {kind}"
            return f"nothing comes on {source.topic}, though it has a publisher of {listing(types)}{hint}"
        return f"nothing comes on {source.topic}; the topics with a {kind} are {listing(topics)}"

    def _from_tf(self, transforms: Iterable[Any], is_static: bool) -> Iterator[Measurement]:
        for transform in transforms:
            if link := self._tree.add(transform, is_static):
                for topic, lookup in self._lookups.items():
                    for stamp_ns, pose in lookup.samples(link):
                        if isinstance(pose, str):
                            self._drop(topic, stamp_ns, pose)
                        else:
                            yield self._converted(topic, stamp_ns, pose)

    def _from_message(self, topic: str, source: Source, message: Any) -> Measurement | None:
        stamp_ns, frame = read_stamp(message.header.stamp), message.header.frame_id.lstrip("/")
        if source.frame and frame != source.frame:
            self._drop(topic, stamp_ns, f"its frame is not {source.frame}")
            key = "tracker.frame" if topic.endswith("motion_capture") else f"{topic.replace('/', '.')}.frame"
            self._obstacles[topic] = (
                f"{source.topic} is in the frame {frame!r}, not {source.frame!r}; see the key {key}"
            )
        elif source.type == IMU:
            if not isinstance(rate_rad_s := imu_rate(message), str):
                self._working.add(topic)
                return Measurement(topic, stamp_ns, rate_rad_s=rotate(source.before.attitude, rate_rad_s))
            self._drop(topic, stamp_ns, rate_rad_s)
        elif source.name in (poses := bodies(source.type, message)):
            if not (flaw := pose_flaw(pose := body_pose(poses[source.name]))):
                return self._converted(topic, stamp_ns, pose)
            self._drop(topic, stamp_ns, flaw)
        else:
            if len(names := self._names[topic]) < _MOST_NAMES:
                names.update(poses)
            others = listing(names - {source.name})
            self._obstacles[topic] = f"{source.topic} has no body {source.name!r}; it has {others}"
        return None

    def _converted(self, topic: str, stamp_ns: int, pose: Pose) -> Measurement:
        self._working.add(topic)
        pose = self._sources[topic].before @ pose @ self._sources[topic].after
        return Measurement(topic, stamp_ns, pose.position_m, attitude=pose.attitude)

    def _drop(self, topic: str, stamp_ns: int, why: str) -> None:
        self._obstacles[topic] = why
        self.journal.count(stamp_ns, f"dropped a sample for {topic}: {why}")
