"""The opportunity set of given means and covariances."""

import numpy as np

from fundproof._data.assets import by_asset, checked, covariance_matrix
from fundproof._engine.rounding import ROUNDING_ERROR
from fundproof._utils.errors import InputError
from fundproof._utils.options import finite_number
from fundproof._utils.types import Data, Floats
from fundproof.inference.common_periods import check_independent, whiten
from fundproof.theory.opportunity.constants import OpportunitySet, describe_one_set


def opportunity_set_from_moments(means: Data, covariance: Data, rf: float = 0.0) -> OpportunitySet:
    """The mean-variance frontier of assets whose moments are known. Short sales are allowed.

    Parameters
    ----------
    means : Series, dict or 1-D array
        Expected total returns.
    covariance : DataFrame or 2-D array
        Positive definite. If both have labels, it may cover more assets, in any order.
    rf : float
        The risk-free return. All three are for one length of time, which the results keep.

    Returns
    -------
    OpportunitySet
        The constants ``a``, ``b`` and ``c``; the least risky portfolio's ``vertex_mean`` and
        ``vertex_volatility``; the asymptote's ``slope``; the ``best_sharpe`` against ``rf``; and
        the method ``frontier(volatility)``.

    Raises
    ------
    InputError
        If the covariance is impossible, or singular; then the message names the assets at fault.

    Notes
    -----
    With S the covariance and e a vector of ones, a = mu' S^-1 mu, b = e' S^-1 mu, c = e' S^-1 e,
    slope^2 = a - b^2 / c and best_sharpe^2 = a - 2 b rf + c rf^2 (Knight and Satchell, 2002,
    eq. 9.1 and 9.2). The book's other slope, the root of a - b rf, is not given: it does not
    approach these two as an asset becomes risk-free.

    Examples
    --------
    >>> assets = opportunity_set_from_moments([0.04, 0.09], [[0.0009, 0], [0, 0.0016]])
    >>> round(assets.slope, 6), round(assets.vertex_volatility, 6)
    (1.0, 0.024)
    """
    rate, table = finite_number("rf", rf), by_asset(means, "means")
    if not table.single:
        raise InputError(f"means must be 1-D, got shape {table.values.shape}")
    expected, matrix = checked(table).values[0], covariance_matrix(covariance, "covariance", table)
    labels = by_asset(covariance, "covariance").funds if table.funds is None else table.funds
    assets = range(len(expected)) if labels is None else labels.tolist()
    root = _root(matrix, [f"asset {label!r}" for label in assets])
    vectors = (whiten(root, x) for x in (expected, np.ones_like(expected), expected - rate))
    return OpportunitySet(**describe_one_set(*vectors), rf=rate)


def _root(covariance: Floats, names: list[str]) -> Floats:
    """As Cholesky's factor, but by a route that can say why there is none."""
    deviations = np.sqrt(np.diag(covariance))
    if deviations.min() <= ROUNDING_ERROR:
        risk_free = names[int(deviations.argmin())]
        raise InputError(f"{risk_free} has no variance: pass a riskless return as rf")
    values, vectors = np.linalg.eigh(covariance / np.outer(deviations, deviations))
    square_root: Floats = np.sqrt(np.maximum(values, 0))[:, None] * vectors.T
    root: Floats = deviations * np.asarray(np.linalg.qr(square_root, mode="r"))
    check_independent(root, names)
    return root
