"""Each example runs as a user would run it, and does what it says."""

import ast
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import rdv_control

EXAMPLES = Path(__file__).parents[1] / "examples"
EXPECTED = {
    "paper.py": r"converged after 100.0 s.* 31\.\d+ N",
    "pd_law.py": r"(.*: docked after.*\n){3}",
    "own_guidance.py": r"(.*: docked after.*\n){2}",
    "sweep.py": r"(.*docked.*\n){3}.*'docked': 4",
    "train_policy.py": r"generation 4: mean return 1\d\.\d+, 1[12]\d of 128 docked",
    "own_simulator.py": r"final approach at .*: 0\.0[01]\d m, 0\.0[12]\d m/s",
}


@pytest.mark.parametrize("file", sorted(EXAMPLES.glob("*.py")), ids=lambda file: file.name)
@pytest.mark.sweep(1)
def test_it_runs_on_public_names(file, tmp_path):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("rdv_control"):
            public = {"rdv_control": rdv_control.__all__, "rdv_control.gym": ["PolicyLaw"]}[node.module]
            assert {name.name for name in node.names} <= {*public}
    environment = os.environ | {"MPLBACKEND": "agg"}
    said = subprocess.check_output([sys.executable, file], cwd=tmp_path, env=environment, text=True)
    assert re.search(EXPECTED[file.name], said), said
    written = {"paper.py": ["paper.png"], "train_policy.py": ["policy.npy"]}
    assert [path.name for path in tmp_path.iterdir()] == written.get(file.name, [])
