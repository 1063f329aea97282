"""A Raspberry Pi 5, as the real gpiozero meets it through a stand-in for lgpio."""

import sys
from unittest.mock import Mock

import pytest
from gpiozero import Device
from gpiozero.pins.local import LocalPiFactory

from rdv_control.bridges import board
from rdv_control.errors import RdvError


class LgpioError(Exception):
    pass


@pytest.fixture
def lgpio(tmp_path, monkeypatch):
    (compatible := tmp_path / "compatible").write_bytes(b"raspberrypi,5-model-b\0brcm,bcm2712\0")
    monkeypatch.setattr(board, "_COMPATIBLE", compatible)
    monkeypatch.setattr(board, "_FORMER_CHIP", tmp_path / "gpiochip4")
    monkeypatch.setattr(LocalPiFactory, "_get_revision", lambda _: 0xC04170)
    monkeypatch.setattr(Device, "pin_factory", None)
    monkeypatch.delenv("GPIOZERO_PIN_FACTORY", raising=False)
    monkeypatch.setitem(sys.modules, "lgpio", module := Mock(error=LgpioError))
    yield module
    sys.modules.pop("gpiozero.pins.lgpio", None)


def test_lgpio_is_taken(lgpio):
    board.choose_pin_library()
    assert type(Device.pin_factory).__name__ == "LGPIOFactory"
    lgpio.gpiochip_open.assert_called_once()


def test_without_lgpio_there_is_no_falling_back(lgpio, monkeypatch):
    monkeypatch.setitem(sys.modules, "lgpio", None)
    with pytest.raises(RdvError, match="Raspberry Pi 5's pins need lgpio"):
        board.choose_pin_library()


@pytest.mark.parametrize(
    ("version", "is_kernel_old", "mend"),
    [
        ("2.0.1", False, "gpiozero>=2.0.1.post3"),
        ("2.0.1.post2", False, "gpiozero>=2.0.1.post3"),
        ("2.0.1", True, "right to read and write"),
        ("2.0.1.post3", False, "right to read and write"),
    ],
)
def test_a_chip_that_does_not_open_has_its_cause_named(lgpio, monkeypatch, version, is_kernel_old, mend):
    lgpio.gpiochip_open.side_effect = LgpioError("can not open gpiochip")
    monkeypatch.setattr(board.metadata, "version", lambda _: version)
    if is_kernel_old:
        board._FORMER_CHIP.touch()
    with pytest.raises(RdvError, match=f"can not open gpiochip.*{mend}"):
        board.choose_pin_library()


def test_another_board_and_a_dry_run_are_left_to_gpiozero(lgpio, monkeypatch):
    with monkeypatch.context() as dry_run:
        dry_run.setenv("GPIOZERO_PIN_FACTORY", "mock")
        board.choose_pin_library()
    board._COMPATIBLE.write_bytes(b"raspberrypi,4-model-b\0brcm,bcm2711\0")
    board.choose_pin_library()
    assert Device.pin_factory is None
