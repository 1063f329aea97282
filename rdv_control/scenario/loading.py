"""From a path or a shipped name to a scenario."""

from pathlib import Path

import yaml

from rdv_control.resources import CONFIG_DIR
from rdv_control.scenario.model import Scenario


def load_scenario(source: str | Path) -> Scenario:
    path = Path(source) if Path(source).is_file() else CONFIG_DIR / "scenarios" / f"{source}.yaml"
    return Scenario.model_validate(yaml.safe_load(path.read_text()))
