"""A scenario as Gazebo can fly it."""

from rdv_control.bridges.duty import require_limits
from rdv_control.errors import ScenarioError
from rdv_control.scenario import Scenario
from rdv_control.scenario.steps import Dock, SafetyEllipse
from rdv_control.scenario.vehicles import why_impossible


def in_free_space(scenario: Scenario) -> Scenario:
    """The same job without the orbit: LVLH becomes the world's frame. RdvError if Gazebo cannot fly it."""
    require_limits(scenario)
    if any(isinstance(step, Dock) for step in scenario.job[:-1]):
        raise ScenarioError(
            "steps: Gazebo's world has no latch, so a job cannot go on after a contact; end the job at its "
            "first dock, or use the builtin plant or Basilisk"
        )
    if any(isinstance(step, SafetyEllipse) for step in scenario.job):
        raise ScenarioError("steps: Gazebo's world has no orbit, which a safety_ellipse needs")
    chaser = scenario.chaser
    if chaser.wheels:
        raise ScenarioError(
            "chaser.wheels: Gazebo's world has thrusters only; use the builtin plant or Basilisk"
        )
    for name, body in (("target", scenario.target), ("chaser", chaser)):
        if why := why_impossible(body.inertia_matrix, slack=1e-15):
            raise ScenarioError(f"{name}.inertia: Gazebo refuses it, as {why}")
    if scenario.needs_floor:
        raise ScenarioError(
            "Gazebo's world has no floor, and this planar chaser's thrusters or inertia would tip it out of "
            "its plane"
        )
    if scenario.environment.floor:
        raise ScenarioError("environment.floor: Gazebo's world has no floor to slope or drag; remove it")
    valves, period_ns = scenario.environment.valves, scenario.controller.period_ns
    if valves and round(valves.command_delay * 1e9) % period_ns:
        raise ScenarioError(
            "environment.valves.command_delay: Gazebo's pulses start with their control period; give a "
            f"multiple of {period_ns / 1e9:.9g} s"
        )
    if (camera := scenario.sensors and scenario.sensors.docking_camera) and camera.sun_exclusion_deg:
        raise ScenarioError("sensors.docking_camera.sun_exclusion_deg: Gazebo's world has no Sun; remove it")
    calm = scenario.environment.model_copy(update={"j2": False, "gravity_gradient": False, "drag": None})
    approach = scenario.approach and scenario.approach.model_copy(update={"passive_safety": None})
    return scenario.model_copy(update={"orbit": "none", "environment": calm, "approach": approach})
