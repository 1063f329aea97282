from pathlib import Path

from rdv_control.analysis.version import VERSION

ROOT = Path(__file__).parents[2]


def test_the_version_is_the_packages():
    assert f'\nversion = "{VERSION}"\n' in (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    assert f"<version>{VERSION}</version>" in (ROOT / "package.xml").read_text(encoding="utf-8")
