"""Whether the sensors are fine enough for the corridor, and can see a silent target."""

import math

from rdv_control.flight.allocation import Authority
from rdv_control.flight.navigation.filters.vehicle import chaser_model
from rdv_control.plant.start import first_sight
from rdv_control.preflight.finding import Finding, rounded_down, rounded_up
from rdv_control.rules.corridor import CorridorShape
from rdv_control.scenario import Scenario
from rdv_control.scenario.model import DockingCamera, Gnss, MotionCapture
from rdv_control.signals import Level

_EDGE = 0.9  # Of the camera's range or field of view.
_ORBIT_HELPS = 2.0  # Relative orbital motion reveals some axes of the position, but never all three.
_SPARE = 1.5  # Times the coarse error: how far outside the sphere the camera had better take over.


def corridor(scenario: Scenario, _: Authority) -> Finding | None:
    """The navigation detector aborts wherever the corridor does not admit the estimate's error."""
    if (sensors := scenario.sensors) is None:
        return None
    cone, camera = CorridorShape(scenario), sensors.docking_camera
    mouth_m, range_m = cone.length_m, first_sight(scenario)[0]
    coarse = coarse_sensor(scenario)
    if coarse and (camera is None or camera.max_range < min(mouth_m, range_m)):
        return _without_camera(scenario, cone, coarse)
    assert camera is not None
    # The safety monitor keeps the whole of the estimate's error between the chaser and the sphere.
    if (
        coarse
        and not cone.admits(error_m := _likely_error_m(scenario, coarse), mouth_m)
        and camera.max_range < min(mouth_m + error_m, range_m)
    ):
        text = (
            f"the camera takes over {camera.max_range - mouth_m:.2g} m before the corridor, and until then "
            f"the position is known to {error_m:.2g} m, so expect holds or an abort"
        )
        return Finding("corridor", Level.WARN, f"{text}; give the camera {_reach(cone, error_m)}")
    gap_m = min(mouth_m, camera.max_range)
    sigma_m = camera.position_sigma + camera.position_sigma_per_m * gap_m
    text = (
        f"the camera measures to {sigma_m:.2g} m where the corridor's radius is {cone.radius_m(gap_m):.3g} m"
    )
    if sensors.motion_capture and coarse:
        sigma_m = min(sigma_m, sensors.motion_capture.position_sigma)
    if cone.admits(sigma_m, gap_m):
        return Finding("corridor", Level.OK, text)
    factor = rounded_up(sigma_m / max(cone.radius_m(gap_m) / 2, cone.tip_m))
    mend = f"expect an abort, unless filtering makes it up or the camera is {factor:g} times finer"
    return Finding("corridor", Level.WARN, f"{text}; {mend}")


def coarse_sensor(scenario: Scenario) -> Gnss | MotionCapture | None:
    """What gives the relative position without a camera."""
    sensors = scenario.sensors
    return (sensors.motion_capture or sensors.gnss) if sensors and scenario.target.cooperative else None


def _without_camera(scenario: Scenario, cone: CorridorShape, sensor: Gnss | MotionCapture) -> Finding:
    """Judged where the corridor is narrowest on this sensor: at the camera's range, or else at contact."""
    camera = scenario.sensors.docking_camera if scenario.sensors else None
    gap_m, sigmas = camera.max_range if camera else 0.0, scenario.settings.confidence_sigmas
    likely_m = _likely_error_m(scenario, sensor)
    least_m = sigmas * _averaged_sigma_m(scenario, sensor, scenario.duration)
    name = "gnss" if isinstance(sensor, Gnss) else "motion_capture"
    where = f"before the camera takes over at {gap_m:g} m" if camera else "up to contact"
    figures = (
        f"{name} gives the position to {least_m:.2g} m at best, and the corridor's radius is "
        f"{cone.radius_m(gap_m):.2g} m there"
    )
    if cone.admits(likely_m, gap_m):
        return Finding("corridor", Level.OK, f"{where}, {figures}")
    mend = f"give the camera {_reach(cone, likely_m)}" if camera else _add_a_camera(scenario, cone, sensor)
    if scenario.orbit != "none":
        least_m *= (1 - scenario.orbit.eccentricity) / (1 + scenario.orbit.eccentricity) / _ORBIT_HELPS
    is_seen_from_outside = gap_m >= cone.rules.keep_out_radius - math.hypot(*cone.port_m)
    if is_seen_from_outside or cone.admits(least_m, gap_m):
        return Finding("corridor", Level.WARN, f"the corridor may not be kept {where}: {figures}; {mend}")
    return Finding("corridor", Level.ERROR, f"the corridor cannot be kept {where}: {figures}; {mend}")


def _add_a_camera(scenario: Scenario, cone: CorridorShape, sensor: Gnss | MotionCapture) -> str:
    """Beside any camera, the filter allows for a slow error of GNSS, which the camera's range must clear."""
    assert scenario.sensors is not None
    sigma_m = rounded_down(cone.tip_m / scenario.settings.confidence_sigmas / 2)
    camera = DockingCamera(
        rate=1, max_range=cone.length_m, half_fov_deg=30, position_sigma=sigma_m, attitude_sigma_deg=0
    )
    sensors = scenario.sensors.model_copy(update={"docking_camera": camera})
    error_m = _likely_error_m(scenario.model_copy(update={"sensors": sensors}), sensor)
    return f"add a docking_camera with {_reach(cone, error_m)} and a position_sigma of {sigma_m:g} m"


def _reach(cone: CorridorShape, error_m: float) -> str:
    return f"a max_range of {rounded_up(cone.length_m + _SPARE * error_m):g} m"


def _likely_error_m(scenario: Scenario, sensor: Gnss | MotionCapture) -> float:
    return scenario.settings.confidence_sigmas * _averaged_sigma_m(scenario, sensor, scenario.duration / 2)


def _averaged_sigma_m(scenario: Scenario, sensor: Gnss | MotionCapture, span_s: float) -> float:
    """Of the relative position, were the motion known exactly: no filter does better from this many samples.

    The filter allows for a slow error, which averages out only over many of its correlation times.
    """
    white_m = sensor.position_sigma * math.sqrt(2 / (1 + sensor.rate * span_s))
    wander_m, memory_s = chaser_model(scenario)[0].wander
    if scenario.sensors and scenario.sensors.gnss and not isinstance(sensor, Gnss):
        return white_m  # The slow error is then the receivers'.
    return max(white_m, wander_m / math.sqrt(1 + span_s / (2 * memory_s)))


def view(scenario: Scenario, _: Authority) -> Finding | None:
    """A silent target cannot be searched for, and is lost beyond the camera's range."""
    camera = scenario.sensors.docking_camera if scenario.sensors else None
    if scenario.target.cooperative or camera is None:
        return None
    range_m, angle_deg = first_sight(scenario)
    text = (
        f"the target's port starts {range_m:.4g} m from the camera and {angle_deg:.3g} deg off its axis, "
        f"and it sees {camera.max_range:g} m and {camera.half_fov_deg:g} deg"
    )
    share = max(range_m / camera.max_range, angle_deg / camera.half_fov_deg)
    if share > _EDGE:
        mends = []
        if (beyond_m := range_m - _EDGE * camera.max_range) > 0:
            reach_m = rounded_up(range_m / _EDGE)
            mends.append(f"start closer by {rounded_up(beyond_m):g} m, or raise max_range to {reach_m:g} m")
        if (beyond_deg := angle_deg - _EDGE * camera.half_fov_deg) > 0:
            mends.append(f"turn initial.attitude towards it by at least {rounded_up(beyond_deg):g} deg")
        mend = "; and ".join(mends)
        return Finding("view", Level.ERROR if share > 1 else Level.WARN, f"{text}; {mend}")
    if scenario.approach and scenario.docks:
        cone = CorridorShape(scenario)
        beside_m = math.hypot(*cone.port_m) + cone.lever_m
        ranges_m = {"the corridor's mouth": cone.length_m}
        for i, point in enumerate(scenario.approach.hold_points):
            place = (point.position or ())[: 2 if scenario.planar else 3]
            ranges_m[f"hold_points[{i}]"] = point.range or math.hypot(*place) + beside_m
        if far := [name for name, far_m in ranges_m.items() if far_m > camera.max_range]:
            mend = f"raise max_range to {rounded_up(max(ranges_m.values()) / _EDGE):g} m"
            return Finding("view", Level.WARN, f"{text}, so it may lose the target at {far[0]}; {mend}")
    return Finding("view", Level.OK, text)
