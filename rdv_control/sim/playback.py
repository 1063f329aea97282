"""A run's record, from its bag."""

from rdv_control.analysis.bags.bag import Bag
from rdv_control.analysis.record import Record
from rdv_control.scenario import Scenario
from rdv_control.signals import Event, Truth
from rdv_control.sim.sensing import Sensing
from rdv_control.sim.trial import Trial

_TOPICS = ("truth", "relative_state", "controller_status", "thruster_command", "events")


def read_bag(bag: Bag, scenario: Scenario | None = None) -> Record:
    """A bag with truth is judged again, by the same referee as in flight. One without, from its sensors."""
    trial = Trial(scenario or bag.scenario(), seed=None, plant=None, has_operator=True)
    record = trial.record
    latest_ns: dict[str, int] = {}
    row: Truth | None = None
    lost_rows, period_ns = 0, record.scenario.controller.period_ns
    sensing = Sensing(record) if bag.lacks("truth") and not record.scenario.in_orbit else None
    topics = (*_TOPICS, *(Sensing.TOPICS if sensing else ()))
    for topic, signal in bag.signals(topics, record.scenario.chaser.wheel_names):
        if sensing:
            sensing.see(topic, signal)
        if topic not in _TOPICS:
            continue
        if isinstance(signal, Event):
            trial.note([signal])
            continue
        if latest_ns.get(topic) == signal.stamp_ns:  # Resent.
            continue
        latest_ns[topic] = signal.stamp_ns
        if topic == "relative_state":
            trial.observe(signal, None)
        elif topic == "controller_status":
            trial.observe(None, signal)
        elif topic == "thruster_command":
            record.add_command(signal)
        else:  # A row waits for the next, so that the last is judged knowing the last status.
            if row:
                trial.see(row)
                lost_rows += max(round((signal.stamp_ns - row.stamp_ns) / period_ns) - 1, 0)
            row = signal
    if row:
        trial.see(row)
    if record.truth:
        trial.stop(reason="the bag ends before the run had an outcome")
        trial.conclude()
    elif sensing:
        sensing.conclude()
    record.version = bag.version  # This program only judges it again.
    if summary := record.summary:
        summary.version, summary.law, summary.guidance = bag.version, bag.law, bag.guidance
    record.gaps += bag.gaps
    if lost_rows:
        record.gaps.append(f"The truth skips {lost_rows} steps, so the verdict and the impulse are in doubt.")
    if absent := bag.lacks(*_TOPICS[record.is_sensed : -1]):
        record.gaps.append(f"The bag has no topic {', '.join(absent)}.")
    return record
