import json
from functools import partial

import numpy as np
import pytest
from scipy import stats

from rdv_control import compare, vary
from rdv_control.cli.main import main
from support.laws import Failing


def test_laws_fly_the_same_seeds_into_one_report(tmp_path, capsys):
    laws = ["pole_assignment", "lqr,speed=1.1", "support.laws:Failing"]
    command = ["compare", "paper", "--runs", "3", "--jobs", "1", "--out", str(tmp_path)]
    assert main([*command, *(f"--law={law}" for law in laws)]) == 0
    ours, lqr, failing = json.loads((tmp_path / "comparison.json").read_text())["laws"]
    assert [law["successes"] for law in (ours, lqr, failing)] == [3, 3, 0]
    impulses = [
        [
            json.loads((tmp_path / law["folder"] / f"runs/seed-{n}.json").read_text())["impulse"]
            for n in range(3)
        ]
        for law in (ours, lqr)
    ]
    low, high = stats.ttest_1samp(np.divide(impulses[1], impulses[0]) - 1, 0).confidence_interval()
    assert lqr["impulse_change"] == pytest.approx([(low + high) / 2, (high - low) / 2])
    assert lqr["impulse"] == np.median(impulses[1])
    said = capsys.readouterr().out
    assert "no leader" in said  # Three crashes in three runs could still be chance.
    assert (failing["crashes"], failing["aborts"]) == (3, 0) and "ZeroDivisionError: division by zero" in said

    (tmp_path / "report.html").unlink()
    assert main(["report", str(tmp_path)]) == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(f'href="{law["folder"]}/report.html"' in page for law in (ours, lqr, failing))
    assert main(["compare", "paper", "--out", str(tmp_path / ours["folder"])]) == 2


def test_only_an_edited_law_is_advised_to_be_flown_alone_again(tmp_path, capsys):
    law, source = tmp_path / "mine.py", "class Law:\n    def wrench(self, tracking): return [{}] * 6\n"
    out = tmp_path / "a study of the law"
    command = ["compare", "paper", "--runs=1", "--jobs=1", f"--law={law}:Law", f"--out={out}"]
    law.write_text(source.format(0))
    assert main(command) == 0
    assert main([*command, "--seed=5"]) == 2
    assert "delete its folder" not in capsys.readouterr().err
    law.write_text(source.format(1))
    assert main(command) == 2
    assert "To fly that law alone again, delete its folder" in capsys.readouterr().err


def test_guidance_laws_are_compared_and_a_wrong_shape_says_what_came_back(tmp_path):
    near = {"position": [0.1, 0, 0], "velocity": [0, 0, 0], "attitude": {"rpy_deg": [0, 0, 1]}}
    guidance = ["least_fuel", partial(Failing, how="short", steps=2)]
    found = compare(vary("paper", initial=near, duration=30), guidance=guidance, runs=1, jobs=1, anyway=True)
    assert [(row["law"], row["crashes"]) for row in found.rows] == [
        ("pole_assignment", 0),
        ("pole_assignment", 1),
    ]
    assert [row["guidance"].partition(",")[0] for row in found.rows] == ["least_fuel", "support.laws:Failing"]
    assert "did not return 3 x 3 real numbers, but 3 real numbers" in repr(found)
    page = (found.save(tmp_path / "saved") / found.rows[1]["folder"] / "report.html").read_text("utf-8")
    assert "--guidance" in page
