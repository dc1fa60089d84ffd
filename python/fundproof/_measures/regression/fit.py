"""Regress every fund's excess return on the same series, over the fund's own periods."""

from dataclasses import dataclass, replace

import numpy as np

from fundproof import _core
from fundproof._data import Panel
from fundproof._data.regressors import Columns
from fundproof._engine.rounding import LEAST_UNEXPLAINED, ROUNDING_ERROR
from fundproof._engine.stats import Stats
from fundproof._utils.errors import InputError
from fundproof._utils.memory import check_result_fits
from fundproof._utils.options import check_choice, whole_number
from fundproof._utils.types import Floats

COVARIANCES = ("classical", "white", "newey_west")


@dataclass(frozen=True, slots=True)
class Fit:
    """Per period, with a row per fund. The first term is the intercept, ``alpha``."""

    terms: list[str]
    n: Floats
    coefficients: Floats
    #: Of the excess return, then of each regressor.
    means: Floats
    #: These three have no rows if no errors were asked for.
    covariances: Floats
    residual_squares: Floats
    total_squares: Floats

    def combined(self, weights: Floats) -> "Fit":
        """With new coefficients: each fund's matrix of `weights` times its old ones."""
        coefficients = np.einsum("fij,fj->fi", weights, self.coefficients)
        if len(self.covariances) == 0:
            return replace(self, coefficients=coefficients)
        covariances = weights @ self.covariances @ weights.transpose(0, 2, 1)
        return replace(self, coefficients=coefficients, covariances=covariances)


def check_errors(covariance: str, lags: int | None, choices: tuple[str, ...] = COVARIANCES) -> None:
    check_choice("covariance", covariance, choices)
    if lags is not None:
        whole_number("lags", lags, least=0)
        if covariance != "newey_west":
            raise InputError(f"lags is for covariance='newey_west', not {covariance!r}")


def fit(
    stats: Stats, regressors: Columns, covariance: str = "none", lags: int | None = None
) -> Fit:
    """Periods in which a regressor is NaN are left out. What cannot be fitted gets a reason."""
    terms = ["alpha", *regressors.names]
    if len(set(terms)) < len(terms):
        twice = next(name for name in terms if terms.count(name) > 1)
        raise InputError(f"the regression would have two terms named {twice!r}; rename the column")
    check_result_fits(stats.n_funds + stats.panel.n_periods, len(terms) ** 2)
    known = ~np.isnan(regressors.values.sum(axis=1))
    sample = stats if known[stats.panel.included].all() else stats.during(known)
    coefficients, covariances, means, squares = sample.run(
        _core.regression,
        regressors.values,
        covariance,
        -1 if lags is None else whole_number("lags", lags, least=0),
    )
    n, invalid = sample.counts()

    few = n < len(terms)
    stats.add_note(few, "few_periods", warn=True)
    collinear = np.isnan(coefficients[:, 0]) & ~few & ~invalid
    if collinear.any():
        code, details = _collinearity(regressors, sample.panel)
        stats.add_note(collinear, code, warn=True, **details)
    if covariance != "none":
        stats.add_note(n == len(terms), "few_periods")
        stats.add_note((squares[:, 0] == 0) & (n > len(terms)), "exact_fit")
    return Fit(terms, n, coefficients, means, covariances, squares[:, 0], squares[:, 1])


def risky_indices(panel: Panel) -> Columns:
    """The indices less rf. One that equals rf is left out, as every model here holds cash."""
    indices = panel.regressor_table("indices")
    excess = indices.values - panel.rf[:, None]
    risky = (np.abs(excess[panel.included]) > ROUNDING_ERROR).any(axis=0)
    kept = np.flatnonzero(risky | ~risky.any())
    return Columns([indices.names[k] for k in kept], excess[:, kept])


def _collinearity(regressors: Columns, sample: Panel) -> tuple[str, dict[str, str]]:
    """Names the term at fault if it is so over all periods."""
    names, values = regressors.names, regressors.values[sample.included]
    centred = values - values.mean(axis=0)
    unexplained = np.diag(np.linalg.qr(centred, mode="r")) ** 2
    for k, squares in enumerate((centred**2).sum(axis=0)):
        if squares <= len(values) * ROUNDING_ERROR**2:
            return "flat_benchmark" if names[k] == "beta" else "flat_term", {"term": names[k]}
        if unexplained[k] <= LEAST_UNEXPLAINED * squares:
            return "collinear_term", {"term": names[k], "others": ", ".join(map(repr, names[:k]))}
    return "flat_benchmark" if names == ["beta"] else "collinear_terms", {}
