"""From a scenario back to YAML."""

import yaml

from rdv_control.scenario.model import Scenario


def dump_scenario(scenario: Scenario) -> str:
    """Plain YAML that loads to an equal `scenario`, with the defaults written out.

    It names each mesh, which must lie beside it.
    """
    data = scenario.model_dump(mode="json", exclude_none=True)
    if scenario.orbit != "none" and scenario.orbit.epoch:  # As a date, which any reader of YAML knows.
        data["orbit"]["epoch"] = scenario.orbit.epoch
    for section in ("target", "initial"):
        if not data[section]["attitude"]:
            del data[section]["attitude"]
    return yaml.safe_dump(data, sort_keys=False, default_flow_style=None, width=110)
