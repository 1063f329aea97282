"""The executive's answer to each request and event, on made-up states."""

import json

import pytest

from rdv_control.flight.executive import ModeState
from rdv_control.flight.executive.table import ALARMS, TABLE
from rdv_control.signals import Mode, Reason, SensorHealth, Setup
from support.bench import Bench

BLIND = {"sensor_health": (0, SensorHealth.SILENT)}
SIGHTED = {"sensor_health": (0, 0)}
STUCK_OPEN = {"thruster_health": (2, 0, 0, 0, 0, 0, 0, 0)}
NO_BRAKES = {"thruster_health": (0, 1, 0, 1, 0, 0, 0, 0)}


def verdict(status):
    return status.mode, status.reason_code


def test_every_row_of_the_table_can_be_reached():
    for index, row in enumerate(TABLE):
        cases = {(mode, event) for mode in row.modes for event in row.events}
        for earlier in TABLE[:index]:
            if earlier.guard in (None, row.guard):
                cases -= {(mode, event) for mode in earlier.modes for event in earlier.events}
        assert cases, row
    assert set(Reason) - {event for row in TABLE for event in row.events} == {Reason.UNKNOWN, Reason.WAITING}


@pytest.mark.parametrize("mode", Mode)
def test_every_alarm_has_an_answer_in_this_mode_and_to_do_nothing_has_a_reason(mode):
    for alarm in ALARMS:
        rows = [row for row in TABLE if mode in row.modes and alarm in row.events]
        assert rows and rows[-1].guard is None, alarm
        assert all(row.to is not None or row.why for row in rows), alarm
        assert len(rows[-1].events) < len(ALARMS) / 3 and len(rows[-1].modes) < len(Mode) - 1, "a catch-all"


class Raising:
    """A detector of whatever it is told."""

    alarm = None

    def check(self, inputs, mode, findings):
        if self.alarm:
            findings.alarms[self.alarm] = f"made up at {inputs.time_s:.1f} s"


@pytest.mark.parametrize("mode", Mode)
def test_every_alarm_reaches_the_log_once_in_this_mode_and_is_latched_until_it_clears(mode):
    for alarm in ALARMS:
        bench, detector = Bench(settings={"calm_time": 0.5}), Raising()
        executive = bench.controller._executive
        executive._detectors, executive.has_fired = [detector], True
        executive.state = executive.expected = ModeState(mode, has_goal=True)
        for detector.alarm in (alarm, alarm, None, alarm):
            bench.step(valid=False)
        assert 1 <= sum("made up" in text for text in bench.events) == len(bench.events) <= 2, alarm
        detector.alarm = None
        bench.step(0.7)
        assert bench.events[-1] == f"the alarm {alarm.name} has cleared"


@pytest.mark.parametrize(
    ("requests", "mode"),
    [
        ("hold dock", Mode.APPROACH),
        ("dock hold", Mode.HOLD),
        ("dock hold resume", Mode.APPROACH),
        ("dock abort dock", Mode.APPROACH),
        ("dock abort resume", Mode.ABORT),
        ("hold resume", Mode.IDLE),
        ("release", Mode.IDLE),
    ],
)
@pytest.mark.parametrize("valid", [True, False])
def test_requests_in_one_period_are_applied_in_order(requests, mode, valid):
    bench = Bench()
    bench.step(valid=valid, gap_m=3.0)
    bench.ask(*requests.split())
    assert bench.controller.mode == bench.step().mode == bench.step(valid=True).mode == mode


def test_a_hold_for_the_operator_outlasts_its_cause_and_still_aborts():
    bench = Bench().in_final()
    bench.ask("hold")
    bench.step(5, closing_m_s=0.0, **BLIND)
    assert bench.step(10, **SIGHTED).mode == Mode.HOLD
    assert verdict(bench.step(40, **BLIND)) == (Mode.ABORT, Reason.NAVIGATION_LOST)
    assert bench.status.reason == "chaser/motion_capture is silent"


def test_an_automatic_hold_ends_by_itself_until_there_have_been_too_many():
    bench = Bench(settings={"max_holds": 2, "calm_time": 0.5}).in_final()
    for _ in range(2):
        assert verdict(bench.step(closing_m_s=0.0, gap_m=3.0, **BLIND)) == (Mode.HOLD, Reason.NAVIGATION_LOST)
        assert bench.step(2, **SIGHTED).mode == Mode.APPROACH
    assert bench.step(**BLIND).mode == Mode.ABORT


def test_a_hold_s_time_out_is_the_scenario_s_and_new_poles_do_not_reset_it():
    bench = Bench(settings={"hold_timeout": 4}).in_final()
    assert bench.step(3.5, closing_m_s=0.0, **BLIND).mode == Mode.HOLD
    bench.controller.set_poles([-0.3, -0.35, -0.4, -0.6, -0.7, -0.8])
    assert bench.step(0.8).mode == Mode.ABORT


@pytest.mark.parametrize("mode", ["hold", "dock"])
def test_monitors_run_without_an_estimate(mode):
    bench = Bench().in_final()
    bench.ask(mode)
    assert verdict(bench.step(valid=False, **STUCK_OPEN)) == (Mode.ABORT, Reason.THRUSTER_FAULT)


@pytest.mark.parametrize("jump_s", [0.5, 50, 999])
@pytest.mark.parametrize("gap_m", [0.1, 5.0])
def test_a_clock_that_jumps_back_holds_until_resumed(jump_s, gap_m):
    bench = Bench()
    bench.ask("dock")
    bench.step(gap_m=gap_m)
    bench.stamp_ns -= round(jump_s * 1e9)
    assert verdict(bench.step(10)) == (Mode.HOLD, Reason.CLOCK_JUMP)
    assert bench.ask("resume") == (True, "approach")


@pytest.mark.parametrize(
    ("state", "warning"),
    [
        ({"gap_m": 0.6}, "the ports are 0.6 m apart"),
        ({"gap_m": 0.0, "lateral_m": 0.1}, "the ports are 0.1 m apart"),
        ({"gap_m": 0.0, "fix_age_s": 30.0, "sigma": 0.02}, "the estimate is too stale to confirm it"),
        ({"valid": False}, "there is no estimate to confirm it"),
    ],
)
def test_an_implausible_latch_is_a_warning_however_long_it_lasts(state, warning):
    bench = Bench()
    assert bench.step(2, each=["latch"], **state).mode == Mode.IDLE
    assert [text for text in bench.events if "the latch" in text] == [f"ignored the latch: {warning}"]
    assert bench.ask("abort")[0]


def test_a_latch_just_short_of_the_port_is_debounced():
    bench = Bench().in_final(gap_m=0.015)
    bench.step(each=["latch"])
    assert bench.step(0.6).mode == bench.step(each=["latch"]).mode == Mode.FINAL_APPROACH
    assert verdict(bench.step(0.2, each=["latch"])) == (Mode.DOCKED, Reason.LATCHED)
    assert not bench.demand.wrench.any()


def test_release_leaves_docked_though_the_latch_is_still_closed():
    bench = Bench().in_final(gap_m=0.001)
    assert bench.step(each=["latch"], closing_m_s=0.0).mode == Mode.DOCKED
    assert not any(bench.ask(name)[0] for name in ("dock", "hold", "resume", "abort"))
    assert bench.ask("release")[0]
    assert verdict(bench.step(1, each=["latch"])) == (Mode.ABORT, Reason.RELEASE_REQUESTED)
    assert bench.demand.wrench[0] < 0


@pytest.mark.parametrize("apart", [{"gap_m": 0.03}, {"lateral_m": 0.03}, {"gap_m": 2.0, "fix_age_s": 60.0}])
def test_a_latch_that_lets_go_is_no_longer_docked(apart):
    bench = Bench().in_final(gap_m=0.001)
    bench.step(each=["latch"], closing_m_s=0.0)
    assert bench.step(10, gap_m=0.01).mode == bench.step(1, gap_m=0.1, fix_age_s=5.0).mode == Mode.DOCKED
    assert bench.step(2, each=["latch"], gap_m=0.05, fix_age_s=0.0).mode == Mode.DOCKED
    assert bench.step(0.8, **{"gap_m": 0.0, "fix_age_s": 0.0} | apart).mode == Mode.HOLD
    assert any(text.startswith("hold: the latch has let go") for text in bench.events)
    assert bench.ask("hold")[0] and bench.ask("release") == (True, "abort")


@pytest.mark.parametrize("node", ["controller", "another"])
@pytest.mark.parametrize("latches", [False, True])
def test_a_restart_in_unlatched_contact_waits_for_the_latch_and_then_backs_away(node, latches):
    bench = Bench().in_final(gap_m=-0.001)
    bench.step(closing_m_s=0.0)
    if node == "controller":
        checkpoint, bench = bench.controller.checkpoint(), Bench()
        bench.controller.restore(checkpoint)
    else:
        bench.ask("restart")
    bench.step(2, gap_m=-0.001)
    assert any("was restarted" in text for text in bench.events)
    expected = (Mode.DOCKED, Reason.LATCHED) if latches else (Mode.ABORT, Reason.NO_CAPTURE)
    assert verdict(bench.step(4, each=["latch"] * latches)) == expected


@pytest.mark.parametrize("gap_m", [-0.001, 0.004], ids=["met", "estimate a little long"])
def test_contact_without_a_latch_stops_pushing_and_then_backs_away(gap_m):
    bench = Bench().in_final(gap_m)
    assert bench.step(4, closing_m_s=0.0).mode == Mode.FINAL_APPROACH
    assert not bench.demand.wrench.any()
    assert verdict(bench.step(2)) == (Mode.ABORT, Reason.NO_CAPTURE)
    assert bench.demand.wrench[0] < 0


@pytest.mark.parametrize(
    ("state", "mode"),
    [({}, Mode.DOCKED), ({"lateral_m": 0.05}, Mode.ABORT), ({"fix_age_s": 3.0}, Mode.FINAL_APPROACH)],
    ids=["on the axis", "off it", "stale"],
)
def test_without_a_switch_only_a_fresh_gap_that_closes_on_the_axis_is_docked(state, mode):
    assert Bench(settings={"latch_required": False}).in_final().step(gap_m=-0.001, **state).mode == mode


@pytest.mark.parametrize(
    ("state", "is_granted"),
    [({"gap_m": 0.006}, False), ({"gap_m": 0.006, "fix_age_s": 2.5}, True), ({"gap_m": 0.1}, True)],
)
def test_too_late_to_stop_needs_the_last_centimetres_and_a_fresh_estimate(state, is_granted):
    bench = Bench().in_final()
    bench.step(**state)
    assert bench.ask("abort")[0] == is_granted


def test_it_is_never_too_late_beyond_the_commit_range_however_fast():
    bench = Bench().in_final()
    bench.step(gap_m=0.2, closing_m_s=0.3)
    assert bench.ask("abort") == (True, "abort")


def test_with_braking_lost_it_says_which_way_out_it_takes():
    near = Bench().in_final().step(**NO_BRAKES)
    assert verdict(near) == (Mode.FINAL_APPROACH, Reason.BRAKING_LOST) and "soft contact" in near.reason
    far = Bench().in_final().step(gap_m=0.6, **NO_BRAKES)
    assert verdict(far) == (Mode.ABORT, Reason.THRUSTER_FAULT) and "turns round" in far.reason


@pytest.mark.parametrize("then", ["dock", "abort"])
def test_after_a_disarm_nothing_fires_until_resume(then):
    bench = Bench().in_final()
    bench.ask(then, "disarm")
    assert bench.step().free_drift
    assert bench.ask("resume") == (False, "the driver is disarmed: call arm first")
    bench.ask("arm")
    assert bench.step(5, closing_m_s=0.01).free_drift and not bench.demand.wrench.any()
    assert bench.ask("resume")[0]
    assert not bench.step(0.5).free_drift and bench.demand.wrench.any()


def test_a_disarm_within_one_period_is_not_missed():
    bench = Bench().in_final()
    bench.ask("disarm", "arm")
    assert verdict(bench.step()) == (Mode.HOLD, Reason.DISARMED)


def test_a_request_before_arming_is_withdrawn_and_does_not_fly_later():
    bench = Bench()
    bench.ask("disarm", "dock")
    assert verdict(bench.step(2)) == (Mode.IDLE, Reason.DISARMED)
    bench.ask("arm")
    assert bench.step(2).mode == Mode.IDLE


def test_poses_that_do_not_fit_refuse_dock_until_they_are_mended():
    bench = Bench()
    bench.step(setup=Setup.UNITS)
    is_granted, cause = bench.ask("dock")
    assert not is_granted and "millimetres" in cause
    bench.step(setup=Setup.GOOD)
    assert bench.ask("dock")[0]


@pytest.mark.parametrize(
    ("before", "after"), [("abort", Mode.ABORT), ("dock", Mode.HOLD), ("hold", Mode.HOLD)]
)
def test_a_restarted_controller_keeps_an_abort_and_holds_an_approach(before, after):
    first, second = Bench().in_final(), Bench()
    first.ask(before)
    second.controller.restore(json.loads(json.dumps(first.controller.checkpoint())))
    assert second.step(10, gap_m=0.1).mode == after


def at_first_point(wait):
    bench = Bench(approach={"hold_points": [{"range": 0.8, "wait": wait}, {"range": 0.5, "wait": 1}]})
    bench.ask("dock")
    assert verdict(bench.step(0.3, gap_m=0.8)) == (Mode.HOLD, Reason.HOLD_POINT_REACHED)
    return bench


def test_a_timed_wait_cannot_be_cut_short_and_starts_again_if_the_chaser_strays():
    bench = at_first_point(10)
    assert bench.ask("resume") == (False, "the wait of 10 s at hold point 1 of 2 is not over")
    assert bench.ask("dock") == (True, "already in hold")
    bench.step(8)
    bench.step(gap_m=0.9)
    assert bench.step(9.5, gap_m=0.8).mode == Mode.HOLD
    assert (bench.step(1).mode, bench.status.hold_point) == (Mode.APPROACH, 2)


def test_a_fault_or_a_restart_at_a_hold_point_does_not_pass_it():
    bench, restarted = at_first_point("operator"), at_first_point(10)
    assert verdict(bench.step(**BLIND)) == (Mode.HOLD, Reason.NAVIGATION_LOST)
    bench.step(5, **SIGHTED)
    restarted.controller.restore(restarted.controller.checkpoint())
    restarted.step()
    for each in (bench, restarted):
        assert each.ask("resume")[0]
        assert (each.step(0.3).reason_code, each.status.hold_point) == (Reason.HOLD_POINT_REACHED, 1)


def test_a_new_goal_keeps_the_hold_points_passed_unless_there_was_an_abort():
    bench = at_first_point("operator")
    bench.ask("resume", "hold", "dock")
    assert bench.step().hold_point == 2
    bench.ask("abort", "dock")
    assert bench.step().hold_point == 1


def test_low_propellant_aborts_even_an_operator_s_hold():
    bench = Bench(chaser={"propellant": {"mass": 1.0, "isp": 60}}).in_final()
    bench.ask("hold")
    assert bench.step(propellant_used_kg=0.8).mode == Mode.HOLD
    assert verdict(bench.step(propellant_used_kg=0.905)) == (Mode.ABORT, Reason.PROPELLANT_LOW)
