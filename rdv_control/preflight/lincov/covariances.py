"""The recursion: a Kalman filter's own covariance, and the true one of the loop that it feeds.

The two differ because the filter allows for errors that the truth may not have.
"""

import numpy as np

from rdv_control.maths.compiled import Array


class Covariances:
    def __init__(self, believed: Array, true: Array) -> None:
        self.believed = believed
        """Of the estimate's error, as the filter has it. The gains follow from this."""
        self.true = true
        """Of the estimate's error, and after it of any further states, such as the vehicle's motion."""

    def predict(self, transition: Array, believed_noise: Array, true_noise: Array | float = 0.0) -> None:
        """`transition` is of all the states. The estimate's error must not depend on the further ones."""
        size = len(self.believed)
        of_error = transition[:size, :size]
        self.believed = of_error @ self.believed @ of_error.T + believed_noise
        self.true = transition @ self.true @ transition.T + true_noise

    def update(self, jacobian: Array, variances: Array) -> None:
        """Take measurements with independent errors. Joseph's form holds for a gain that is not optimal."""
        size, seen = len(self.believed), jacobian @ self.believed
        gain = np.linalg.solve(seen @ jacobian.T + np.diag(variances), seen).T
        kept, added = np.eye(size) - gain @ jacobian, gain * variances @ gain.T
        self.believed = kept @ self.believed @ kept.T + added
        self.true[:size] = kept @ self.true[:size]
        self.true[:, :size] = self.true[:, :size] @ kept.T
        self.true[:size, :size] += added
