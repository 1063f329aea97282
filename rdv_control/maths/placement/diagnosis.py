"""Say why poles could not be placed."""

import numpy as np

from rdv_control.errors import PlacementError
from rdv_control.maths.compiled import Array
from rdv_control.maths.placement.spectrum import Spectrum


def explain_failure(A: Array, B: Array, rank: int, spectrum: Spectrum) -> PlacementError:
    """The error for a system on which no accurate gain was found."""
    n, reached = len(A), count_reachable(A, B)
    if reached < n and not 0 < rank < spectrum.repeats:
        return PlacementError(
            f"(A, B) is not controllable: to working precision the inputs reach {reached} of the "
            f"{n} dimensions of the state"
        )
    poles = spectrum.requested.tolist()
    repeated = f"the pole {max(poles, key=poles.count):g} is repeated {spectrum.repeats} times"
    if spectrum.repeats > rank:
        return PlacementError(f"{repeated}, but rank(B) = {rank} is the most allowed: move the repeats apart")
    if spectrum.repeats > 1:
        return PlacementError(
            f"{repeated}, and (A, B) has no independent eigenvectors for these poles: move the repeats apart"
        )
    return PlacementError(
        "these poles cannot be placed accurately: (A, B) is nearly uncontrollable, or the poles are too "
        "close together or too far from those of A"
    )


def count_reachable(A: Array, B: Array) -> int:
    """The dimension of the controllable subspace, by the orthogonal staircase."""
    from scipy.linalg import matrix_balance  # slow to import, and seldom needed

    A, (units, _) = matrix_balance(A, permute=False, separate=True)
    B = B / units[:, None]
    lengths = np.linalg.norm(B, axis=0)
    block = B / np.where(lengths > 1e-15 * lengths.max(), lengths, np.inf)
    rest = A / (np.linalg.norm(A) or 1.0)
    while rest.size:
        turn, values, _ = np.linalg.svd(block)
        count = np.count_nonzero(values > 1e-12)
        if count == 0:
            break
        turned = turn.T @ rest @ turn
        block, rest = turned[count:, :count], turned[count:, count:]
    return len(A) - len(rest)
