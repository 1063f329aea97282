"""From the bytes of an STL, OBJ or glTF file to triangles. trimesh is never given a path to follow."""

import io
import json
import struct
import warnings
from collections.abc import Mapping
from importlib import import_module
from typing import Any

import numpy as np

from rdv_control.maths.compiled import Array
from rdv_control.scenario.limits import MAX_TRIANGLES
from rdv_control.scenario.problems import show

KINDS = {".stl": "STL", ".obj": "OBJ", ".gltf": "glTF", ".glb": "binary glTF"}
_COMPRESSIONS = ("KHR_draco_mesh_compression", "EXT_meshopt_compression", "KHR_meshopt_compression")
_GLB_JSON_AT = 20
_LARGEST = 1e12


class _Refusal(ValueError):
    """In our own words, unlike whatever a parser raises."""


def require_extra() -> None:
    for module in ("trimesh", "fcl"):
        try:
            import_module(module)
        except ImportError as error:
            raise ValueError(
                f"a mesh needs the extra shapes, and {module} cannot be loaded ({error}); "
                "pip install trimesh python-fcl"
            ) from None


def buffer_uris(content: bytes, suffix: str) -> list[str]:
    """The other files that hold a glTF's geometry. Textures and materials are never read."""
    if suffix not in (".gltf", ".glb"):
        return []
    try:
        return [uri for uri in _checked_uris(_header(content, suffix)) if not uri.startswith("data:")]
    except _Refusal:
        raise
    except (ValueError, TypeError, AttributeError, RecursionError, struct.error):
        raise _broken(suffix) from None


def _header(content: bytes, suffix: str) -> Any:
    if suffix == ".glb":
        (length,) = struct.unpack_from("<I", content, 12)
        content = content[_GLB_JSON_AT : _GLB_JSON_AT + length]
    return json.loads(content)


def _checked_uris(header: Any) -> list[str]:
    if used := [name for name in header.get("extensionsRequired", ()) if name in _COMPRESSIONS]:
        raise _Refusal(f"is compressed with {used[0]}; export it without compression")
    # An accessor without data stands for zeros, however many it says.
    if any(accessor.get("count", 0) > 3 * MAX_TRIANGLES for accessor in header.get("accessors", ())):
        raise _too_many()
    return [str(buffer["uri"]) for buffer in header.get("buffers", ()) if "uri" in buffer]


def read_triangles(content: bytes, suffix: str, buffers: Mapping[str, bytes]) -> Array:
    """n x 3 corners x 3, as the file has them. A ValueError's text follows the file's name."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            triangles = _parse(content, suffix, buffers)
    except _Refusal:
        raise
    except Exception:  # The parsers raise whatever a damaged file leads them into.
        raise _broken(suffix) from None
    if not (np.abs(triangles) < _LARGEST).all():
        worst = float(np.abs(triangles).max())
        raise ValueError(f"has a corner at {show(worst)}, which is no place; export it again")
    if not np.cross(*(triangles[:, 1:] - triangles[:, :1]).transpose(1, 0, 2)).any():
        raise ValueError(
            f"has no triangles, or is not a whole {KINDS[suffix]} file; export its surfaces again"
        )
    return triangles


def _parse(content: bytes, suffix: str, buffers: Mapping[str, bytes]) -> Array:
    import trimesh

    if suffix == ".obj" or (suffix == ".stl" and not _is_binary_stl(content)):
        # Names and comments may be in any code page.
        content = content.decode("utf-8-sig", errors="replace").encode("ascii", errors="replace")
    only_these = trimesh.resolvers.ZipResolver({uri: io.BytesIO(data) for uri, data in buffers.items()})
    scene = trimesh.load(
        io.BytesIO(content), suffix[1:], only_these, force="scene", process=False, skip_materials=True
    )
    parts, count = [np.zeros((0, 3, 3))], 0
    for node in scene.graph.nodes_geometry:
        pose, name = scene.graph[node]
        if isinstance(geometry := scene.geometry[name], trimesh.Trimesh):
            if (count := count + len(geometry.faces)) > MAX_TRIANGLES:
                raise _too_many()
            corners = np.asarray(geometry.vertices)[geometry.faces] @ pose[:3, :3].T + pose[:3, 3]
            parts.append(corners[:, ::-1] if np.linalg.det(pose[:3, :3]) < 0 else corners)
    return np.vstack(parts)


def _is_binary_stl(content: bytes) -> bool:
    """Its header may start with `solid` too, so only its length tells."""
    return len(content) == 84 + 50 * int.from_bytes(content[80:84], "little")


def _broken(suffix: str) -> ValueError:
    return _Refusal(f"is damaged, or is not {KINDS[suffix]}; export it again")


def _too_many() -> ValueError:
    return _Refusal(f"has more triangles than the limit of {MAX_TRIANGLES}; simplify it")
