import pytest

from support.scenario_text import edited


@pytest.fixture(scope="session")
def lined_up(tmp_path_factory):
    """A scenario that begins near its final approach. Its thrusters are throttled, so they never rest."""
    start = "[2.5, 1.2, 0]", "[0.9, 0.01, 0]", "rpy_deg: [0, 0, 0]", "rpy_deg: [0, 0, 180]"
    path = tmp_path_factory.mktemp("a folder") / "lined up.yaml"
    text = edited("air_bearing", *start, "duration: 180", "duration: 1800")
    path.write_text(text.replace(", min_on_time: 0.005", ""), encoding="utf-8")
    return path
