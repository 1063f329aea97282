"""Names a dependency that is missing or too old, with its mend. It loads without any of them."""

import os
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import metadata
from importlib.util import find_spec

from rdv_control.errors import RdvError
from rdv_control.resources import CONFIG_DIR

REQUIREMENTS = CONFIG_DIR / "requirements.txt"
_MODULES = {"pyerfa": "erfa", "pyyaml": "yaml"}
_ONLY_IF_PRESENT = ("coverage",)
_OLDEST_ROS = "iron"  # Releases are named in alphabetical order.
_LAST_PYTHON_OF_NUMPY_1 = (3, 12)


def require_dependencies() -> None:
    """Refuse to start a graph without one. Versions count only after a failure: they can be misstated."""
    if (release := os.environ.get("ROS_DISTRO", "").lower()) and release < _OLDEST_ROS:
        raise RdvError(
            f"ROS 2 {release.title()} is not supported: it ignores ROS_AUTOMATIC_DISCOVERY_RANGE, so other "
            "computers could command the thrusters, and its rclpy lacks get_publisher_count. Use Jazzy. "
            "rdv sim flies without ROS."
        )
    if not all(_is_present(name) or name in _ONLY_IF_PRESENT for name in _requirements()):
        raise RdvError(_diagnosis())


@contextmanager
def naming_dependencies() -> Iterator[None]:
    """Turn the kinds of exception that a wrong dependency causes into an RdvError, if there is such a one."""
    try:
        yield
    except (ImportError, AttributeError, TypeError, ValueError) as error:
        if isinstance(error, RdvError) or not (diagnosis := _diagnosis() or _clash(error)):
            raise
        raise RdvError(diagnosis) from error


def is_older(version: str, than: str) -> bool:
    """False for a version that cannot be read."""
    from packaging.version import InvalidVersion, Version

    with suppress(InvalidVersion):
        return Version(version) < Version(than)
    return False


def _requirements() -> dict[str, str]:
    """Each one's least version. Without `packaging` to read them, it is the only one."""
    if not _is_present("packaging"):
        return {"packaging": ""}
    from packaging.requirements import Requirement

    lines = REQUIREMENTS.read_text(encoding="utf-8").splitlines()
    listed = [Requirement(line) for line in lines if line and not line.startswith("#")]
    return {each.name: bound.version for each in listed for bound in each.specifier if bound.operator == ">="}


def _is_present(name: str) -> bool:
    return find_spec(_MODULES.get(name, name)) is not None


def _diagnosis() -> str:
    """Empty if all is well."""
    faults, wanted = [], []
    for name, least in _requirements().items():
        if not _is_present(name):
            if name in _ONLY_IF_PRESENT:
                continue
            faults.append(f"{name} is missing")
        elif is_older(found := _version(name), least):
            faults.append(f"{name} {found} is older than {least}")
        else:
            continue
        wanted.append(f"{name}>={least}" if least else name)
    return f"{', '.join(faults)} for {sys.executable}; {_mend(wanted)}" if faults else ""


def _clash(error: Exception) -> str:
    """Such as numba beside a numpy that it does not know, or a library that was built for another numpy."""
    if not (isinstance(error, ImportError | ValueError) and "numpy" in str(error).lower()):
        return ""
    cause = str(error).strip().splitlines()[0]
    wanted = ["numpy<2"] if sys.version_info[:2] <= _LAST_PYTHON_OF_NUMPY_1 else ["--upgrade", "numba"]
    return f"a package clashes with numpy {_version('numpy')} ({cause}); {_mend(wanted)}"


def _mend(wanted: list[str]) -> str:
    if sys.prefix == sys.base_prefix:  # The system's Python, in which pip may install nothing.
        venv = "python3 -m venv --system-site-packages ~/rdv_venv && . ~/rdv_venv/bin/activate"
        install = f"pip install -r {shlex.quote(str(REQUIREMENTS))}"
        return f"activate its virtual environment, or make one: {venv} && {install}"
    if _version("numpy").startswith("1.") and "numpy<2" not in wanted:
        wanted = [*wanted, "numpy<2"]  # Or pip might replace the one that ROS was built with.
    return f"mend it with {shlex.join([sys.executable, '-m', 'pip', 'install', *wanted])}"


def _version(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return ""
