"""Finding Gazebo, and saying what is missing."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from rdv_control.bridges.gazebo.commands import SERVER, transport_environment
from rdv_control.bridges.gazebo.install import find_gazebo, require_gazebo
from rdv_control.cli.main import main
from rdv_control.errors import RdvError

SCRIPT = Path(__file__).parents[2] / "scripts" / "gazebo"


def program(path, body):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)


@pytest.mark.parametrize("folder", ["lib", "lib/x86_64-linux-gnu"], ids=["conda", "apt"])
def test_the_newest_known_release_is_taken_with_its_own_library(tmp_path, monkeypatch, folder):
    program(tmp_path / "bin/gz", "echo 10.0.0; echo 8.10.0")
    for major in (13, 15):
        program(tmp_path / folder / f"libgz-transport{major}.so.{major}", "")
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    assert find_gazebo()[1:] == ("8.10.0", str(tmp_path / folder / "libgz-transport13.so.13"))
    with pytest.raises(RdvError, match="transport library does not load"):
        require_gazebo("transport", False)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (None, "not on the PATH"),
        ("echo Invalid arguments", "no working `gz sim`"),
        ("echo 8.6.0", "8.7 or later"),
    ],
)
def test_an_unfit_gazebo_is_named_in_one_line_and_leaves_no_folder(
    tmp_path, monkeypatch, capsys, body, cause
):
    if body:
        program(tmp_path / "bin/gz", body)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    assert main(["sim", "--plant", "gazebo", "--out", str(tmp_path / "run")]) == 2
    line = capsys.readouterr().err.splitlines()[-1]
    assert cause in line and "scripts/gazebo" in line
    assert not (tmp_path / "run").exists()


def test_the_server_for_ros_gz_bridge_is_of_the_chosen_release(tmp_path, monkeypatch):
    program(tmp_path / "gz", 'if [ "$2" = --versions ]; then echo 10.0.0; echo 8.10.0; else echo "$@"; fi')
    monkeypatch.setenv("PATH", str(tmp_path))
    said = subprocess.check_output(SERVER, cwd=tmp_path, env=os.environ | transport_environment(), text=True)
    assert said == "sim --force-version 8.10.0 -s world.sdf\n"


def test_only_gazebo_has_a_window(capsys):
    assert main(["sim", "--gui"]) == 2
    assert "--plant gazebo" in capsys.readouterr().err


def test_the_installer_says_what_it_needs(tmp_path):
    (tmp_path / "scripts").mkdir()
    for tool in ("bash", "cat", "dirname", "flock", "head", "readlink"):
        (tmp_path / tool).symlink_to(shutil.which(tool))
    script = shutil.copy(SCRIPT, tmp_path / "scripts")
    result = subprocess.run([script], env={"PATH": str(tmp_path)}, capture_output=True, text=True)
    assert result.returncode == 2 and "micromamba, mamba or conda" in result.stderr
    assert not (tmp_path / ".gazebo").exists()
