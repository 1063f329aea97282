"""Imports point one way."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "rdv_control"
# A folder imports only from lower layers.
LAYERS = [
    {"errors", "resources", "stopping"},
    {"dependencies", "maths"},
    {"scenario"},
    {"signals", "rules", "steps"},
    {"flight", "plant"},
    {"preflight"},
    {"analysis"},
    {"sim"},
    {"bridges"},
    {"api", "nodes", "msg", "action"},
    {"cli", "entry", "gym"},
    {"__main__", "__init__"},
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}
ROS = ("rclpy", "rcl_interfaces", "launch", "std_srvs", "ament_index_python")


def imports(folder):
    for file in [*PACKAGE.glob(f"{folder}.py"), *PACKAGE.glob(f"{folder}/**/*.py")]:
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((file, f"{node.module}.{alias.name}") for alias in node.names)


@pytest.mark.parametrize("folder", sorted({p.relative_to(PACKAGE).parts[0] for p in PACKAGE.rglob("*.py")}))
def test_imports_point_down(folder):
    folder = folder.removesuffix(".py")
    for file, name in imports(folder):
        top, _, rest = name.partition(".")
        if top == "rdv_control" and (other := rest.partition(".")[0]) != folder:
            is_interface = folder == "nodes" and other in ("msg", "action")
            assert is_interface or RANK[other] < RANK[folder], f"{file} imports {name}"
        assert folder == "nodes" or not (top.startswith(ROS) or top.endswith("_msgs")), f"{file} imports ROS"


def test_the_referee_is_independent_of_the_flight_side_s_rules():
    assert not [(file, name) for file, name in imports("plant") if name.startswith("rdv_control.rules")]


@pytest.mark.parametrize("folder", ["flight", "rules"])
def test_the_flight_side_names_nothing_that_only_the_plant_may_know(folder):
    hidden = {"Scenario", "Truth", "Initial", "Fault", "Dispersions", "Environment"}
    assert not [(file, name) for file, name in imports(folder) if name.rpartition(".")[2] in hidden]
    modules = tuple(f"rdv_control.scenario.{module}" for module in ("hidden", "flaws", "spreads"))
    assert not [(file, name) for file, name in imports(folder) if name.startswith(modules)]
