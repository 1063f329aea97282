"""A missing or clashing dependency is one line with its mend."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

from rdv_control import dependencies
from rdv_control.dependencies import REQUIREMENTS, naming_dependencies, require_dependencies
from rdv_control.errors import RdvError

ROOT = Path(__file__).parents[1]


def test_the_requirements_are_those_of_pyproject():
    (declared,) = re.findall(r"\ndependencies = \[(.*?)\]", (ROOT / "pyproject.toml").read_text(), re.DOTALL)
    listed = REQUIREMENTS.read_text(encoding="utf-8").partition("\n\n")[0].splitlines()[1:]
    assert re.findall(r'"(.*)"', declared) == listed


@pytest.mark.parametrize(
    ("name", "version", "least"), [("coverage", "7.4.4", "7.6.1"), ("pydantic", "1.10.14", "2.10")]
)
def test_an_old_package_is_named_in_one_line(tmp_path, name, version, least):
    """As on Ubuntu 24.04: the old one is found first, and lacks what is asked of it."""
    for file in (f"{name}/__init__.py", f"{name}/types.py", f"{name}-{version}.dist-info/METADATA"):
        (tmp_path / file).parent.mkdir(exist_ok=True)
        (tmp_path / file).write_text(f"Name: {name}\nVersion: {version}\n" * file.endswith("METADATA"))
    if name == "coverage":
        (tmp_path / "coverage/__init__.py").write_text("from coverage import types\n")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)])}
    ended = subprocess.run(
        [sys.executable, "-m", "rdv_control", "check"], env=environment, capture_output=True, text=True
    )
    (line,) = ended.stderr.splitlines()
    assert ended.returncode == 2
    assert f"{name} {version} is older than {least}" in line
    assert "pip install" in line


@pytest.mark.parametrize(
    ("prefix", "mend"), [(sys.base_prefix, "python3 -m venv"), ("/a/venv", "pip install 'daqp>=")]
)
def test_the_mend_for_a_missing_package_suits_the_python(monkeypatch, prefix, mend):
    require_dependencies()
    monkeypatch.setattr(dependencies, "find_spec", lambda name: None if name == "daqp" else name)
    monkeypatch.setattr(sys, "prefix", prefix)
    with pytest.raises(RdvError, match=f"^daqp is missing for .*{mend}"):
        require_dependencies()


def test_packaging_itself_is_named_when_it_is_missing():
    code = "import sys; sys.modules['packaging'] = None; from rdv_control.dependencies import *; "
    ended = subprocess.run(
        [sys.executable, "-c", code + "require_dependencies()"], cwd=ROOT, capture_output=True, text=True
    )
    assert re.search("RdvError: packaging is missing for .*pip install", ended.stderr)


def test_a_version_that_cannot_be_read_is_not_blamed(monkeypatch):
    monkeypatch.setattr(dependencies, "_version", lambda _: "0.1-ubuntu1")
    with pytest.raises(AttributeError), naming_dependencies():
        raise AttributeError("a bug")


def test_a_fault_of_our_own_is_not_blamed_on_a_dependency():
    with pytest.raises(AttributeError), naming_dependencies():
        raise AttributeError("a bug")
    with pytest.raises(RdvError, match="clashes with numpy"), naming_dependencies():
        raise ImportError("Numba needs NumPy 2.0 or less")


@pytest.mark.parametrize(("python", "numpy"), [((3, 12), "1.26.4"), ((3, 13), "2.2.4"), ((3, 14), "2.3.5")])
def test_numpy_is_held_below_2_only_where_that_can_be_installed(monkeypatch, python, numpy):
    lines = [line for line in REQUIREMENTS.read_text().splitlines() if line.startswith("numpy")]
    here = {"python_version": "{}.{}".format(*python)}
    bounds = [
        each.specifier for each in map(Requirement, lines) if not each.marker or each.marker.evaluate(here)
    ]
    assert all(numpy in bound for bound in bounds)
    assert all("2.3.5" in bound for bound in bounds) == numpy.startswith("2")
    monkeypatch.setattr(dependencies, "sys", SimpleNamespace(**vars(sys) | {"version_info": python}))
    monkeypatch.setattr(dependencies, "_diagnosis", lambda: "")
    monkeypatch.setattr(dependencies, "_mend", " ".join)
    with pytest.raises(RdvError) as refusal, naming_dependencies():
        raise ImportError("Numba needs NumPy 2.0 or less")
    assert ("numpy<2" in str(refusal.value)) == numpy.startswith("1")


def test_a_graph_refuses_humble_by_name(monkeypatch):
    for release in ("jazzy", "rolling", ""):
        monkeypatch.setenv("ROS_DISTRO", release)
        require_dependencies()
    monkeypatch.setenv("ROS_DISTRO", "humble")
    with pytest.raises(RdvError, match="Humble is not supported"):
        require_dependencies()


@pytest.mark.parametrize("command", [["scripts/setup", "true"], ["cmake", "-S", ".", "-B", "build"]])
def test_the_set_up_refuses_humble_before_it_installs_anything(tmp_path, command):
    if command[0] == "cmake" and not shutil.which("cmake"):
        pytest.skip("needs cmake")
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    shutil.copy(ROOT / "CMakeLists.txt", tmp_path)
    environment = os.environ | {"ROS_DISTRO": "humble"}
    ended = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert ended.returncode and "humble is not supported" in ended.stderr.lower()
    assert not (tmp_path / ".venv").exists()


def test_nothing_advises_installing_the_package_by_name():
    files = [*ROOT.glob("rdv_control/**/*.py"), *ROOT.glob("docs/*.md"), ROOT / "README.md"]
    assert [
        f.name for f in files if re.search(r"install ['\"]?rdv.control", f.read_text(encoding="utf-8"))
    ] == []
