"""Mock pins for a driver in another process: each edge is a line in a file."""

import os
import time
from pathlib import Path

from gpiozero.pins.mock import MockPin


class LoggedPin(MockPin):
    def _change_state(self, value):
        if changed := super()._change_state(value):
            with Path(os.environ["PIN_LOG"]).open("a") as log:
                print(self.info.name.removeprefix("GPIO"), int(value), time.time_ns(), file=log)
        return changed


class PinLog:
    """`environment` offers LoggedPin to gpiozero, through its entry point for mock pins."""

    def __init__(self, folder):
        self.path, plugin = folder / "pins.log", folder / "plugin" / "logged_pins-0.dist-info"
        self.path.touch()
        plugin.mkdir(parents=True)
        (plugin / "METADATA").write_text("Name: logged_pins\nVersion: 0\n")
        (plugin / "entry_points.txt").write_text(
            f"[gpiozero_mock_pin_classes]\nlogged = {__name__}:LoggedPin\n"
        )
        tests = Path(__file__).parents[1]
        paths = [str(plugin.parent), str(tests), str(tests.parent), os.environ.get("PYTHONPATH")]
        self.environment = {
            "GPIOZERO_PIN_FACTORY": "mock",
            "GPIOZERO_MOCK_PIN_CLASS": "logged",
            "PIN_LOG": str(self.path),
            "PYTHONPATH": os.pathsep.join(filter(None, paths)),
        }

    def levels(self, *pins):
        """Each level that these pins went to, in order."""
        rows = [line.split() for line in self.path.read_text().split("\n")[:-1]]
        return [int(level) for pin, level, _ in rows if int(pin) in pins]
