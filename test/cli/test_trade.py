import csv
import json

import pytest

from rdv_control import RdvError, simulate, trade, vary
from rdv_control.cli.main import main
from rdv_control.scenario import dump_scenario
from rdv_control.scenario.grid import read_variations
from support.flights import lined_up


def test_a_grid_flies_the_same_seeds_and_a_wider_one_flies_only_what_is_new(tmp_path, capsys):
    (file := tmp_path / "near.yaml").write_text(dump_scenario(lined_up("air_bearing", 0.2, duration=40)))
    out, options = tmp_path / "out", ["--runs", "2", "--seed", "3", "--jobs", "1", "--vary", "duration=40,1"]
    command = ["trade", str(file), "--out", str(out), *options, "--vary"]
    assert main([*command, "chaser.mass=15"]) == 0
    first = {path: path.stat().st_mtime_ns for path in out.glob("*/runs/*")}
    assert main([*command, "chaser.mass=15, 3e1"]) == 0
    assert first == {path: path.stat().st_mtime_ns for path in first} and len(first) == 2
    assert "duration=1, chaser.mass=30: this job cannot be done" in capsys.readouterr().out
    with (out / "trade.csv").open() as table:
        light, heavy, refused, _ = csv.DictReader(table)
    assert (heavy["chaser.mass"], heavy["successes"], refused["runs"]) == ("30.0", "2", "")
    stored = json.loads((out / heavy["folder"] / "runs/seed-4.json").read_text())
    assert stored["impulse"] == simulate(vary(file, {"chaser.mass": 30}), 4, dispersed=True).impulse
    assert float(heavy["impulse"]) > float(light["impulse"]) and float(heavy["impulse_change"]) > 0
    assert main(["report", str(out), "--plots", str(tmp_path / "plots")]) == 0
    with (tmp_path / "plots/trends.csv").open() as table:
        drawn = [row for row in csv.DictReader(table) if row["title"] == "Impulse, N s"]
    (point,) = [row for row in drawn if row["series"] == "chaser.mass=30"]
    assert (float(point["x"]), float(point["y"])) == pytest.approx((40, float(heavy["impulse"])), rel=1e-5)


def test_values_are_read_as_in_a_scenario():
    texts = ["a=1e-3,2", "b = [1, 2], [3, 4]", "c=true,null,lvlh", "d={x: 1}"]
    assert read_variations(texts) == {
        "a": [1e-3, 2],
        "b": [[1, 2], [3, 4]],
        "c": [True, None, "lvlh"],
        "d": [{"x": 1}],
    }


@pytest.mark.parametrize(
    ("varied", "words"),
    [
        (["chaser.mass"], "give a key and its values"),
        (["chaser.mass=1", "chaser.mass=2"], "twice"),
        (["chaser.mass=[1"], "not valid YAML"),
        (["chaser.mass=15,-1"], "with chaser.mass=-1, "),
        (["chaser.mas=15"], "mass"),
        ([f"{key}={','.join(map(str, range(1, 40)))}" for key in ("chaser.mass", "duration")], "1521 cases"),
    ],
)
def test_a_bad_grid_is_refused_before_anything_is_flown(tmp_path, capsys, varied, words):
    assert main(["trade", "air_bearing", f"--out={tmp_path}", *(f"--vary={each}" for each in varied)]) == 2
    assert words in capsys.readouterr().err and not any(tmp_path.iterdir())


def test_python_names_its_own_arguments_and_leaves_a_stranger_s_folder_alone(tmp_path):
    with pytest.raises(RdvError, match="give a list"):
        trade("air_bearing", {"chaser.mass": 15})
    (tmp_path / "notes.txt").touch()
    with pytest.raises(RdvError, match="holds no trade: choose another folder"):
        trade("air_bearing", {"chaser.mass": [15]}, out=tmp_path)
