"""From a start that can be saved, no law and no request leads to a broken rule.

This is a quick slice that repeats exactly. Set RDV_EXAMPLES to a number to try that many new ones.
"""

import os
from functools import partial

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from rdv_control.flight.safety import SafetyMonitor
from rdv_control.flight.software import FlightSoftware
from support.flights import Flight
from support.hostile import CONTROL, GUIDANCE, Reckless, Traitor
from support.jobs import invent_job

EXAMPLES = int(os.environ.get("RDV_EXAMPLES", 0))
SEEDS = st.integers(0, 10**6)
STRENGTHS = st.sampled_from([1.0, 0.1, 0.3, 3.0, 30.0])
CONTROL_LAWS = st.builds(
    lambda **how: {"law": partial(Traitor, **how)},
    how=st.sampled_from(CONTROL),
    within=st.sampled_from([0.5, 0.01, 0.03, 0.1, 1.0, 2.0, 10.0]),
    strength=STRENGTHS,
    seed=SEEDS,
)
GUIDANCE_LAWS = st.builds(
    lambda **how: {"guidance": partial(Reckless, **how)},
    how=st.sampled_from(GUIDANCE),
    strength=STRENGTHS,
    seed=SEEDS,
)
LAWS = CONTROL_LAWS | GUIDANCE_LAWS | st.builds(dict.__or__, CONTROL_LAWS, GUIDANCE_LAWS)
REQUESTS = st.lists(
    st.tuples(
        st.floats(0.01, 0.3),
        st.sampled_from(["hold", "resume", "abort", "dock", "release", "latch", "restart"]),
    ),
    max_size=5,
)
"""Each comes this share of the duration after the one before."""


def no_rule_is_broken(examples=16):
    @settings(
        max_examples=EXAMPLES or examples,
        derandomize=not EXAMPLES,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
        report_multiple_bugs=False,
        phases=[Phase.generate],
    )
    @given(SEEDS, LAWS, REQUESTS)
    def prove(seed, laws, requests):
        flight = Flight(job := invent_job(seed), seed)
        flight.software = FlightSoftware(job, **laws)
        flight.software.request("dock")
        for share, request in requests:
            flight.fly(for_s=share * job.duration).software.request(request)
            if request == "restart":
                checkpoint = flight.software.controller.checkpoint()
                flight.software.controller = FlightSoftware(job, **laws).controller
                flight.software.controller.restore(checkpoint)
        assert flight.fly().run.outcome != "violated", flight.run.reason

    prove()


def test_no_rule_is_broken(pytestconfig):
    no_rule_is_broken(16 if pytestconfig.getoption("whole") else 8)


def test_without_the_monitor_one_is(monkeypatch):
    monkeypatch.setattr(SafetyMonitor, "filter", lambda self, now, wrench, *_: (wrench, None))
    with pytest.raises(AssertionError, match="'violated' != 'violated'"):
        no_rule_is_broken()


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.sweep(1)
def test_an_honest_flight_docks_without_the_monitor_stepping_in(seed):
    flight = Flight(invent_job(seed), seed).fly()
    assert flight.run.outcome == "docked" and not flight.said("safety monitor"), flight.run.reason
