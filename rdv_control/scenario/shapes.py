"""The parts that a vehicle's shape is made of."""

from typing import Annotated

import numpy as np
from pydantic import model_validator

from rdv_control.maths import solids
from rdv_control.maths.compiled import Array
from rdv_control.scenario.attitude import Attitude
from rdv_control.scenario.values import Positive, Record, Vector, list_of

_KINDS = "box", "sphere", "cylinder"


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
    position: Vector = (0.0, 0.0, 0.0)
    """Of its centre, or of a mesh's origin, from the body's origin in body axes, m."""
    attitude: Attitude | None = None
    """In the body; not turned if left out."""

    @model_validator(mode="after")
    def _check_kind(self) -> "Part":
        if len(given := [kind for kind in _KINDS if getattr(self, kind) is not None]) != 1:
            found = f"it has {' and '.join(given)}" if given else "it has no size"
            raise ValueError(f"{found}; give a part just one of {', '.join(_KINDS)}")
        return self

    @property
    def quaternion(self) -> Array:
        return (self.attitude or Attitude()).quaternion

    @property
    def solids(self) -> Array:
        """Rows of `maths.solids`, in body axes. They are the part itself, or else a few that cover a mesh."""
        pose = self.position, self.quaternion
        if self.box:
            return solids.box(np.divide(self.box, 2), *pose)[None]
        if self.cylinder:
            return solids.cylinder(self.cylinder.radius, self.cylinder.length / 2, *pose)[None]
        assert self.sphere
        return solids.sphere(self.sphere, self.position)[None]
