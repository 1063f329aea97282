"""Linear covariance analysis of the final approach: how widely noise alone spreads the figures at contact."""

from rdv_control.preflight.lincov.analysis import Dispersion, dispersion_at_contact

__all__ = ["Dispersion", "dispersion_at_contact"]
