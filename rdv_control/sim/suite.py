"""The benchmark suite: which scenarios, and on which seeds. Any change to a task makes a new version."""

import hashlib
import json
from typing import NamedTuple

from rdv_control.plant.dispersions import Dispersal
from rdv_control.scenario import Scenario, load_scenario, shipped_scenarios


class Task(NamedTuple):
    """A shipped scenario under its own dispersions, on the seeds from zero."""

    name: str
    runs: int

    def scenario(self) -> Scenario:
        """By its path, as a user's file of the same name would hide it."""
        return load_scenario(shipped_scenarios()[self.name])

    def digest(self) -> str:
        """Of the scenario with its defaults, and of each seed's draw.

        A setting that is left to its default is a part of the software under test, and so does not count.
        """
        scenario = self.scenario()
        stated = scenario.model_dump(mode="json", exclude_none=True)
        stated["settings"] = scenario.settings.model_dump(mode="json", exclude_defaults=True)
        draws = [Dispersal(scenario, seed).drawn for seed in range(self.runs)]
        text = json.dumps([stated, [mesh.digest for mesh in scenario.meshes], draws])
        # Another processor may differ in the last digits.
        rounded = json.loads(text, parse_float=lambda number: f"{round(float(number), 12) + 0.0:.6g}")
        return hashlib.sha256(json.dumps(rounded, sort_keys=True).encode()).hexdigest()[:8]


class Suite(NamedTuple):
    name: str
    version: int
    tasks: tuple[Task, ...]


SUITE = Suite(
    "rdv-docking",
    1,
    (
        Task("air_bearing_rough", 15),
        Task("smallsat", 15),
        Task("obstacle", 15),
        Task("tumbling", 15),
        Task("afrl_docking", 15),
    ),
)
