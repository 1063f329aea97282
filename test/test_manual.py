"""The manual agrees with the code, its examples run on public names, and its links lead somewhere."""

import ast
import inspect
import re
import shlex
from importlib import import_module
from itertools import pairwise
from pathlib import Path

import pytest

import rdv_control
from rdv_control import load_scenario, vary
from rdv_control.cli.main import main
from rdv_control.scenario import dump_scenario
from rdv_control.scenario.starts import lined_up
from support.manual import BLOCK, DOCS, PAGES, PARTS, TUTORIAL, followed, python_blocks, remade

# A name that a release has shown here must stay importable from here: add to this, and never take away.
PUBLIC = {
    "rdv_control": {*rdv_control.__all__, "PlacementError", "PolePlacer", "RdvError", "place_poles"},
    "rdv_control.bridges.duty": {"duty"},
    "rdv_control.flight.navigation": {"ChaserEstimator", "TargetEstimator"},
    "rdv_control.gym": {"DockingEnv", "DockingVectorEnv", "PolicyLaw", "Transition"},
    "rdv_control.nodes.driver": {"DriverNode"},
    "rdv_control.nodes.process": {"run_node"},
    "rdv_control.plant": {"Plant", "Referee"},
    "rdv_control.plant.dispersions": {"disperse"},
    "rdv_control.scenario": {"dump_scenario", "load_scenario"},
    "rdv_control.steps": {"Dock", "FlyAround", "GoTo", "Repeat", "SafetyEllipse", "Undock"},
}
IMPORTS = sorted((module, name) for module, names in PUBLIC.items() for name in names)
REVIEW = DOCS / "review.md"
WITH_PYTHON = [page for page in PAGES if python_blocks(page)]
DRIVER = DOCS / "own-driver.md"  # Its one block needs ROS: test/nodes/test_hardware.py runs it.


def named(page):
    return page.name


@pytest.mark.parametrize("page", PARTS)
def test_what_is_made_from_the_code_is_up_to_date(page):
    assert (DOCS / page).read_text(encoding="utf-8") == remade(page), "run python test/support/manual.py"


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", [*PAGES, DOCS.parent / "CONTRIBUTING.md"], ids=named)
def test_each_link_has_its_page_and_its_heading(page):
    def leads_somewhere(file, anchor):
        linked = page.parent / file if file else page
        if not (anchor and linked.exists()):
            return linked.exists()
        headings = re.findall(r"(?m)^#+ (.*)", prose(linked))
        return anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]

    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page))
    assert [link for link in links if not leads_somewhere(*link)] == []


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    from matplotlib import pyplot

    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


def without_numbers(text):
    """They move with the platform, and with any change to the flight code."""
    return [re.sub(r"-?\d[\d.,]*(e-?\d+)?", "#", " ".join(line.split())) for line in text.splitlines()]


@pytest.mark.parametrize("page", [page for page in WITH_PYTHON if page not in (TUTORIAL, DRIVER)], ids=named)
def test_the_python_runs_and_prints_what_is_shown(page, empty_folder):
    assert without_numbers(followed(page, ("sim", "check"))) == without_numbers(
        page.read_text(encoding="utf-8")
    )


def test_the_tutorial_gives_the_output_that_it_shows(empty_folder):
    shown = TUTORIAL.read_text(encoding="utf-8")
    given = followed(TUTORIAL, ("sim", "check"))  # Its campaign would only repeat the flight, ten times.
    assert without_numbers(given) == without_numbers(shown), "run python test/support/manual.py tutorial"
    assert re.findall(r"(?m)^(docked|aborted|violated|timeout)\b", given) == ["docked", "docked", "aborted"]


def test_the_review_s_commands_run_on_a_few_short_flights(empty_folder, capsys):
    Path("examples").mkdir()
    near = lined_up(load_scenario(DOCS.parent / "examples/cubesat.yaml"), 0.5)
    short = {"initial": near, "approach.hold_points": [], "approach.keep_out_radius": 1, "duration": 200}
    Path("examples/cubesat.yaml").write_text(
        dump_scenario(vary(DOCS.parent / "examples/cubesat.yaml", short))
    )
    fewer = {"--runs 80": "--runs 3", "--runs 4": "--runs 1", ",20,25": ",25", "=900,1500": "=200"}
    statuses = []
    for command in re.findall(r"(?m)^\$ rdv (.*)", REVIEW.read_text(encoding="utf-8")):
        for many, few in fewer.items():
            command = command.replace(many, few)
        statuses.append(main(shlex.split(command)))
    said = capsys.readouterr().out
    assert statuses == [0, 1, 0, 0] and "takes 76 runs" in said and "FAIL  the job         3 of 3" in said
    assert said.count("1 of 1") == 2 and "% of the tank" in said
    assert {"port-view.svg", "port-view.png", "delta-v-budget.csv"} <= {
        f.name for f in Path("slides").iterdir()
    }


def test_the_driver_s_page_has_only_the_block_that_is_run():
    assert len(python_blocks(DRIVER)) == 1


@pytest.mark.parametrize("page", WITH_PYTHON, ids=named)
def test_the_python_uses_only_public_names(page):
    for node in (node for code in python_blocks(page) for node in ast.walk(ast.parse(code))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("rdv_control"):
            assert {alias.name for alias in node.names} <= PUBLIC.get(node.module, set()), ast.unparse(node)
        elif isinstance(node, ast.Import):  # It would hide which names are used.
            assert not any(alias.name.startswith("rdv_control") for alias in node.names), ast.unparse(node)
        elif isinstance(node, ast.Attribute):
            assert not re.match(r"_[^_]", node.attr) or ast.unparse(node.value) == "self", ast.unparse(node)


def test_the_interface_lists_each_public_name():
    listed = "".join(re.findall(r"(?m)^\| Python \|.*", prose(DOCS / "interface.md")))
    assert [name for _, name in IMPORTS if f"`{name}`" not in listed] == []


def test_the_reference_has_each_public_name_and_no_other():
    entries = {tuple(entry.rsplit(".", 1)) for entry in re.findall(r"(?m)^::: (.*)", prose(DOCS / "api.md"))}
    assert entries <= set(IMPORTS)
    assert {name for _, name in entries} == {name for _, name in IMPORTS}


def unexplained(function, docstring):
    """Its arguments that have neither a line `name: ...` in the docstring nor a mention as `name`."""
    if not docstring:
        return ["its purpose"]
    names = [name for name in inspect.signature(function).parameters if name not in ("self", "cls")]
    return [name for name in names if not re.search(rf"(?m)^\s*\**{name}:|`{name}`", docstring)]


def unexplained_in_class(kind):
    own = ast.parse(inspect.getsource(kind)).body[0]
    docstring = ast.get_docstring(own) or ""
    missing = [] if docstring else ["its purpose"]
    if issubclass(kind, tuple):
        for before, after in pairwise(own.body):  # A field may have a docstring of its own.
            if isinstance(before, ast.AnnAssign) and isinstance(after, ast.Expr):
                docstring += f"`{before.target.id}`"
        missing += unexplained(kind, docstring)
    for name in (node.name for node in own.body if isinstance(node, ast.FunctionDef)):
        method = getattr(kind, name)
        if name == "__init__" and "Attributes:" not in docstring:  # Else the package makes it, not the user.
            missing += unexplained(method, f"{docstring}\n{method.__doc__ or ''}")
        elif callable(method) and (name == "__call__" or not name.startswith("_")):
            missing += [f"{name}: {what}" for what in unexplained(method, inspect.getdoc(method))]
    return missing


@pytest.mark.parametrize(("module", "name"), IMPORTS)
def test_each_public_name_documents_its_arguments(module, name):
    if module.startswith("rdv_control.nodes"):
        pytest.importorskip("rclpy")
    public = getattr(import_module(module), name)
    missing = unexplained_in_class(public) if inspect.isclass(public) else unexplained(public, public.__doc__)
    assert missing == []
