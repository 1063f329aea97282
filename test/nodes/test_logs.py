from types import SimpleNamespace

import numpy as np

from rdv_control.nodes.runtime import log_clock
from rdv_control.nodes.runtime.graph import START_VARIABLE
from rdv_control.nodes.runtime.log_clock import LogClock
from rdv_control.nodes.runtime.progress import Progress
from rdv_control.signals import Mode, ThrusterCommand

DATE_NS = 1_750_000_000 * 10**9


def test_on_wall_time_a_restarted_node_counts_from_the_graph_s_start(monkeypatch):
    monkeypatch.setenv(START_VARIABLE, "100")
    monkeypatch.setattr(log_clock, "time", SimpleNamespace(monotonic=lambda: 130.0))
    assert [LogClock(on_wall_time=True).seconds(stamp_ns) for stamp_ns in (0, DATE_NS)] == [30, 30]


def test_a_simulation_gives_its_own_time_and_a_laboratory_s_bag_counts_from_its_first_step():
    simulated, replayed = LogClock(on_wall_time=False), LogClock(on_wall_time=False)
    simulated.see(2 * 10**9)
    replayed.see(DATE_NS)
    assert (simulated.seconds(5 * 10**9), replayed.seconds(DATE_NS + 5 * 10**9)) == (5, 5)


def test_the_line_of_progress():
    progress = Progress(period_s=0.5)
    for _ in range(2):
        progress.add(ThrusterCommand(0, np.array([2.0, -4.0, 9.0]), np.array([0.25, 3.0, 0.0])))
    step = {"step": 2, "step_count": 3, "step_name": "dock"}
    status = SimpleNamespace(mode=Mode.HOLD, range_m=1.5, closing_speed_m_s=-0.02, **step)
    assert (
        progress.line(status)
        == "hold, step 2 of 3 (dock), range 1.50 m, opening at 0.020 m/s, 5.0 N s commanded"
    )
    status.step = status.range_m = 0
    assert progress.line(status) == "hold, 5.0 N s commanded"
