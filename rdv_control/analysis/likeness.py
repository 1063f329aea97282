"""A vehicle's shape, in the forms that pictures and viewers take."""

from functools import lru_cache

import numpy as np

from rdv_control.analysis.folder import VISUALS
from rdv_control.analysis.shapes import half_side_m
from rdv_control.maths import tessellation
from rdv_control.maths.compiled import Array
from rdv_control.maths.thinning import thinned
from rdv_control.scenario import Mission
from rdv_control.scenario.meshes import Mesh
from rdv_control.scenario.model import Body
from rdv_control.scenario.shapes import Part

_SIDES = 24
_FEWEST = 100  # Triangles of a mesh, however many parts share a picture.
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def body_triangles_m(body: Body, port: Array, most: int) -> Array:
    """In body axes, with its meshes thinned to about this many. Without a shape, a cube stands for it."""
    if not body.shape:
        return tessellation.box(np.full(3, half_side_m(body, port)))
    return np.vstack([part_triangles_m(part, mesh_share(body, most)) for part in body.shape])


def mesh_share(body: Body, most: int) -> int:
    return max(most // max(sum(bool(part.mesh) for part in body.shape or ()), 1), _FEWEST)


@lru_cache(maxsize=256)  # The live page is drawn again and again.
def part_triangles_m(part: Part, most: int) -> Array:
    triangles_m = part.triangles_m(_SIDES)
    return thinned(triangles_m, most) if part.mesh else triangles_m


def visual_name(mesh: Mesh) -> str:
    return VISUALS.replace("*", mesh.digest[:12])


def visual_files(mission: Mission) -> dict[str, bytes]:
    """Each mesh as binary STL, by name. Viewers differ on a glTF's axes, and would follow its links."""
    return {visual_name(mesh): _stl(mesh.geometry.triangles) for mesh in mission.meshes}


def _stl(triangles: Array) -> bytes:
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    facets = np.zeros(len(triangles), _FACET)
    facets["normal"] = normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    facets["corners"] = triangles
    return b"rdv_control".ljust(80) + len(facets).to_bytes(4, "little") + facets.tobytes()
