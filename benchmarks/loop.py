"""Time the loop of `rdv sim smallsat` beside Basilisk's bare step of two spacecraft, driven from Python.

pip install '.[basilisk]' && OPENBLAS_NUM_THREADS=1 python benchmarks/loop.py
"""

import time

import numpy as np
from Basilisk.simulation import extForceTorque, gravityEffector, spacecraft
from Basilisk.utilities.SimulationBaseClass import SimBaseClass

from rdv_control.analysis.record import Record
from rdv_control.flight.software import FlightSoftware
from rdv_control.maths.orbits import EARTH
from rdv_control.plant import Plant
from rdv_control.plant.bodies import POSITION, VELOCITY, initial_states
from rdv_control.scenario import Scenario, load_scenario
from rdv_control.signals import Request
from rdv_control.sim.loop import fly

STEPS, ROUNDS = 2000, 5
BASELINE = "Basilisk, two bare spacecraft"


def whole_loop(scenario: Scenario) -> float:
    """Like the others, returns the CPU seconds of one step."""
    began = time.process_time()
    run = fly(scenario)
    assert run.outcome == "docked", run.reason
    return (time.process_time() - began) / len(run.record.truth)


def recording(scenario: Scenario) -> float:
    plant, software, steps = Plant(scenario), FlightSoftware(scenario.mission), []
    software.controller.request(Request.DOCK)
    while not plant.ended:
        step = software.step(plant.stamp_ns, plant.sense())
        steps.append((step, plant.step(step.command)))
    record, began = Record(scenario), time.process_time()
    for step, truth in steps:
        record.add_estimate(step.relative)
        record.add_status(step.status)
        record.add_truth(truth)
    return (time.process_time() - began) / len(steps)


def basilisk(scenario: Scenario) -> float:
    """Point gravity alone. Each step, Python sets a force, advances the simulation and reads both states."""
    simulation, period_ns = SimBaseClass(), scenario.controller.period_ns
    simulation.CreateNewProcess("process").addTask(simulation.CreateNewTask("task", period_ns))
    earth = gravityEffector.GravBodyData()
    earth.planetName, earth.mu, earth.isCentralBody = "earth", EARTH.mu_m3_s2, True
    crafts, push = [spacecraft.Spacecraft(), spacecraft.Spacecraft()], extForceTorque.ExtForceTorque()
    for craft, body, state in zip(
        crafts, (scenario.target, scenario.chaser), initial_states(scenario), strict=True
    ):
        craft.hub.mHub, craft.hub.IHubPntBc_B = body.mass, body.inertia_matrix.tolist()
        craft.hub.r_CN_NInit, craft.hub.v_CN_NInit = state[POSITION].tolist(), state[VELOCITY].tolist()
        craft.gravField.gravBodies = spacecraft.GravBodyVector([earth])
        simulation.AddModelToTask("task", craft)
    crafts[1].addDynamicEffector(push)
    simulation.AddModelToTask("task", push)
    simulation.InitializeSimulation()

    began = time.process_time()
    for step in range(1, STEPS + 1):
        push.extForce_B = [0.001, 0.0, 0.0]
        simulation.ConfigureStopTime(step * period_ns)
        simulation.ExecuteSimulation()
        for craft in crafts:
            state = craft.scStateOutMsg.read()
            _ = state.r_BN_N, state.v_BN_N, state.sigma_BN, state.omega_BN_B
    return (time.process_time() - began) / STEPS


def main() -> None:
    scenario = load_scenario("smallsat")
    fly(scenario)  # Compiling and loading are not timed.
    methods = {"rdv sim, the whole loop": whole_loop, "  of which recording": recording, BASELINE: basilisk}
    rounds = [[method(scenario) for method in methods.values()] for _ in range(ROUNDS)]
    seconds = dict(zip(methods, np.median(rounds, axis=0), strict=True))
    print(f"{'':32}{'us a step':>10}{'x real time':>13}{'x its cost':>12}")
    for name, step_s in seconds.items():
        multiple = scenario.controller.period_s / step_s
        print(f"{name:32}{1e6 * step_s:10.1f}{multiple:13.0f}{step_s / seconds[BASELINE]:12.2f}")


if __name__ == "__main__":
    main()
