from rdv_control.scenario import Mission
from rdv_control.scenario.model import Initial


def require_feasible(mission: Mission, initial: Initial) -> None:
    pass
