"""The decorators, and where machine code is kept."""

import ast
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from rdv_control.maths import rotations
from rdv_control.maths.compiled import kernel, leaf, subroutine

PACKAGE = Path(__file__).parents[2] / "rdv_control"
TURN = np.array([0.5, 0.5, -0.5, 0.5])


@leaf
def inverse_of_entry(values, index):
    return 1.0 / values[index]


@subroutine
def ends(values):
    return np.array([values[0], values[-1]])


@kernel
def inverse_of_ends(values):
    return inverse_of_entry(values, 0) + inverse_of_entry(ends(values), 1)


def test_a_subroutine_and_a_leaf_give_a_kernel_what_they_give_python():
    values = np.array([2.0, 3.0, 8.0])
    assert inverse_of_ends(values) == inverse_of_ends.py_func(values) == 0.625
    assert inverse_of_ends(np.zeros(1)) == np.inf


KERNEL = """
import numba
from numba.core import caching

# Root can write anywhere, so the two usual places are made to refuse.
def refuse(self):
    raise PermissionError

for name, locator in vars(caching).items():
    if name.lstrip("_") in ("InTreeCacheLocator", "UserWideCacheLocator"):
        locator.ensure_cache_path = refuse

from rdv_control.cli.main import main
from rdv_control.maths.vectors import dot, np

assert main(["list"]) == 0 and dot(np.ones(2), np.ones(2)) == 2 and not numba.config.CACHE_DIR
"""


@pytest.mark.parametrize("mode", [None, 0o777], ids=["own folder", "one that others can write"])
def test_with_no_writable_package_or_home_it_runs_and_keeps_code_only_in_a_private_folder(mode, tmp_path):
    folder = tmp_path / f"rdv_control-{os.getuid()}"
    if mode:
        folder.mkdir()
        folder.chmod(mode)
    environment = os.environ | {"TMPDIR": str(tmp_path), "NUMBA_CACHE_DIR": ""}
    done = subprocess.run([sys.executable, "-c", KERNEL], env=environment, capture_output=True, text=True)
    assert done.returncode == 0 and "smallsat" in done.stdout, done.stderr
    assert any(folder.rglob("*.nbi")) == (mode is None)


def test_a_kernel_can_be_sent_to_a_worker():
    assert pickle.loads(pickle.dumps(rotations.inverse))(TURN).tolist() == [0.5, -0.5, 0.5, -0.5]


def decorated(node, *names):
    return any(getattr(decorator, "id", "") in names for decorator in getattr(node, "decorator_list", ()))


def test_the_package_calls_no_subroutine_from_python():
    """It would work, a hundred times more slowly. Make it a kernel."""
    modules = {
        ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts): ast.parse(file.read_bytes()).body
        for file in PACKAGE.rglob("*.py")
    }
    own = {name: {n.name for n in body if decorated(n, "subroutine")} for name, body in modules.items()}
    assert "apply" in own["rdv_control.maths.vectors"]
    for name, body in modules.items():
        imports = [node for node in body if isinstance(node, ast.ImportFrom)]
        known = own[name] | {
            a.name for node in imports for a in node.names if a.name in own.get(node.module, ())
        }
        python = [
            node for top in body if not decorated(top, "kernel", "subroutine") for node in ast.walk(top)
        ]
        assert not known & {node.id for node in python if isinstance(node, ast.Name)}, name
