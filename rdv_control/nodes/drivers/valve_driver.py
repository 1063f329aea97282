"""The `valve_driver` node: thruster commands in, pulses on GPIO pins out."""

import sys
import time

from std_msgs.msg import Bool

from rdv_control.bridges.pins import load_pinout
from rdv_control.errors import RdvError
from rdv_control.nodes.drivers.driver import DriverNode
from rdv_control.nodes.drivers.interlock import State
from rdv_control.nodes.runtime.process import run_node
from rdv_control.signals import ThrusterCommand

_SWITCH_S = 1e-4  # Python's own 5 ms between threads is as long as a short pulse.


class ValveDriverNode(DriverNode):
    def __init__(self) -> None:
        try:
            from rdv_control.bridges.board import choose_pin_library
            from rdv_control.bridges.valves import ValveBank
        except ImportError as error:
            raise RdvError(f"{error}; pip install gpiozero lgpio") from error
        choose_pin_library()
        super().__init__("valve_driver")
        self._bank = ValveBank(self.mission, load_pinout(self.settings["wiring"], self.mission))
        self._latch = self.create_publisher(Bool, "latch", 1)

    def fire(self, command: ThrusterCommand) -> None:
        self._bank.fire(command, time.monotonic())

    def shut(self) -> None:
        self._bank.shut()

    def keep_alive(self) -> None:
        if self.interlock.state is State.ARMED:
            self._bank.beat()
            if self._bank.latched:
                self._latch.publish(Bool(data=True))

    def run(self) -> int:
        sys.setswitchinterval(_SWITCH_S)
        with self._bank.timed():
            return super().run()


def main() -> int:
    return run_node(ValveDriverNode)


if __name__ == "__main__":
    raise SystemExit(main())
