"""Each mistake is refused once, with its file, line, key and mend; what is only odd loads."""

import pytest

from rdv_control.scenario import load_scenario, parse_scenario, scenario_warnings, shipped_scenarios
from support.scenario_text import complaint, edited

PORT = "  port: {position: [0.25, 0, 0], axis: [1, 0, 0], up: [0, 0, 1]}\n"
RPY = "{rpy_deg: [25, -15, 40]}"
INERTIA = "[18, 22, 14]"


def fault(keys):
    return f"faults: [{{{keys}}}]"


# The old text ("" to append), the new, the key to be named, and words of the cause or the mend.
SMALLSAT = [
    ("mass: 150", "mas: 150", "target.mas", "did you mean 'mass'?"),
    ("sensors:", "Sensors:", "Sensors", "did you mean 'sensors'?"),
    ("inclination_deg", "inclination", "orbit.inclination", "'inclination_deg'"),
    ("", "zzz:", "zzz", "choose from format, orbit"),
    ("inclination_deg: 51.6", "inclination_deg:51.6", "orbit.inclination_deg:51.6", "space after the colon"),
    ("", "duration: 5", "duration", "repeated key, first given on line 40"),
    ("mass: 150", "mass:", "target.mass", "add it (mass, kg)"),
    ("mass: 150", "mass: true", "target.mass", "got true; give a plain number"),
    ("mass: 150", "mass: 150 kg", "target.mass", "without a unit"),
    ("mass: 150", "mass: .nan", "target.mass", "finite"),
    ("mass: 150", "mass: 1e999", "target.mass", "finite"),
    ("mass: 150", "mass: -150", "target.mass", "at least"),
    ("mass: 150", "mass: 150,5", "target.mass", "decimal comma"),
    ("duration: 600", "duration: 10:00", "duration", "plain number"),
    ("max_force: 1.5", "max_force: 1,5", "chaser.thrusters[0].5", "decimal comma"),
    ("[0.02, 0.05, -0.01]", "[0,02, 0,05, -0,01]", "initial.velocity", "decimal comma"),
    ("", "settings: {max_command_delay: 1e9}", "settings.max_command_delay", "at most 60"),
    ("[4, -25, -3]", "[4, -25]", "initial.position", "list of 3 numbers"),
    ("[4, -25, -3]", "[4, .inf, -3]", "initial.position[1]", "finite"),
    ("", "planar: 1", "planar", "true or false"),
    ("", "controller: 10", "controller", "rate, poles"),
    ("motion: lvlh", "motion: lvhl", "target.motion", "did you mean 'lvlh'?"),
    ("420000", "420", "orbit.altitude", "420 km is 420000"),
    ("420000", "35786", "orbit.altitude", "kilometres"),
    ("inclination_deg: 51.6", "eccentricity: 1", "orbit.eccentricity", "below 1"),
    ("{altitude: 420000, inclination_deg: 51.6}", "leo", "orbit", "none for free space"),
    ("format: 1", "format: 2", "format", "upgrade"),
    ("format: 1", "format: true", "format", "format: 1"),
    (RPY, "[1, 0, 0, 0]", "initial.attitude", "ambiguous"),
    (RPY, "{w: 1, x: 1, y: 0, z: 0}", "initial.attitude", "1.414, far from 1"),
    (RPY, "{x: 0, y: 0, z: 1}", "initial.attitude", "lacks w"),
    (RPY, "{w: 1, rpy_deg: [0, 0, 0]}", "initial.attitude", "keep one"),
    (INERTIA, "[[18, 1, 0], [-1, 22, 0], [0, 0, 14]]", "target.inertia", "row 1, column 2 is 1"),
    (INERTIA, "[[1, 2, 0], [2, 1, 0], [0, 0, 1]]", "target.inertia", "positive definite"),
    (INERTIA, "[18, 0, 14]", "target.inertia", "positive definite"),
    (INERTIA, "[[18, 0, 0], [22, 0], [0, 0, 14]]", "target.inertia[1]", "list of 3 numbers"),
    (INERTIA, "18", "target.inertia", "3 principal moments"),
    ("up: [0, 0, 1]", "up: [0, 1, 1]", "target.port.up", "135 degrees from axis"),
    ("direction: [1, 0, 0]", "direction: [0, 0, 0]", "chaser.thrusters[0].direction", "cannot be zero"),
    ("name: px2", "name: px1", "chaser.thrusters[1].name", "also the name of thrusters[0]"),
    ("name: px2", 'name: "a\\nb"', "chaser.thrusters[1].name", "printable"),
    ("max_force: 1.5, ", "", "chaser.thrusters[0].min_on_time", "add max_force"),
    ("motion: lvlh", "rate_deg: [0, 0, 1]\n  motion: lvlh", "target.rate_deg", "motion: free"),
    ("keep_out_radius: 10", "keep_out_radius: 0.5", "approach.keep_out_radius", "above 0.6 m"),
    ("[0.01, 0.03]", "[0.03, 0.01]", "approach.contact.closing_speed", "[slowest, fastest]"),
    ("[0.01, 0.03]", "[0.2, 0.3]", "approach.contact.closing_speed", "above max_speed"),
    ("", "controller: {poles: [-1, -2]}", "controller.poles", "give 12"),
    ("", "controller: {poles: [[-1, 2]]}", "controller.poles[0]", "-0.2+0.1j"),
    ("", "controller: {rate: 1e6}", "controller.rate", "at most 1000"),
    ("rate: 10,", "rate: 1e9,", "sensors.gyro.rate", "at most 10000"),
    ("duration: 600", "duration: 1e8", "duration", "limit of 5000000"),
    ("duration: 600", "duration: 0.01", "duration", "at least 0.1 s"),
    ("", "environment: {throttle_gains: [1]}", "environment.throttle_gains", "each of the 12"),
    ("", fault("at: 1, thruster: pxx1, mode: stuck_open"), "faults[0].thruster", "did you mean 'px1'?"),
    ("", fault("at: 1, sensor: motion_capture, mode: dropout"), "faults[0].sensor", "add it to sensors"),
    ("", fault("at: 1, sensor: gps, mode: dropout"), "faults[0].sensor", "gnss"),
    (
        "",
        fault("at: 1, sensor: gyro, mode: stuck_open"),
        "faults[0].mode",
        "dropout, outliers, frozen or jump",
    ),
    ("", fault("at: 1, thruster: px1, mode: dropout"), "faults[0].mode", "stuck_closed or stuck_open"),
    ("", fault("sensor: gyro, mode: dropout"), "faults[0]", "either at"),
    ("", fault("at: 1, at_range: 2, sensor: gyro, mode: dropout"), "faults[0]", "either at"),
    ("", fault("at: 1, mode: dropout"), "faults[0]", "either thruster, wheel or sensor"),
    ("", fault("at: 1, sensor: docking_camera, mode: jump"), "faults[0]", "add offset or turn_deg"),
    ("", fault("at: 1, sensor: gnss, mode: jump, turn_deg: [1, 0, 0]"), "faults[0].turn_deg", "give offset"),
    ("", fault("at: 1, sensor: star_tracker, mode: jump, offset: [1, 0, 0]"), "faults[0].offset", "turn_deg"),
    ("", fault("at: 1, sensor: gnss, mode: frozen, offset: [1, 0, 0]"), "faults[0].offset", "only a jump"),
    ("", fault("at: 1, sensor: docking_camera, mode: frozen, body: target"), "faults[0].body", "has no"),
    ("", fault("at: 1, sensor: gyro, mode: frozen, body: both"), "faults[0].body", "chaser, target"),
    ("", fault("at: 1, thruster: px1, mode: stuck_open, body: chaser"), "faults[0].body", "only a sensor's"),
    ("", "environment: {floor: {drag: 0.01}}", "environment.floor", "planar: true"),
    ("", "dispersions: {floor: {drag: 0.01}}", "dispersions.floor", "planar: true"),
    ("", "environment: {sensors: {motion_capture: {}}}", "environment.sensors.motion_capture", "add it"),
    ("", "dispersions: {sensors: {motion_capture: {}}}", "dispersions.sensors.motion_capture", "add it"),
    ("", "environment: {sensors: {gyro: {bias: 1}}}", "environment.sensors.gyro.bias", "'bias_deg'"),
    ("", "environment: {sensors: {gyro: {drift_time: 0}}}", "environment.sensors.gyro.drift_time", "above 0"),
    ("", "environment: {valves: {droop: 5}}", "environment.valves.droop", "below 1"),
    ("", "environment: {valves: {command_delay: -1}}", "environment.valves.command_delay", "at least 0"),
    ("", "environment: {valves: {timing_step: 5}}", "environment.valves.timing_step", "at most 0.1 s"),
]
AIR_BEARING = [
    ("", "environment: {floor: {slope: [0, 0, 1]}}", "environment.floor.slope", "list of 2"),
    ("orbit: none", "environment: {floor: {}}\norbit: {altitude: 4e5}", "environment.floor", "orbit: none"),
    ("velocity: [0, 0, 0]", "velocity: [0, 0, -1]", "initial.velocity", "make z zero"),
    ("rpy_deg: [0, 0, 0]", "rpy_deg: [180, 0, 0]", "initial.attitude", "yaw alone"),
    ("motion: lvlh", "rate_deg: [1, 0, 0]\n  motion: free", "target.rate_deg", "x and y zero"),
    ("", f"controller: {{poles: {[-1 - i / 10 for i in range(12)]}}}", "controller.poles", "give 6"),
]
PAPER = [
    ("", "environment: {valves: {dead_time: 0.01}}", "environment.valves.dead_time", "throttled"),
    ("", "environment: {sensors: {gyro: {}}}", "environment.sensors.gyro", "add it to sensors"),
    ("-0.65", "0.65", "controller.poles", "0.65 is unstable"),
    ("-0.65", "-50", "controller.poles", "too fast for a control rate of 10 Hz"),
    ("-0.65", ".nan", "controller.poles", "not finite"),
    ("", fault("at: 1, thruster: f1, mode: stuck_open"), "faults[0].mode", "max_force"),
]
RENDEZVOUS = [
    ("range: 30, ", "", "approach.hold_points[1]", "either position"),
    ("range: 30", "range: 30, position: [0, -60, 0]", "approach.hold_points[1]", "either position"),
    ("wait: 60", "wait: Operater", "approach.hold_points[1].wait", "did you mean 'operator'?"),
    ("wait: 60", "wait: 60 s", "approach.hold_points[1].wait", "without a unit"),
    ("wait: 60", "wait: resume", "approach.hold_points[1].wait", "or operator"),
    ("wait: 60", "wait: -1", "approach.hold_points[1].wait", "at least 0"),
    ("wait: 60", "wiat: 60", "approach.hold_points[1].wiat", "did you mean 'wait'?"),
    ("horizon: 11000", "horizon: 1e8", "approach.passive_safety.horizon", "at most"),
    ("mass: 600", "mass: 30323", "chaser.propellant.mass", "part of chaser.mass"),
    ("altitude: 407000", "altitude: 15000", "orbit.altitude", "kilometres"),
    ("altitude: 407000", "body: moon, altitude: 111", "orbit.altitude", "111 km is 111000"),
    ("altitude: 407000", "body: Marz, altitude: 15000", "orbit.body", "did you mean 'mars'?"),
]
DEBRIS = [
    ("", fault("at: 1, sensor: gnss, body: target, mode: frozen"), "faults[0].body", "not cooperative"),
    ("[-1.5, -1.5, 1.5]", "[0, 0, 1e9]", "target.rate_deg", "limit of 3600"),
]


def held_at(position):
    return f"hold_points: [{{position: {position}, wait: 1}}]\n  keep_in"


OBSTACLE = [
    ("min: [-2.1, -0.7", "min: [-2.1, 1.7", "approach.keep_in.min", "its y, 1.7, is not below"),
    ("keep_in", held_at([1.5, 0, 0]), "approach.hold_points[0].position", "outside the keep-in box"),
    ("keep_in", held_at([-1, 1, 5]), "approach.hold_points[0].position", "inside obstacles[0]"),
    ("keep_in", "passive_safety: {horizon: 9, beyond: 1}\n  keep_in", "approach.passive_safety", "an orbit"),
]
FILES = {
    "smallsat": SMALLSAT,
    "air_bearing": AIR_BEARING,
    "paper": PAPER,
    "rendezvous": RENDEZVOUS,
    "debris": DEBRIS,
    "obstacle": OBSTACLE,
}
CASES = [(name, *case) for name, cases in FILES.items() for case in cases]


@pytest.mark.parametrize(("name", "old", "new", "key", "words"), CASES)
def test_a_mistake_is_named_on_its_line(name, old, new, key, words):
    original = edited(name)
    line = original[: original.index(old) if old else None].count("\n") + 1
    message = complaint(edited(name, old, new))
    assert message.startswith(f"mine.yaml:{line}: {key}: ")
    assert words in message


@pytest.mark.parametrize(
    ("name", "edits", "words"),
    [
        ("smallsat", ["  motion: lvlh\n", ""], ":4: target.motion: missing"),
        ("smallsat", [PORT, ""], ":9: chaser.port: missing, and approach needs it"),
        ("smallsat", ["  star_tracker", "# "], ":35: sensors: these cannot find"),
        ("smallsat", ["  mass: 150", "\tmass: 150"], ":5: a tab in the indentation"),
        ("smallsat", ["[4, -25, -3]", "[4, -25, -3"], "flow sequence on line 27"),
        ("smallsat", ["150", "!!python/object/apply:abs [1]"], ":5: target.mass: the tag"),
        ("smallsat", ["- {name: px1", "# ", "- {name: px2", "# "], "none gives force along +x,"),
        ("smallsat", ["- {name: px1", "# "], "of force along +x with 0.99 of torque about +y"),
        ("paper", [", bidirectional: true", ""], ":12: chaser.thrusters: they cannot control the vehicle"),
        ("air_bearing", ["planar: true", "planar: false"], "none gives force along +z,"),
        ("air_bearing", ["up: [0, 0, 1]", "up: [0, 1, 0]"], "tilt by 90 degrees"),
        ("air_bearing", ["rate: 50", "rate: 1e4", "duration: 180", "duration: 1e4"], "1e+08 samples"),
    ],
)
def test_mistakes_of_a_whole_section(name, edits, words):
    assert words in complaint(edited(name, *edits))


def test_mistakes_of_every_kind_are_listed_together_in_order():
    edits = ["250000", "250", "motion", "moton", "name: f2", "name: f1", "-0.65", "1", "", "duration: 1"]
    heading, *rows = complaint(edited("paper", *edits)).splitlines()
    assert heading == "5 mistakes in the scenario:"
    assert [row.split(": ")[1] for row in rows] == [
        "orbit.altitude",
        "target.moton",
        "chaser.thrusters[1].name",
        "controller.poles",
        "duration",
    ]


def test_a_misspelt_section_raises_no_false_alarm_elsewhere():
    assert "\n" not in complaint(edited("air_bearing", "planar", "planer"))
    assert "\n" not in complaint(edited("air_bearing_rough", "planar", "planer"))
    assert "\n" not in complaint(edited("air_bearing_rough", "orbit: none", "orbit: 5"))
    assert "\n" not in complaint(edited("camera_lost", "sensors:", "sensor:"))


@pytest.mark.parametrize(
    ("name", "edits"),
    [
        ("smallsat", [RPY, "{w: -0.7, x: 0, y: 0.7, z: 0}"]),
        ("smallsat", [RPY, "{rpy_deg: [720, 90, -400]}"]),
        ("smallsat", [INERTIA, "[0.3333, 0.3333, 0.6667]"]),
        ("smallsat", ["mass: 150", "mass: 7e10", INERTIA, "[2e15, 2e15, 2e15]"]),
        ("smallsat", ["motion: lvlh", "motion: lvlh\n  rate_deg: [0, 0, 0]"]),
        ("smallsat", ["min_on_time: 0.005", "min_on_time: 0.25, bidirectional: yes"]),
        ("smallsat", ["{altitude: 420000, inclination_deg: 51.6}", "None"]),
        ("smallsat", ["  gyro", "# ", "  docking_camera", "# ", "sigma: 1.5", "sigma: 0"]),
        ("smallsat", ["", "faults:\ncontroller:\ndispersions: {}"]),
        ("capsule", ["- {name: a_fore", "# "]),
        ("paper", ["-0.6, -0.65", "-0.6 + 0.2i, -6e-1-0.2j", "-0.15", "-0.1"]),
        ("air_bearing", ["[2.5, 1.2, 0]", "[2.5, 1.2, 0.019]"]),
        ("air_bearing", ["[2.5, 1.2, 0]", "[2.5, 1.2, 2]", "[0.25, 0, 0]", "[0.25, 0, 2]"]),
        ("air_bearing", ["orbit: none", "orbit: {altitude: 35786e3}"]),
        (
            "air_bearing",
            ["motion: lvlh", "motion: free\n  rate_deg: [0, 0, 2]", "[0, 0, 0]}", "[0, 0, 180]}"],
        ),
    ],
)
def test_odd_but_valid_files_load_without_a_warning_of_their_own(name, edits):
    assert scenario_warnings(parse_scenario(edited(name, *edits))) == scenario_warnings(load_scenario(name))


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        (INERTIA, "[1, 1, 3]", "target.inertia"),
        ("axis: [0, -1, 0]", "axis: [0, 1, 0]", "target.port.axis"),
        ("[0.01, 0.03]", "[0.01, 0.3]", "approach.contact.closing_speed"),
        ("", "controller: {poles: [-8, -1, -1, -1, -1, -1, -1, -2, -2, -2, -2, -2]}", "controller.poles"),
        ("{altitude: 420000, inclination_deg: 51.6}", "none\nenvironment: {j2: true}", "environment.j2"),
        ("", fault("at: 601, sensor: gyro, mode: dropout"), "faults[0].at"),
    ],
)
def test_warnings(old, new, key):
    (warning,) = scenario_warnings(parse_scenario(edited("smallsat", old, new)))
    assert warning.startswith(f"{key}: ")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[0.25, 0, 0]", "[0.25, 0, 0.1]", "0.1 m below"),
        ("[2.5, 1.2, 0]", "[2.5, 1.2, 0.03]", "0.03 m above"),
    ],
)
def test_planar_ports_at_different_heights_draw_a_warning(old, new, words):
    (warning,) = scenario_warnings(parse_scenario(edited("air_bearing", old, new)))
    assert warning.startswith("chaser.port.position: ")
    assert words in warning


def test_of_the_shipped_scenarios_only_the_papers_inertia_draws_a_warning():
    assert [name for name in shipped_scenarios() if scenario_warnings(load_scenario(name))] == ["paper"]


def test_a_silent_target_needs_a_camera_and_a_chaser_that_knows_where_it_is():
    assert "add sensors.docking_camera" in complaint(edited("debris", "  docking_camera", "  # camera"))
    assert "the chaser's own position" in complaint(edited("debris", "  gnss", "  # gnss"))
    assert "gnss with star_tracker" in complaint(
        edited("apollo", "  motion", "  cooperative: false\n  motion")
    )


def test_low_orbits_of_the_moon_and_mars_load():
    assert scenario_warnings(parse_scenario(edited("apollo", "111000", "15000"))) == []
    (warning,) = scenario_warnings(parse_scenario(edited("apollo", "111000", "15000", "moon", "mars")))
    assert "atmosphere" in warning
