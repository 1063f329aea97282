import pytest

from rdv_control import vary
from rdv_control.analysis.campaign import RunResult, open_campaign, read_campaign
from rdv_control.cli.main import main
from rdv_control.signals import Reason, SensorHealth, ThrusterHealth
from rdv_control.sim.loop import fly
from rdv_control.sim.run import Run
from rdv_control.sim.trial import Trial
from support.records import HOSTILE_NAMES, estimate, on_the_axis, status

OPEN = {"thruster_health": (ThrusterHealth.STUCK_OPEN, *[0] * 7)}
REJECTED = {"sensor_health": (0, SensorHealth.REJECTED)}
STUCK = {"thruster": "t1", "mode": "stuck_open"}
JUMP = {"sensor": "motion_capture", "mode": "jump", "offset": [0.1, 0, 0]}


def accusing(charge, at_s=12.0, names=(), **changes):
    """A coast of 2 cm/s from 0.3 m, whose flight side makes this charge from `at_s` on."""
    scenario = vary(on_the_axis(gap_m=0.3, names=names), changes)
    run = Run(scenario.model_copy(update={"faults": ()}))  # So that a fault does not upset the coast.
    run.record.true_scenario = run.record.scenario = scenario
    while run.outcome is None:
        state, said = estimate(run.plant.truth()), status(run.plant.stamp_ns)
        if run.plant.stamp_ns >= at_s * 1e9 and isinstance(charge, Reason):
            said = said._replace(reason_code=charge)
        elif run.plant.stamp_ns >= at_s * 1e9:
            state = state._replace(**charge)
        run.observe(state, said)
        run.advance(None)
    return run


@pytest.mark.parametrize(
    ("charge", "changes", "false"),
    [
        (OPEN, {}, ("t1", "stuck_open")),
        (OPEN, {"faults": [{**STUCK, "at": 11}]}, None),
        (OPEN, {"faults": [{**STUCK, "at": 11, "lasts": 0.5}]}, None),
        (OPEN, {"faults": [{**STUCK, "at_range": 0.1}]}, None),
        (OPEN, {"faults": [{**STUCK, "at_range": 0.03}]}, ("t1", "stuck_open")),
        (OPEN, {"faults": [{**STUCK, "at": 13}]}, ("t1", "stuck_open")),
        (OPEN, {"faults": [{**STUCK, "at": 0, "lasts": 1}]}, ("t1", "stuck_open")),
        (OPEN, {"faults": [{**STUCK, "at": 11, "thruster": "t2"}]}, ("t1", "stuck_open")),
        (OPEN, {"faults": [{**STUCK, "at": 11, "mode": "stuck_closed"}]}, ("t1", "stuck_open")),
        (REJECTED, {"faults": [{**JUMP, "at": 11}]}, None),
        (REJECTED, {"faults": [{**JUMP, "at": 11, "body": "target"}]}, ("chaser/motion_capture", "rejected")),
        ({"sensor_health": (SensorHealth.FROZEN, 0)}, {}, ("target/motion_capture", "frozen")),
        ({"sensor_health": (SensorHealth.SILENT, 99)}, {}, None),
        (Reason.NO_RESPONSE, {}, ("gas", "no_response")),
        (Reason.NO_RESPONSE, {"environment.valves.thrust_scale": 0}, None),
        (Reason.RUNAWAY, {}, ("wiring", "runaway")),
        (Reason.RUNAWAY, {"environment.sensors.motion_capture.mounting_deg": [0, 0, 90]}, None),
    ],
)
def test_a_charge_is_false_unless_the_part_had_that_fault_then(charge, changes, false):
    found = accusing(charge, **changes).conclude().false_accusations
    assert [(each.part, each.fault, each.time) for each in found] == ([(*false, 12.0)] if false else [])


def test_a_real_fault_that_the_flight_finds_is_no_false_accusation():
    run = fly(vary(on_the_axis(gap_m=0.6), faults=[{**STUCK, "at": 3}], duration=60))
    assert run.status.thruster_health[0] == ThrusterHealth.STUCK_OPEN
    assert run.conclude().false_accusations == []


def test_without_a_known_plant_nothing_is_said_of_accusations():
    trial, row = Trial(on_the_axis(), None, None), Run(on_the_axis()).plant.truth()
    trial.observe(estimate(row)._replace(**OPEN), None)
    trial.see(row)
    assert trial.conclude().false_accusations is None


def test_the_run_and_its_campaign_mark_it_and_keep_a_name_as_text(tmp_path):
    run = accusing(OPEN, names=HOSTILE_NAMES[1:2])
    assert f"false accusation: {HOSTILE_NAMES[1]} was declared stuck open at 12.0 s" in run.describe()[-1]
    run.save(tmp_path)
    campaign = open_campaign(tmp_path / "campaign", run.record.scenario, 0, 2)
    campaign.add(result := RunResult.of(run.record, run.conclude()))
    campaign.add(result.model_copy(update={"seed": 1, "false_accusations": None}))
    assert read_campaign(campaign.folder).summary().falsely_accusing_seeds == [0]
    assert main(["report", str(campaign.folder)]) == 0
    ours, theirs = ((folder / "report.html").read_text("utf-8") for folder in (tmp_path, campaign.folder))
    for page in (ours, theirs):
        assert (
            '<header class="warn">' in page and "&gt; was declared stuck open" in page and "<img" not in page
        )
    assert '<span class="badge bad">false accusation</span>' in ours and "flew 1 of the runs" in theirs
