"""Regress every fund's excess return on the same series, over the fund's own periods."""

from dataclasses import dataclass, replace

import numpy as np

from fundproof import _core
from fundproof._errors import InputError, check_choice, whole_number
from fundproof._types import Floats
from fundproof.measures.rounding import LEAST_UNEXPLAINED, RESIDUE
from fundproof.measures.summary import FLAT_BENCHMARK
from fundproof.panel import Panel
from fundproof.panel.companions import Columns
from fundproof.panel.memory import check_result_fits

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


def check_errors(covariance: str, lags: int | None) -> None:
    check_choice("covariance", covariance, COVARIANCES)
    if lags is not None:
        whole_number("lags", lags, least=0)
        if covariance != "newey_west":
            raise InputError(f"lags is for covariance='newey_west', not {covariance!r}")


def fit(
    panel: Panel, regressors: Columns, covariance: str = "none", lags: int | None = None
) -> Fit:
    """Periods in which a regressor is NaN are left out. What cannot be fitted gets a reason."""
    terms = ["alpha", *regressors.names]
    if len(set(terms)) < len(terms):
        twice = next(name for name in terms if terms.count(name) > 1)
        raise InputError(f"the regression would have two terms named {twice!r}; rename the column")
    check_result_fits(panel.n_funds + panel.n_periods, len(terms) ** 2)
    known = ~np.isnan(regressors.values.sum(axis=1))
    sample = panel if known[panel.included].all() else panel.during(known)
    coefficients, covariances, means, squares = sample.run(
        _core.regression,
        regressors.values,
        covariance,
        -1 if lags is None else whole_number("lags", lags, least=0),
    )
    n, invalid = sample.census()

    few = n < len(terms)
    panel.remark(few, "too few periods", loud=True)
    collinear = np.isnan(coefficients[:, 0]) & ~few & ~invalid
    if collinear.any():
        panel.remark(collinear, _collinearity(regressors, sample), loud=True)
    if covariance != "none":
        panel.remark(n == len(terms), "too few periods")
        panel.remark((squares[:, 0] == 0) & (n > len(terms)), "the fit is exact")
    return Fit(terms, n, coefficients, means, covariances, squares[:, 0], squares[:, 1])


def risky_indices(panel: Panel) -> Columns:
    """The indices less rf. One that equals rf is left out, as every model here holds cash."""
    indices = panel.companion("indices")
    excess = indices.values - panel.rf[:, None]
    risky = (np.abs(excess[panel.included]) > RESIDUE).any(axis=0)
    kept = np.flatnonzero(risky | ~risky.any())
    return Columns([indices.names[k] for k in kept], excess[:, kept])


def _collinearity(regressors: Columns, sample: Panel) -> str:
    """Names the term at fault if it is so over all periods."""
    names, values = regressors.names, regressors.values[sample.included]
    centred = values - values.mean(axis=0)
    unexplained = np.diag(np.linalg.qr(centred, mode="r")) ** 2
    for k, squares in enumerate((centred**2).sum(axis=0)):
        if squares <= len(values) * RESIDUE**2:
            return FLAT_BENCHMARK if names[k] == "beta" else f"the term {names[k]!r} does not vary"
        if unexplained[k] <= LEAST_UNEXPLAINED * squares:
            return f"the term {names[k]!r} is collinear with {', '.join(map(repr, names[:k]))}"
    if names == ["beta"]:
        return FLAT_BENCHMARK
    return "a term is constant, or collinear with the others, over the fund's periods"
