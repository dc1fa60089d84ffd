"""The exposure of a basket of moving-average rules to a random walk."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fundproof._utils.errors import InputError
from fundproof._utils.options import whole_number
from fundproof._utils.types import Data, Floats

_POINTS = 1 << 18
_BLOCK = 1 << 12
_MOST_RULES = 100


@dataclass(frozen=True, repr=False, eq=False)
class ExposureLaw:
    """The values that an exposure takes, from -1 to 1, and the chance of each."""

    exposures: Floats
    probabilities: Floats

    def to_frame(self) -> pd.DataFrame:
        """A row for each value of the exposure."""
        index = pd.Index(self.exposures, name="exposure")
        return pd.DataFrame({"probability": self.probabilities}, index)

    def __repr__(self) -> str:
        return f"{type(self).__name__}\n{self.to_frame()!r}"


def moving_average_exposures(lengths: Data) -> ExposureLaw:
    """The exposures of an equal basket of moving-average rules, and their probabilities.

    A rule is long while the log price is above the mean of its last `length` values, the latest
    included, and otherwise short. The log price is a normal random walk without drift.

    Parameters
    ----------
    lengths : sequence of int
        In periods, each at least 2. Repeat a length to give it more of the capital.

    Returns
    -------
    ExposureLaw
        ``exposures`` and ``probabilities``, for `exposure_var`. Up to three rules, they are exact;
        beyond, they come from a fixed set of points and are good to four decimals.

    Examples
    --------
    >>> moving_average_exposures([32, 61, 117]).probabilities.round(6)
    array([0.363879, 0.136121, 0.136121, 0.363879])
    """
    correlations = _signal_correlations(_as_lengths(lengths))
    n_rules = len(correlations)
    chances = _closed_form(correlations) if n_rules <= 3 else _integrated(correlations)
    return ExposureLaw(np.arange(-n_rules, n_rules + 1, 2) / n_rules, chances)


def _as_lengths(lengths: Data) -> Floats:
    given = np.atleast_1d(np.asarray(lengths, dtype=object)).tolist()
    if not 1 <= len(given) <= _MOST_RULES:
        raise InputError(f"lengths must hold from 1 to {_MOST_RULES} rules, got {len(given)}")
    return np.sort([float(whole_number("each length", length, least=2)) for length in given])


def _signal_correlations(lengths: Floats) -> Floats:
    """Price less average weighs the last returns as length - 1, length - 2, ..., 1."""
    short, long = np.minimum.outer(lengths, lengths), np.maximum.outer(lengths, lengths)
    covariances = short * (short - 1) * (3 * long - short - 1)
    variances = np.diag(covariances)
    correlations: Floats = covariances / np.sqrt(np.outer(variances, variances))
    return correlations.clip(max=1.0)


def _closed_form(correlations: Floats) -> Floats:
    """By the number of long rules."""
    n_rules = len(correlations)
    if n_rules == 1:
        return np.array([0.5, 0.5])
    # Two rules disagree with the chance arccos(r) / pi, and a split basket has n - 1 such pairs.
    split = np.arccos(correlations[np.triu_indices(n_rules, 1)]).sum() / np.pi / (n_rules - 1)
    return np.array([(1 - split) / 2, *[split / (n_rules - 1)] * (n_rules - 1), (1 - split) / 2])


def _integrated(correlations: Floats) -> Floats:
    """By the number of long rules.

    Every signal rises with the first principal component, so given the other components the rules
    turn long one by one as it grows. It is integrated exactly, and the others on Sobol' points.
    """
    from scipy.special import ndtr, ndtri
    from scipy.stats import qmc

    n_rules = len(correlations)
    variances, vectors = np.linalg.eigh(correlations)
    loadings = (vectors * np.sqrt(variances.clip(min=0.0)))[:, ::-1]
    loadings *= np.where(loadings[0] < 0, -1, 1)  # The signs that LAPACK picks vary by build.
    slopes = (loadings[:, 1:] / loadings[:, :1]).T
    points, at_most = qmc.Sobol(n_rules - 1, scramble=False), np.zeros(n_rules)
    for _ in range(_POINTS // _BLOCK):
        turns = ndtri(points.random(_BLOCK) + 0.5 / _POINTS) @ slopes
        at_most += ndtr(np.sort(turns, axis=1)).sum(axis=0)
    chances = np.diff(at_most / _POINTS, prepend=0.0, append=1.0)
    symmetric: Floats = (chances + chances[::-1]) / 2
    return symmetric
