"""The parts that a vehicle's shape is made of."""

from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator, ValidationInfo, WithJsonSchema, model_validator

from rdv_control.maths import solids, tessellation
from rdv_control.maths.compiled import Array
from rdv_control.scenario.attitude import Attitude
from rdv_control.scenario.meshes import Mesh, MeshSource
from rdv_control.scenario.problems import show
from rdv_control.scenario.values import Positive, Record, Vector, list_of

_KINDS = "box", "sphere", "cylinder", "mesh"


def _read_mesh(value: Any, info: ValidationInfo) -> Mesh:
    if isinstance(value, Mesh):
        return value
    if not isinstance(value, str):
        raise ValueError(f"got {show(value)}; give the name of a file beside the scenario")
    return (info.context if isinstance(info.context, MeshSource) else MeshSource()).mesh(value)


_MeshFile = Annotated[
    Mesh,
    PlainValidator(_read_mesh),
    PlainSerializer(lambda mesh: mesh.name),
    WithJsonSchema({"type": "string"}),
]


class Cylinder(Record):
    """Along the part's z axis, with its middle at the part's position."""

    radius: Positive
    """Radius, m."""
    length: Positive
    """From end to end, m."""


class Part(Record):
    """One solid: give one of box, sphere, cylinder and mesh."""

    box: Annotated[tuple[Positive, Positive, Positive], list_of("full sizes", 3, 3)] | None = None
    """Its full sizes along the part's axes, m."""
    sphere: Positive | None = None
    """Its radius, m."""
    cylinder: Cylinder | None = None
    """Its radius and length."""
    mesh: _MeshFile | None = None
    """An STL, OBJ or glTF file beside the scenario."""
    scale: Positive | None = None
    """The metres in one unit of a mesh, such as 0.001 for millimetres; 1 if left out."""
    position: Vector = (0.0, 0.0, 0.0)
    """Of its centre, or of a mesh's origin, from the body's origin in body axes, m."""
    attitude: Attitude | None = None
    """In the body; not turned if left out."""

    @model_validator(mode="after")
    def _check_kind(self) -> "Part":
        if len(given := [kind for kind in _KINDS if getattr(self, kind) is not None]) != 1:
            found = f"it has {' and '.join(given)}" if given else "it has no size"
            raise ValueError(f"{found}; give a part just one of {', '.join(_KINDS)}")
        if self.scale and not self.mesh:
            raise ValueError("only a mesh has a scale; remove it, and give the size in metres")
        return self

    @property
    def quaternion(self) -> Array:
        return (self.attitude or Attitude()).quaternion

    @property
    def solids(self) -> Array:
        """Rows of `maths.solids`, in body axes. They are the part itself, or else a few that cover a mesh."""
        pose = self.position, self.quaternion
        if self.mesh:
            lows_m, highs_m = self.mesh.geometry.boxes.transpose(1, 0, 2) * (self.scale or 1.0)
            boxes = zip((highs_m - lows_m) / 2, self._in_body((lows_m + highs_m) / 2), strict=True)
            return np.array([solids.box(*box, pose[1]) for box in boxes])
        if self.box:
            return solids.box(np.divide(self.box, 2), *pose)[None]
        if self.cylinder:
            return solids.cylinder(self.cylinder.radius, self.cylinder.length / 2, *pose)[None]
        assert self.sphere
        return solids.sphere(self.sphere, self.position)[None]

    def triangles_m(self, sides: int) -> Array:
        """n x 3 corners x 3, in body axes. A circle becomes a polygon of this many sides."""
        if self.mesh:
            return self._in_body(self.mesh.geometry.triangles * (self.scale or 1.0))
        if self.box:
            return self._in_body(tessellation.box(np.divide(self.box, 2)))
        if self.cylinder:
            return self._in_body(tessellation.cylinder(self.cylinder.radius, self.cylinder.length / 2, sides))
        assert self.sphere
        return self._in_body(tessellation.sphere(self.sphere, sides))

    def _in_body(self, points_m: Array) -> Array:
        return points_m @ (self.attitude or Attitude()).rotation.as_matrix().T + self.position
