"""Where the shipped files are."""

from pathlib import Path

_PACKAGE_DIR = Path(__file__).parent

CONFIG_DIR = _PACKAGE_DIR / "config" if (_PACKAGE_DIR / "config").is_dir() else _PACKAGE_DIR.parent / "config"
"""Inside the package once installed, beside it in a checkout."""
