"""Solenoid valves on GPIO pins, through gpiozero. Times are monotonic seconds."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from gpiozero import GPIOZeroError, InputDevice, OutputDevice

from rdv_control.bridges.duty import duty
from rdv_control.bridges.pins import Pinout, ValvePin
from rdv_control.errors import RdvError
from rdv_control.scenario import Mission
from rdv_control.signals import ThrusterCommand

_LONGEST_PERIODS = 1.25  # A burn waits this long for its next command, so that jitter makes no chatter.
_FULL_DUTY = 1 - 1e-9


class _Valve:
    def __init__(self, pin: ValvePin, min_on_s: float) -> None:
        self.pin, self._min_on_s = pin, min_on_s
        self.device = OutputDevice(pin.number, active_high=pin.active_high, initial_value=False)
        self._opened_s = 0.0
        self.closes_s = math.inf
        """Infinite while it is closed."""

    def pulse(self, now_s: float, on_time_s: float, longest_s: float) -> None:
        """Replace the pulse. One that has begun still lasts the valve's minimum."""
        if self.closes_s == math.inf:
            if on_time_s == 0:
                return
            self._opened_s = now_s
            self.device.on()
        self.closes_s = min(max(now_s + on_time_s, self._opened_s + self._min_on_s), now_s + longest_s)

    def close(self) -> None:
        self.device.off()
        self.closes_s = math.inf


class ValveBank:
    """Claims the pins, with every valve closed. `fire` opens valves; `close_due` or `timed` closes them."""

    def __init__(self, mission: Mission, pinout: Pinout) -> None:
        self._mission = mission
        self._changed = threading.Condition()
        self._timer_ended = False
        self._failure: Exception | None = None
        try:
            min_on_s = mission.chaser.min_on_times
            self._valves = [_Valve(pin, min_on_s[pin.thruster]) for pin in pinout.valves]
            self._heartbeat = None if pinout.heartbeat is None else OutputDevice(pinout.heartbeat)
            self._latch = None if pinout.latch is None else InputDevice(pinout.latch, pull_up=True)
        except GPIOZeroError as error:
            raise RdvError(
                f"the GPIO pins cannot be used ({error}); for a dry run, set GPIOZERO_PIN_FACTORY=mock"
            ) from error

    @property
    def latched(self) -> bool:
        """The port's contact switch is closed."""
        return self._latch is not None and self._latch.is_active

    def fire(self, command: ThrusterCommand, now_s: float) -> None:
        shares, period_s = duty(command, self._mission).tolist(), self._mission.controller.period_s
        longest_s = _LONGEST_PERIODS * period_s
        with self._changed:
            self._raise_failure()
            for valve in self._valves:
                if valve.pin.sign * shares[valve.pin.thruster] < 0:  # Before its opposite opens.
                    valve.close()
            for valve in self._valves:
                share = max(valve.pin.sign * shares[valve.pin.thruster], 0.0)
                valve.pulse(now_s, longest_s if share > _FULL_DUTY else share * period_s, longest_s)
            self._changed.notify()

    def close_due(self, now_s: float) -> float:
        """End the pulses that are over. Returns when the next one is, infinite if none."""
        with self._changed:
            for valve in self._valves:
                if valve.closes_s <= now_s:
                    valve.close()
            return min(valve.closes_s for valve in self._valves)

    def shut(self) -> None:
        """Close every valve at once. A pin that fails does not keep the others open."""
        with self._changed, ExitStack() as closing:
            if self._heartbeat is not None:
                closing.callback(self._heartbeat.off)
            for valve in self._valves:
                closing.callback(valve.close)

    def beat(self) -> None:
        """Toggle the heartbeat pin. It takes the lock, so a timer that hangs stops the heartbeat too."""
        with self._changed:
            self._raise_failure()
            if self._heartbeat is not None:
                self._heartbeat.toggle()

    @contextmanager
    def timed(self) -> Iterator[None]:
        """A thread ends each pulse, even while the caller is blocked. Leaving shuts every valve."""
        timer = threading.Thread(target=self._keep_time, name="valve timer", daemon=True)
        timer.start()
        try:
            yield
        finally:
            with self._changed:
                self._timer_ended = True
                self._changed.notify()
                self.shut()
            timer.join()

    def _keep_time(self) -> None:
        with self._changed:
            try:
                while not self._timer_ended:
                    next_s = self.close_due(time.monotonic())
                    self._changed.wait(None if next_s == math.inf else next_s - time.monotonic())
            except Exception as error:
                self._failure = error
                with suppress(Exception):  # The caller hears of it at its next call.
                    self.shut()

    def _raise_failure(self) -> None:
        if self._failure is not None:
            raise RuntimeError("a valve could not be closed") from self._failure
