"""The supervisor on graphs of shell commands, which start at once."""

import os
import subprocess
import sys

SUPERVISE = """
import sys
from pathlib import Path
from rdv_control.nodes.runtime.graph import Graph, Member
from rdv_control.nodes.runtime.supervisor import supervise

def shell(name, script, **options):
    return Member(name, command=["/bin/sh", "-c", script], **options)

first = [
    shell("deaf", "trap '' TERM; echo $$ >new; mv new deaf; exec sleep 999", grace_s=0.1),
    shell("short", "until test -e deaf; do sleep 0.02; done; exit 3"),
]
outlast = "until test -e deaf && ! kill -0 $(cat deaf) 2>/dev/null; do sleep 0.02; done"
second = [shell("window", "exit 2", is_needed=False), shell("long", f"{outlast}; echo $$; exec sleep 999")]
sys.exit(supervise(Graph(first, Path("file")), Graph(second, Path("file"))))
"""


def test_a_graph_outlives_its_window_and_another_graph_but_not_the_launch(tmp_path):
    options = {"cwd": tmp_path, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(["sleep", "999"]) as launch:
        environment = os.environ | {"RDV_STARTED_BY": str(launch.pid)}
        with subprocess.Popen([sys.executable, "-c", SUPERVISE], env=environment, **options) as supervisor:
            try:
                os.kill(int(supervisor.stdout.readline()), 0)
            finally:
                launch.kill()
            said = supervisor.communicate()[1]  # It returns once no process has the pipes.
    assert supervisor.returncode == 1
    assert ("short ended with status 3" in said, "long" in said, "Traceback" in said) == (True, False, False)
