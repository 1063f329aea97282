"""Makes live.png: `python docs/images/live.py`. It flies in one process, and needs Chromium but no ROS."""

import os
import subprocess
import tempfile
from pathlib import Path

from rdv_control import load_scenario
from rdv_control.analysis.live.board import Board
from rdv_control.analysis.live.server import LiveServer
from rdv_control.sim.loop import ClosedLoop
from rdv_control.sim.run import Run

SCENARIO, UNTIL_S = "obstacle", 16


def flown_board():
    scenario = load_scenario(SCENARIO)
    board = Board(scenario.mission, "chaser", clock=lambda: 0.0)  # So that it never goes stale.
    loop = ClosedLoop(Run(scenario, 0))
    loop.software.request("dock")
    while loop.run.plant.stamp_ns < UNTIL_S * 1e9:
        step = loop.step()
        board.hear_state(step.relative)
        board.hear_status(step.status)
    controller = loop.software.controller
    board.hear_plan(controller.path_ahead(100)[1])
    board.alarms = {alarm.name: cause for alarm, cause in controller.alarms.items()}
    for event in loop.run.record.events:
        board.hear_event(event)
    return board


if __name__ == "__main__":
    server = LiveServer(flown_board(), 0)
    with tempfile.TemporaryDirectory() as profile:
        flags = [
            "--headless",
            "--disable-gpu",
            "--disable-background-networking",
            f"--user-data-dir={profile}",
        ]
        flags += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--virtual-time-budget=1000"]
        flags += ["--window-size=1400,790", f"--screenshot={Path(__file__).with_suffix('.png')}"]
        subprocess.run(["chromium", *flags, *["--no-sandbox"] * (os.geteuid() == 0), server.url], check=True)
    server.close()
