"""Draws the pictures of missions.md from flights: `python docs/images/missions.py`."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from draw import CORRIDOR, HERE, SPHERE, TARGET
from matplotlib import pyplot
from matplotlib.patches import Circle, Polygon

from rdv_control import simulate


def spells(run):
    """The label and the rows of each step."""
    time_s = run.arrays["time_s"]
    for step in run.steps:
        since_s = time_s - step["start"]
        yield f"{step['step']}. {step['name']}", (since_s >= 0) & (since_s <= step["time"])


def draw_path(axes, run, across, up):
    position_m = run.arrays["position_m"]
    for label, rows in spells(run):
        axes.plot(position_m[rows, across], position_m[rows, up], label=label)
    axes.plot(*position_m[0, [across, up]], "ko", markersize=4)
    axes.add_patch(
        Circle((0, 0), run.scenario.approach.keep_out_radius, fc=(SPHERE, 0.05), ec=SPHERE, ls="--")
    )
    axes.plot(0, 0, "s", color=TARGET)
    axes.set_aspect("equal")


def draw_tour():
    blocks = re.findall(r"(?s)```yaml\n(# tour\.yaml.*?)```", (HERE.parent / "missions.md").read_text())
    with TemporaryDirectory() as folder:
        (file := Path(folder, "tour.yaml")).write_text("".join(blocks))
        run = simulate(file)
    figure, axes = pyplot.subplots(figsize=(7, 4.6), layout="constrained")
    draw_path(axes, run, 0, 1)
    rules, port_m = run.scenario.approach, run.scenario.target.port.position[0]
    along_m = np.array([0, rules.keep_out_radius - port_m])
    widening = np.tan(np.radians(rules.corridor_half_angle_deg))
    wall_m = np.c_[port_m + along_m, rules.contact.lateral_offset + along_m * widening]
    axes.add_patch(Polygon([*wall_m, *wall_m[::-1] * [1, -1]], fc=(CORRIDOR, 0.15), ec=CORRIDOR))
    axes.set(xlabel="x, m", ylabel="y, m")
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(HERE / "tour.png", dpi=100)


def draw_inspection():
    run = simulate("inspection")
    figure, (side, end) = pyplot.subplots(1, 2, figsize=(10, 3.6), width_ratios=(3, 1), layout="constrained")
    draw_path(side, run, 1, 0)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    draw_path(end, run, 2, 0)
    side.set(xlabel="y, along the track, m", ylabel="x, radial, m")
    end.set(xlabel="z, across the track, m")
    figure.savefig(HERE / "inspection.png", dpi=100)


if __name__ == "__main__":
    draw_tour()
    draw_inspection()
