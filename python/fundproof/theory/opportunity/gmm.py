"""Hansen's generalised method of moments, iterated (Knight and Satchell, 2002, eq. 9.10-9.14)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.types import Floats
from fundproof.inference.common_periods import check_independent

#: From parameters to the conditions (periods by moments) and the derivative of their mean
#: (moments by parameters).
Conditions: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]

# The length of the last step, in standard errors.
_TOLERANCE = 1e-7
_MOST_ROUNDS = 1000


@dataclass(frozen=True, slots=True)
class GmmFit:
    parameters: Floats
    standard_errors: Floats
    #: Hansen's J.
    statistic: float
    df: int
    converged: bool
    #: Upper triangular, with the weights the inverse of ``root.T @ root``. None if df is 0.
    root: Floats | None


def iterated_gmm(conditions: Conditions, start: Floats, names: Sequence[str], what: str) -> GmmFit:
    """Alternate Gauss-Newton steps with new weights, the inverse of the conditions' mean square.

    A step is the exact minimum if the conditions are linear. `start` should be consistent. `names`
    describe the moments, and `what` the model, for messages.
    """
    parameters, df = start, len(names) - len(start)
    for _ in range(_MOST_ROUNDS):
        values, derivative = conditions(parameters)
        n_obs, root = len(values), None
        if df:
            root = _weights_root(values, names, what)
            step, statistic, precision = _minimise(values.mean(axis=0), derivative, root)
            length = float(np.linalg.norm(precision @ step))
        else:  # Weights do not matter, so the moments may even outnumber the periods.
            influence = np.linalg.solve(derivative, values.T)
            step, statistic = influence.mean(axis=1), 0.0
            deviations = np.sqrt((influence**2).mean(axis=1))
            length = float(np.linalg.norm(step / deviations))
        parameters = parameters - step
        if converged := length * math.sqrt(n_obs) < _TOLERANCE:
            break
    else:
        warn(
            f"{what} did not converge in {_MOST_ROUNDS:,} rounds, so do not rely on its figures: "
            f"{len(names):,} moment conditions may be too many for {n_obs:,} periods, or the model "
            "may be far from true"
        )
    if df:
        deviations = np.linalg.norm(np.linalg.inv(precision), axis=1)
    return GmmFit(parameters, deviations / math.sqrt(n_obs), n_obs * statistic, df, converged, root)


def statistic_with_weights(conditions: Conditions, start: Floats, root: Floats) -> float:
    """The least J of linear conditions under another fit's weights."""
    values, derivative = conditions(start)
    return len(values) * _minimise(values.mean(axis=0), derivative, root)[1]


def chi_squared_p(statistic: float, df: int) -> float:
    from scipy.special import chdtrc

    return float(chdtrc(df, statistic)) if df else math.nan


def _weights_root(values: Floats, names: Sequence[str], what: str) -> Floats:
    n_obs, n_moments = values.shape
    if n_obs <= n_moments:
        raise InputError(
            f"too few periods: {what} has {n_moments:,} moment conditions and only {n_obs:,} "
            "periods; take fewer funds or instruments"
        )
    root = _triangle(values) / math.sqrt(n_obs)
    check_independent(root, names)
    return root


def _minimise(mean: Floats, derivative: Floats, root: Floats) -> tuple[Floats, float, Floats]:
    """The step to subtract, the criterion after it, and the triangular root of D' W D."""
    # Not scipy's triangular solver: it wakes its threads for any size, which stalls a busy machine.
    both = _triangle(np.linalg.inv(root).T @ np.column_stack([derivative, mean]))
    precision = both[:-1, :-1]
    step = np.asarray(np.linalg.solve(precision, both[:-1, -1]), dtype=np.float64)
    return step, float(both[-1, -1] ** 2), precision


def _triangle(matrix: Floats) -> Floats:
    return np.asarray(np.linalg.qr(matrix, mode="r"))
