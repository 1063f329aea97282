"""The library through which gpiozero reaches a Raspberry Pi 5's pins, and why it may not."""

import os
from importlib import metadata
from pathlib import Path

from gpiozero import Device

from rdv_control.dependencies import is_older
from rdv_control.errors import RdvError

_COMPATIBLE = Path("/proc/device-tree/compatible")
_PI_5_PROCESSOR = b"brcm,bcm2712"
_FORMER_CHIP = Path("/dev/gpiochip4")  # Newer kernels call it gpiochip0.
_FINDS_THE_CHIP = "2.0.1.post3"


def choose_pin_library() -> None:
    """On a Pi 5 only lgpio works, yet gpiozero would fall back on another. A user's own choice stands."""
    is_pi_5 = _COMPATIBLE.exists() and _PI_5_PROCESSOR in _COMPATIBLE.read_bytes()
    if not is_pi_5 or os.environ.get("GPIOZERO_PIN_FACTORY", "lgpio").lower() != "lgpio":
        return
    try:
        import lgpio
        from gpiozero.pins.lgpio import LGPIOFactory
    except ImportError as error:
        raise RdvError(
            f"a Raspberry Pi 5's pins need lgpio ({error}): pip install lgpio, or apt install python3-lgpio"
        ) from error
    try:
        Device.pin_factory = LGPIOFactory()
    except lgpio.error as error:
        raise RdvError(f"lgpio cannot open this Raspberry Pi 5's pins ({error}): {_mend()}") from error


def _mend() -> str:
    version = metadata.version("gpiozero")
    if is_older(version, _FINDS_THE_CHIP) and not _FORMER_CHIP.exists():
        return (
            f"gpiozero {version} looks for {_FORMER_CHIP}, which this kernel does not have; "
            f"pip install 'gpiozero>={_FINDS_THE_CHIP}'"
        )
    return "give this user the right to read and write /dev/gpiochip*"
