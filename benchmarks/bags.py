"""What `rdv report` and `rdv replay` cost on a bag, and on one ten times as long. Recording them needs ROS.

scripts/setup python benchmarks/bags.py
"""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from rdv_control.scenario import dump_scenario, load_scenario

DURATIONS_S = 100.0, 1000.0


def cost(*arguments: str | Path) -> str:
    """Of one `rdv` command, start-up included."""
    command = [sys.executable, "-m", "rdv_control", *arguments]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return f"{usage.ru_utime + usage.ru_stime:6.1f} CPU s {usage.ru_maxrss / 1024:4.0f} MiB"


def main() -> None:
    for duration_s in DURATIONS_S:
        with TemporaryDirectory() as name:
            scenario, run = Path(name) / "long.yaml", Path(name) / "run"
            scenario.write_text(
                dump_scenario(load_scenario("paper").model_copy(update={"duration": duration_s}))
            )
            cost("up", scenario, "--speed", "max", "--out", run)
            size_mb = sum(path.stat().st_size for path in (run / "bag").iterdir()) / 1e6
            costs = ", ".join(f"{command} {cost(command, run / 'bag')}" for command in ("report", "replay"))
            print(f"{duration_s:5.0f} s, {size_mb:5.1f} MB: {costs}", flush=True)


if __name__ == "__main__":
    main()
