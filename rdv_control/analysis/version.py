"""The release and the code that a run, a bag and a report are stamped with."""

import hashlib
from pathlib import Path

# A colcon install has no package metadata to ask. A test keeps this equal to pyproject.toml and package.xml.
RELEASE = "0.1.0"

_FLOWN = [
    f"{folder}/**/*.py" for folder in ("maths", "scenario", "signals", "rules", "flight", "plant", "sim")
]
_JUDGING = ["analysis/*.py"]


def fingerprint(package: Path) -> str:
    """Of the source that decides a run's result, however it was installed or its lines end."""
    digest = hashlib.sha256()
    for name in sorted(f.relative_to(package).as_posix() for p in _FLOWN + _JUDGING for f in package.glob(p)):
        if (package / name).is_file():  # Not a link that a renamed module left behind.
            digest.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:10]


def law_fingerprints(version: str) -> list[str]:
    """What a user's laws added to a run's version."""
    return version.partition("+")[2].split(".")[1:]


VERSION = f"{RELEASE}+{fingerprint(Path(__file__).parents[1])}"
