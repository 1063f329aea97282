"""The commands of docs/laboratory.md, on mock valves that drive a simulated floor in real time."""

import csv
import shlex
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml

pytest.importorskip("rclpy")
pytest.importorskip("rdv_control.msg")

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient

from rdv_control import load_scenario, vary
from rdv_control.action import FlySteps
from rdv_control.cli.main import main
from rdv_control.scenario import dump_scenario
from rdv_control.signals import Mode, Reason
from support.floor import Floor
from support.graph import RDV, Flight
from support.lab import labs
from support.logged_pins import PinLog
from support.manual import BLOCK, DOCS
from support.mock_lab import SMALL_FLOOR, TRUE_FORCE_N

WIRING = DOCS.parent / "config" / "valves.yaml"


def blocks():
    found = BLOCK.finditer((DOCS / "laboratory.md").read_text(encoding="utf-8"))
    return [list(map(shlex.split, each["code"].splitlines())) for each in found if each["language"] == "sh"]


@contextmanager
def on_the_floor(command, pins):
    """`rdv hardware`, with a vehicle whose thrusters are not as its file says."""
    folder = Path(command[command.index("--out") + 1]).absolute()
    folder.parent.mkdir(exist_ok=True)
    real = {"chaser.thrusters.*.max_force": TRUE_FORCE_N, "controller.rate": 10}
    pins.path.write_text("")
    with Flight([*RDV, *command[1:]], folder) as flight, labs(flight, "/") as (lab,):
        numbers = list(yaml.safe_load(WIRING.read_text())["pins"].values())
        Floor(lab.node, vary("lab.yaml", real), pins.path, numbers)
        yield lab


def fly_steps(lab, goal):
    """As `ros2 action send_goal` does, with an operator who resumes if a busy machine makes it stop."""
    lab.listen("controller_status")
    client = ActionClient(lab.node, FlySteps, "fly_steps")
    lab.until(lambda: client.server_is_ready() and lab.heard["controller_status"] and lab.status.range_m)
    fields = {name: str(value) for name, value in yaml.safe_load(goal).items()}
    accepted = lab.result(client.send_goal_async(FlySteps.Goal(**fields)))
    result = accepted.get_result_async()
    assert accepted.accepted

    def resume():
        if lab.status.reason_code != Reason.JOB_DONE and (lab.status.mode == Mode.HOLD or lab.status.parked):
            lab.call("resume")

    lab.until(lambda: lab.status.reason_code == Reason.JOB_DONE, resume)
    was_aborted = any(status.mode == Mode.ABORT for status in lab.heard["controller_status"])
    assert was_aborted or lab.result(result).status == GoalStatus.STATUS_SUCCEEDED


def fly(block, pins, trials):
    with on_the_floor(block[0], pins) as lab:
        for command in block[1:]:
            match command:
                case ["ros2", "service", "call", service, "std_srvs/srv/Trigger"]:
                    lab.until(lambda: "/recorder" in lab.health or "to be armed" in lab.flight.log)
                    assert lab.call(service).success
                case ["ros2", "action", "send_goal", "/fly_steps", "rdv_control/action/FlySteps", goal]:
                    fly_steps(lab, goal.replace("times: 10", f"times: {trials}"))
                    lab.flight.press_ctrl_c()
                case _:
                    pytest.fail(f"no stand-in for {command}")
        lab.until(lambda: lab.flight.process.poll() is not None)
        assert lab.flight.wait() == 0 or "--check" in block[0]


def test_from_first_power_to_ten_judged_trials(tmp_path, monkeypatch, pytestconfig):
    pins, count = PinLog(tmp_path), 10 if pytestconfig.getoption("whole") else 3
    for name, value in pins.environment.items():
        monkeypatch.setenv(name, value)
    monkeypatch.chdir(tmp_path)
    shutil.copy(WIRING, "pins.yaml")
    for block in blocks():
        if block[0][1] == "hardware":
            fly(block, pins, count)
            continue
        (command,) = block
        assert main(command[1:]) == 0
        if command[1] == "new":
            Path("lab.yaml").write_text(dump_scenario(vary("lab.yaml", SMALL_FLOOR)))

    assert "t8" in Path("runs/check/thruster_check.txt").read_text()
    stated_n, fitted_n = (load_scenario(name).chaser.max_forces for name in ("lab.yaml", "fitted.yaml"))
    is_fitted = fitted_n != stated_n
    assert is_fitted.any() and fitted_n[is_fitted] == pytest.approx(TRUE_FORCE_N, rel=0.12)
    with Path("runs/trials/trials.csv").open() as table:
        trials = [row for row in csv.DictReader(table) if row["trial"].isdigit()]
    assert len(trials) >= count and {row["judged_from"] for row in trials} == {"sensors"}
    assert sum(bool(row["closing_speed"]) for row in trials) >= count
    assert "docked" in {row["outcome"] for row in trials}
    assert "simulation" in Path("compared.html").read_text(encoding="utf-8")
