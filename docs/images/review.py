"""Makes the pictures of review.md: `python docs/images/review.py [RUNS]`.

It flies the page's commands, which takes about ten minutes, unless RUNS is the folder `runs` that they left.
"""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

HERE = Path(__file__).resolve().parent
PLOTS = {
    "margins": {"nichols": "nichols"},
    "campaign": {"port-view": "port", "drivers": "drivers", "delta-v-budget": "budget"},
    "trade": {"trends": "trade"},
}


def rdv(*arguments, folder):
    subprocess.run([sys.executable, "-m", "rdv_control", *arguments], cwd=folder, check=True)


def fly(folder):
    (folder / "examples").symlink_to(HERE.parents[1] / "examples")
    for command in re.findall(r"(?m)^\$ rdv (.*)", (HERE.parent / "review.md").read_text(encoding="utf-8")):
        if command.split()[0] in PLOTS:
            rdv(*shlex.split(command), folder=folder)
    return folder / "runs"


if __name__ == "__main__":
    with TemporaryDirectory() as work:
        runs = Path(sys.argv[1]).resolve() if sys.argv[1:] else fly(Path(work))
        for study, pictures in PLOTS.items():
            rdv("report", runs / study, "--plots", study, folder=work)
            for plot, picture in pictures.items():
                shutil.copy(Path(work, study, f"{plot}.png"), HERE / f"review-{picture}.png")
