"""A mesh, and where it may be read from. It keeps its files' bytes, so that it travels with the scenario."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

from rdv_control.maths.compiled import Array
from rdv_control.maths.cover import covering_boxes
from rdv_control.scenario.limits import MAX_MESH_BOXES, MAX_MESH_BYTES
from rdv_control.scenario.mesh_formats import KINDS, buffer_uris, read_triangles, require_extra
from rdv_control.scenario.problems import show

_LFS_POINTER = b"version https://git-lfs"
_BUFFER_SUFFIX = ".bin"  # So that its copy cannot take the place of one of a run's own files.


class Geometry:
    """In the file's own axes and unit."""

    def __init__(self, triangles: Array) -> None:
        self.triangles = triangles

    @cached_property
    def boxes(self) -> Array:
        """As `covering_boxes`."""
        return covering_boxes(self.triangles, MAX_MESH_BOXES)


@dataclass(frozen=True)
class Mesh:
    name: str
    """Its path from the scenario's folder."""
    digest: str
    """Of its files' content."""
    files: Mapping[str, bytes] = field(compare=False, repr=False)
    """Itself and a glTF's buffers, by such paths."""
    geometry: Geometry = field(compare=False, repr=False)
    folder: Path | None = field(compare=False, repr=False)
    """Where its scenario was read from."""


class MeshSource:
    """One scenario's: the `known` files, and then those in `folder`. A ValueError is for the user."""

    def __init__(self, folder: Path | None = None, known: Mapping[str, bytes] | None = None) -> None:
        self._folder, self._known = folder and folder.resolve(), known or {}
        self._taken: dict[str, bytes] = {}

    def mesh(self, given: str) -> Mesh:
        path = _inner_path(given)
        if (suffix := path.suffix.lower()) not in KINDS:
            raise ValueError(f"got {show(given)}; give a file that ends in {', '.join(KINDS)}")
        files = {str(path): (content := self._read(path))}
        require_extra()
        try:
            if content.startswith(_LFS_POINTER):
                raise ValueError("is only a pointer of Git LFS; run git lfs pull")
            paths = {uri: _buffer_path(path, uri) for uri in buffer_uris(content, suffix)}
            files |= {str(each): self._buffer(each) for each in paths.values()}
            geometry = _geometry(content, suffix, tuple((uri, files[str(at)]) for uri, at in paths.items()))
        except ValueError as error:
            raise ValueError(f"{show(given)} {error}") from None
        digest = hashlib.sha256(b"".join(hashlib.sha256(data).digest() for data in files.values()))
        return Mesh(str(path), digest.hexdigest(), files, geometry, self._folder)

    def _buffer(self, path: PurePosixPath) -> bytes:
        try:
            return self._read(path)
        except ValueError as error:
            raise ValueError(f"needs another file, but {error}") from None

    def _read(self, path: PurePosixPath) -> bytes:
        if (name := str(path)) not in self._taken:
            content = self._known[name] if name in self._known else self._from_folder(name)
            if len(content) + sum(map(len, self._taken.values())) > MAX_MESH_BYTES:
                raise ValueError(
                    f"{show(name)} takes the scenario's meshes past their limit of {MAX_MESH_BYTES} bytes; "
                    "simplify it, or export it as binary STL"
                )
            self._taken[name] = content
        return self._taken[name]

    def _from_folder(self, name: str) -> bytes:
        if self._folder is None:
            raise ValueError(f"{show(name)} did not come with the scenario; load the scenario from its file")
        try:
            path = (self._folder / name).resolve()
            if not path.is_relative_to(self._folder):
                raise ValueError(f"{show(name)} is a link out of the scenario's folder; copy the file there")
            if not path.is_file():
                raise ValueError(
                    f"there is no file {show(name)} in {self._folder}; put it beside the scenario"
                )
            with path.open("rb") as file:
                return file.read(MAX_MESH_BYTES + 1)
        except (OSError, RuntimeError) as error:
            cause = getattr(error, "strerror", None) or "its links form a loop"
            raise ValueError(
                f"{show(name)} cannot be read ({cause}); put a copy beside the scenario"
            ) from None


def _is_inner(name: str) -> bool:
    path = PurePosixPath(name)
    is_hidden = any(part.startswith(".") for part in path.parts)  # Which covers `..`.
    return name.isprintable() and not (path.is_absolute() or is_hidden or name.startswith("~") or ":" in name)


def _inner_path(given: str) -> PurePosixPath:
    if not _is_inner(name := given.replace("\\", "/")):
        raise ValueError(
            f"got {show(given)}, but a mesh is looked for only beside the scenario; put it in that folder or "
            "below, not hidden, and give its path from there"
        )
    return PurePosixPath(name)


def _buffer_path(mesh: PurePosixPath, uri: str) -> PurePosixPath:
    name = unquote(uri).replace("\\", "/")
    if not (_is_inner(name) and name.lower().endswith(_BUFFER_SUFFIX)):
        raise ValueError(
            f"refers to {show(uri)}, which is not a .bin file beside it; export it as one .glb file"
        )
    return mesh.parent / name


@lru_cache(maxsize=8)  # A trade varies its scenario many times.
def _geometry(content: bytes, suffix: str, buffers: tuple[tuple[str, bytes], ...]) -> Geometry:
    return Geometry(read_triangles(content, suffix, dict(buffers)))
