"""Rules that lack a shape, and meshes in the wrong unit."""

import math

import numpy as np

from rdv_control.scenario.model import Body, Scenario
from rdv_control.scenario.problems import Problem, Problems, show

_FAR_OFF = 40  # Times a body's own size. The longest real booms stay below it.


def check_shapes(scenario: Scenario) -> Problems:
    for key, bodies in (("clearance", ("target", "chaser")), ("plume", ("target",))):
        for name in bodies if getattr(scenario.approach, key, None) else ():
            if not getattr(scenario, name).shape:
                yield Problem(("approach", key), f"it needs the {name}'s shape; add {name}.shape")
    for name in ("target", "chaser"):
        radius_m = scenario.approach.keep_out_radius if scenario.approach else 0.0
        yield from _units(name, getattr(scenario, name), radius_m)


def _units(name: str, body: Body, keep_out_m: float) -> Problems:
    own_m = 2 * max(body.size_m, math.hypot(*body.port.position) if body.port else 0.0)
    for index, part in enumerate(body.shape or ()):
        if part.mesh is None:
            continue
        across_m = float(np.ptp(part.mesh.geometry.triangles, axis=(0, 1)).max()) * (part.scale or 1.0)
        if across_m > max(_FAR_OFF * own_m, 2 * keep_out_m):
            mend = "if it is in millimetres, write scale: 0.001"
        elif across_m < own_m / _FAR_OFF and len(body.shape or ()) == 1:
            mend = "make scale the metres in one unit of the file"
        else:
            continue
        message = (
            f"{show(part.mesh.name)} would be {across_m:.4g} m across, but the {name}'s inertia and port "
            f"suggest about {own_m:.2g} m; {mend}"
        )
        yield Problem((name, "shape", index, "mesh"), message)
