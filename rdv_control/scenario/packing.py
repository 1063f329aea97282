"""A scenario and its meshes as one text, for a bag. The files follow the YAML, as comments."""

import base64
import binascii
from urllib.parse import quote, unquote

from rdv_control.errors import ScenarioError
from rdv_control.scenario.dumping import dump_scenario
from rdv_control.scenario.loading import parse_scenario
from rdv_control.scenario.meshes import MeshSource
from rdv_control.scenario.model import Scenario

_MARK = "\n# file in base64: "


def pack_scenario(scenario: Scenario) -> str:
    """Without a mesh, it is `dump_scenario`."""
    files = scenario.mesh_files.items()
    lines = [f"{quote(name)} {base64.b64encode(content).decode()}" for name, content in files]
    return _MARK.join([dump_scenario(scenario), *lines])


def unpack_scenario(packed: str, origin: str) -> Scenario:
    """Raises ScenarioError."""
    text, *lines = packed.split(_MARK)
    try:
        pairs = (line.partition(" ")[::2] for line in lines)
        files = {unquote(name): base64.b64decode(content.encode()) for name, content in pairs}
    except binascii.Error:
        raise ScenarioError(f"{origin}: its mesh is damaged; name the file with --scenario") from None
    return parse_scenario(text, origin, MeshSource(known=files))
