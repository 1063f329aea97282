"""The cautions about single failures, which say what may follow one and never refuse a job."""

from rdv_control.preflight.failures import too_strong_to_catch
from rdv_control.preflight.finding import Finding
from rdv_control.preflight.recovery import unrecoverable
from rdv_control.scenario import Scenario
from rdv_control.signals import Level

THRUSTER_FAILURE, SENSOR_FAILURE = "thruster failure", "sensor failure"


def failure_cautions(scenario: Scenario, failures: dict[str, list[str]]) -> list[Finding]:
    """`failures` are the scenario's `unsafe_failures`."""
    if not scenario.docks:
        return []
    texts, opened = [], failures["stuck open"]
    if opened or failures["stuck closed"] or failures.get("wheel"):
        names = [t.name for t in scenario.chaser.thrusters if t.name in (*opened, *failures["stuck closed"])]
        names += [f"wheel {name}" for name in failures.get("wheel", ())]
        texts.append(
            f"near the target, it may leave the corridor or break a limit after losing {', '.join(names)}"
        )
    for place, names in unrecoverable(scenario, opened).items() if opened else ():
        if names:
            texts.append(f"stuck open {place}, no backup keeps the rules after {', '.join(names)}")
    if strong := [name for name in too_strong_to_catch(scenario) if name not in opened]:
        texts.append(f"stuck open, {', '.join(strong)} may break the speed limit before it is detected")
    cautions = [Finding(THRUSTER_FAILURE, Level.WARN, text) for text in texts]
    if lost := failures["lost"]:
        text = f"without {' or '.join(lost)}, it backs out by dead reckoning, and may leave the corridor"
        cautions.append(Finding(SENSOR_FAILURE, Level.WARN, text))
    return cautions
