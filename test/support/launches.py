"""What the launch files start, without `launch`."""

from rdv_control.cli.launch_helper import describe
from rdv_control.nodes.runtime.launch_arguments import helper_words


def described(name, **configurations):
    """The graph that this launch file would fly."""
    return describe(*helper_words(name, configurations))


def by_name(graph):
    return {member.name: member for member in graph.members}


def install(monkeypatch, prefix, package, program, script=""):
    """A shell script in place of another ROS package's program."""
    (file := prefix / "lib" / package / program).parent.mkdir(parents=True)
    file.write_text(f"#!/bin/sh\n{script}\n")
    file.chmod(0o755)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(prefix), prepend=":")
