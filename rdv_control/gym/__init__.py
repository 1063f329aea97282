"""Any scenario as the Gymnasium environment `rdv/Docking-v0`. Importing this registers it."""

from rdv_control.errors import RdvError

try:
    import gymnasium
except ImportError as error:
    raise RdvError("the environment needs Gymnasium; pip install gymnasium") from error

from rdv_control.gym.environments import DockingEnv, DockingVectorEnv
from rdv_control.gym.policy import PolicyLaw
from rdv_control.gym.reward import Transition

__all__ = ["DockingEnv", "DockingVectorEnv", "PolicyLaw", "Transition"]

gymnasium.register(
    "rdv/Docking-v0",
    entry_point="rdv_control.gym:DockingEnv",
    vector_entry_point="rdv_control.gym:DockingVectorEnv",
)
