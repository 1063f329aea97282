"""The run and guidance count `duration` from the same moment, and an operated run stays up."""

import pytest

from rdv_control.scenario.loading import parse_scenario
from rdv_control.signals import Mode, Reason
from rdv_control.sim.loop import ClosedLoop, close_loop
from rdv_control.sim.run import Run
from support.scenario_text import edited

SCENARIO = parse_scenario(edited("air_bearing"))


class Operated(ClosedLoop):
    def __init__(self, scenario=SCENARIO, has_operator=True):
        super().__init__(Run(scenario, has_operator=has_operator))

    def fly(self, seconds=1e9, until=lambda status: False):
        run, end_ns = self.run, self.run.plant.stamp_ns + seconds * 1e9
        while run.outcome is None and run.plant.stamp_ns < end_ns:
            if until(self.step().status):
                break
        return run.outcome


@pytest.mark.parametrize("share", [0.5, 1.2])
@pytest.mark.sweep(1)
def test_a_late_goal_has_the_whole_duration(share):
    operated = Operated()
    assert operated.fly(share * SCENARIO.duration) is None
    assert operated.software.request("dock")[0]
    assert operated.fly() == "docked"
    assert operated.run.plant.stamp_ns / 1e9 <= (share + 1) * SCENARIO.duration


def aborted(**options):
    operated = Operated(**options)
    operated.software.request("dock")
    operated.fly(until=lambda status: status.mode == Mode.FINAL_APPROACH)
    assert operated.software.request("abort")[0]
    operated.fly(until=lambda status: status.parked)
    return operated


def test_after_the_operators_abort_the_run_waits_and_can_dock():
    operated = aborted()
    assert operated.fly(SCENARIO.duration) is None
    assert operated.software.request("dock")[0]
    assert operated.fly() == "docked"


def test_ending_it_then_saves_it_as_aborted():
    assert aborted().run.conclude().outcome == aborted(has_operator=False).run.outcome == "aborted"


def test_a_run_that_nobody_operates_still_ends_by_itself():
    operated = Operated(parse_scenario(edited("air_bearing", "duration: 180", "duration: 12")))
    operated.software.request("dock")
    assert operated.fly(13) in ("aborted", "timeout")


def test_a_hold_point_waits_for_the_operator_beyond_the_duration():
    point = "approach:\n  hold_points: [{range: 1.0, wait: operator}]"
    operated = Operated(parse_scenario(edited("air_bearing", "approach:", point)))
    operated.software.request("dock")
    assert operated.fly(until=lambda status: status.reason_code == Reason.HOLD_POINT_REACHED) is None
    assert operated.fly(SCENARIO.duration) is None
    assert operated.software.request("resume")[0]
    assert operated.fly() == "docked"


def test_a_simulation_resumes_from_an_operators_hold_point_and_waits_out_a_timed_one():
    points = "approach:\n  hold_points: [{range: 1.0, wait: 3}, {range: 0.8, wait: operator}]"
    close_loop(run := Run(parse_scenario(edited("air_bearing", "approach:", points))))
    assert run.outcome == "docked"
    assert not [event.text for event in run.record.events if "refused" in event.text]
