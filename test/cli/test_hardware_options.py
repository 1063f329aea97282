import pytest

from rdv_control.cli import hardware
from rdv_control.cli.main import main


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["smallsat"], "orbit: none"),
        (["--wiring", "nowhere.yaml"], "nowhere.yaml: cannot be read"),
        (["--chaser-topic", "a b"], "not a ROS topic"),
        (["--check", "--pulse-s", "nan"], "pulse_s"),
    ],
)
def test_bad_input_starts_nothing(options, message, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(hardware, "require_ros", lambda _: None)
    assert main(["hardware", *options, "--out", str(tmp_path / "run")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "run").exists()
