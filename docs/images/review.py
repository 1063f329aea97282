"""Makes the pictures of review.md, and the output that it shows: `python docs/images/review.py`.

It runs the page's commands, which fly about a hundred dockings.
"""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

HERE = Path(__file__).resolve().parent
PAGE = HERE.parent / "review.md"
COMMAND_AND_OUTPUT = re.compile(r"(?ms)^\$ rdv ([^\n]*)\n.*?^```$")
PLOTS = {
    "margins": {"nichols": "nichols"},
    "campaign": {"port-view": "port", "drivers": "drivers", "delta-v-budget": "budget"},
    "trade": {"trends": "trade"},
}


def rdv(arguments, folder):
    command = [sys.executable, "-m", "rdv_control", *shlex.split(arguments)]
    return subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True, check=True).stdout


if __name__ == "__main__":
    with TemporaryDirectory() as work:
        Path(work, "examples").symlink_to(HERE.parents[1] / "examples")
        text = COMMAND_AND_OUTPUT.sub(
            lambda shown: f"$ rdv {shown[1]}\n{rdv(shown[1], work)}```", PAGE.read_text(encoding="utf-8")
        )
        PAGE.write_text(text, encoding="utf-8")
        for study, pictures in PLOTS.items():
            rdv(f"report runs/{study} --plots {study}", work)
            for plot, picture in pictures.items():
                shutil.copy(Path(work, study, f"{plot}.png"), HERE / f"review-{picture}.png")
