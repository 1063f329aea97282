"""Each launch file's arguments: the default, and the meaning. Launch files import it: it needs only YAML."""

from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from rdv_control.nodes.runtime.parameters import declarations

LIVE_PORT = 8765
FLAGS = ("true", "false")
PUSHED = "ros_namespace"
"""The launch configuration in which PushRosNamespace leaves its namespace."""

_OF_LAUNCH_ITSELF = (
    PUSHED,
    "launch-prefix",
    "launch-prefix-filter",
    "sigterm_timeout",
    "sigkill_timeout",
    "emulate_tty",
)
_SCENARIO = "A scenario file, or the name of a shipped one."
_RVIZ = {"rviz": ("false", "true to watch in RViz.")}
_LIVE = {"live": ("", f"true or a port, to watch in a browser on 127.0.0.1. true is port {LIVE_PORT}.")}
_LAW = {
    "law": ("", "The control law, such as lqr or module:Class. Empty for pole assignment."),
    "guidance": ("", "The guidance law, such as module:Class or least_fuel. It wins over the scenario's."),
}
_FLYING = {
    **_LAW,
    "out": ("", "The run's folder. Empty for a new one under runs/."),
    "namespace": ("", "Of the nodes, topics and services. A relative one goes under any that is pushed."),
    "anyway": ("false", "true to fly a job that rdv check refuses."),
    "tf": ("true", "false not to publish the estimated frames on /tf."),
    "tf_prefix": ("", "Publish those frames as PREFIX/chaser and so on."),
    **_LIVE,
    **_RVIZ,
}
_SIMULATING = {
    "scenario": ("smallsat", _SCENARIO),
    "seed": ("0", "The seed of the noise."),
    "speed": ("1", "The multiple of real time, or max for as fast as the machine can."),
    "dispersed": ("false", "true to fly this seed's draw of the dispersions, unknown to the flight nodes."),
    "dock": ("true", "false to stay idle until a goal comes."),
    "force": ("false", "true to replace an earlier run in out."),
    **_FLYING,
}

ARGUMENTS = {
    "docking_sim": {
        **_SIMULATING,
        "plant": ("builtin", "What integrates the motion: builtin, basilisk or gazebo."),
    },
    "docking_gazebo": {**_SIMULATING, "gui": ("true", "false for Gazebo's server alone.")},
    "docking_hardware": {
        "scenario": ("air_bearing", _SCENARIO),
        "driver": ("valves", "valves for GPIO pins, px4, or none if you start your own."),
        "wiring": ("", "Each thruster's output. Empty for config/valves.yaml or config/px4.yaml."),
        "sensors": ("", "A file that gives each sensor its driver, as config/sensors.yaml does."),
        "motion_capture_type": ("PoseStamped", "PoseStamped or Odometry."),
        "chaser_topic": ("chaser/motion_capture", "The chaser's pose."),
        "target_topic": ("target/motion_capture", "The target's pose."),
        "wheels_topic": ("chaser/wheels", "The speeds of the chaser's wheels, such as joint_states."),
        "frame": ("world", "The frame id of those poses."),
        "check": ("false", "true not to fly, but to pulse each thruster and compare with the scenario."),
        **{name: (str(it.default), it.description) for name, it in declarations(["thruster_check"]).items()},
        **_FLYING,
    },
    "replay": {
        "bag": ("", "A bag's folder, one of its files, or a run's folder."),
        "scenario": ("", "A scenario file or a shipped name. Empty for the bag's own."),
        "namespace": (
            "",
            "The vehicle's in the bag, if it has several. The nodes run in replay, under any that is pushed.",
        ),
        "remap": (
            "",
            "TOPIC:=NAME for each topic recorded under another name, with spaces between.",
        ),
        "speed": ("1", "The multiple of real time."),
        "out": ("", "The folder for the new bag. Empty for a new one under runs/."),
        **_LAW,
        **_LIVE,
        **_RVIZ,
    },
}


def option_defaults(name: str) -> dict[str, str]:
    """For the `rdv` command that starts the same graph. A flag's default shows in its option's name."""
    return {key: default for key, (default, _) in ARGUMENTS[name].items() if default not in ("", *FLAGS)}


def helper_words(name: str, configurations: Mapping[str, Any]) -> list[str]:
    """One vehicle on `launch_helper`'s command line, from the launch configurations where it is included."""
    defaults = {key: default for key, (default, _) in ARGUMENTS[name].items()} | {PUSHED: ""}
    given = {key: configurations.get(key, default) for key, default in defaults.items()}
    # What SetParameter, SetParametersFromFile and SetRemap ask of every node, as launch_ros passes it on.
    shared = []
    for each in configurations.get("global_params", ()):
        if isinstance(each, tuple):
            shared += ["-p", f"{each[0]}:={each[1]}"]
        else:
            shared += ["--params-file", str(Path(each).absolute())]
    for old, new in configurations.get("ros_remaps", ()):
        shared += ["-r", f"{old}:={new}"]
    changed = [f"{key}:={value}" for key, value in given.items() if value != defaults[key]]
    return [name, *changed, *(["--ros-args", *shared] if shared else [])]


def unknown_arguments(name: str, given: Iterable[str]) -> Iterator[str]:
    """A warning for each KEY:=VALUE that this launch file would ignore."""
    known = list(ARGUMENTS[name])
    for key in (word.partition(":=")[0] for word in given):
        if key not in (*known, *_OF_LAUNCH_ITSELF):
            guess = get_close_matches(key.lower(), known, n=1, cutoff=0.7)
            mend = f"did you mean {guess[0]}:=?" if guess else f"the arguments are {', '.join(known)}"
            yield f"the unknown argument {key}:= is ignored; {mend}"
