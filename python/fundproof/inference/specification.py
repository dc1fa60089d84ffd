"""Whether the straight line behind Jensen's alpha suits each fund."""

from dataclasses import dataclass

import numpy as np

from fundproof._data import as_panel
from fundproof._data.regressors import Columns
from fundproof._engine.results import ByFund
from fundproof._engine.rounding import CANCELLED
from fundproof._engine.stats import Stats
from fundproof._measures.market import compute_beta
from fundproof._measures.regression.factors import market_term
from fundproof._measures.regression.fit import check_errors, fit
from fundproof._measures.regression.result import present
from fundproof._utils.progress import check_progress
from fundproof._utils.types import Data, Floats, Progress, Scores
from fundproof.inference.box_cox import fit_box_cox

# Box-Cox estimates the line, the power and the variance.
_LEAST_FOR_BOX_COX = 5


@dataclass(frozen=True, repr=False, eq=False)
class SpecificationChecks(ByFund):
    """The result of `specification_checks`."""

    reset: Scores
    reset_p: Scores
    white: Scores
    white_p: Scores
    box_cox_power: Scores
    box_cox: Scores
    box_cox_p: Scores
    beta_low: Scores
    beta_high: Scores
    alpha_low: Scores
    alpha_high: Scores


def specification_checks(
    returns: Data,
    benchmark: Data,
    rf: Data = 0.0,
    *,
    covariance: str = "classical",
    lags: int | None = None,
    periods_per_year: float | None = None,
    progress: Progress = None,
) -> SpecificationChecks:
    """Three tests that the market model is a straight line, and bounds for a noisy benchmark.

    Parameters
    ----------
    returns, benchmark, rf, periods_per_year
        As for `market_model`. Each fund has its own periods.
    covariance, lags
        As for `market_model`; they apply to ``reset`` and ``white``.
    progress
        As for `mppm`.

    Returns
    -------
    SpecificationChecks
        By fund, with m the benchmark less `rf`, and a p value in the name that ends in ``_p``:

        ``reset``
            Ramsey's F for adding the square and the cube of m.
        ``white``
            The F for White's contrast between the ordinary line and one weighted by ``abs(m)``.
        ``box_cox_power``, ``box_cox``
            The power of gross returns that fits best (1 is simple returns, 0 is logarithms), and
            its likelihood-ratio statistic against 1.
        ``beta_low``, ``beta_high``, ``alpha_low``, ``alpha_high``
            From the direct and the reverse regression; alpha is per year. In a long record the
            true values lie between them, however much of the benchmark is noise.

    Notes
    -----
    Box-Cox assumes normal residuals, so skewed ones make it reject even if the line is straight.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> market = rng.normal(0.005, 0.04, 120)
    >>> covered_calls = np.minimum(market, 0.02) + rng.normal(0.01, 0.005, 120)
    >>> specification_checks(covered_calls, market, periods_per_year=12).reset_p < 0.001
    True
    """
    from scipy.special import chdtrc

    check_errors(covariance, lags)
    check_progress(progress)
    panel = as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year)
    stats = Stats(panel)
    stats.annual_periods()  # Fail before any work.
    with np.errstate(all="ignore"):
        line, m = fit(stats, market_term(panel), "classical"), panel.market
        centred = m - np.median(m[panel.included])  # Else its powers could be nearly collinear.
        additions = {
            "reset": {"m ** 2": centred**2, "m ** 3": centred**3},
            # Weighted and ordinary estimates agree just if the weighted terms explain nothing.
            "white": {"abs(m)": np.abs(m), "m abs(m)": m * np.abs(m)},
        }
        columns: dict[str, Floats] = {}
        for name, terms in additions.items():
            columns[name], columns[f"{name}_p"] = _test_terms(stats, terms, covariance, lags)
        noisy = stats.with_enough(line.residual_squares, _LEAST_FOR_BOX_COX) > 0
        power, statistic = fit_box_cox(stats, noisy, progress)
        columns |= {"box_cox_power": power, "box_cox": statistic, "box_cox_p": chdtrc(1, statistic)}
        columns |= _bounds(stats)
    return SpecificationChecks._of(stats, columns)


def _test_terms(
    stats: Stats, terms: dict[str, Floats], covariance: str, lags: int | None
) -> tuple[Floats, Floats]:
    model = Columns(["beta", *terms], np.column_stack([stats.panel.market, *terms.values()]))
    test = present(stats, fit(stats, model, covariance, lags)).joint_test(list(terms))
    return np.array(test.statistic, ndmin=1), np.array(test.p_value, ndmin=1)


def _bounds(stats: Stats) -> dict[str, Floats]:
    direct = compute_beta(stats)
    unrelated = direct * stats.covariance <= CANCELLED**2 * stats.variance
    reverse = stats.set_nan(stats.variance / stats.covariance, unrelated, "zero_beta")
    betas = stats.with_enough(np.stack([direct, reverse]), 3)
    alphas = stats.annual_periods() * (stats.mean - betas * stats.market_mean)
    return {
        "beta_low": betas.min(axis=0),
        "beta_high": betas.max(axis=0),
        "alpha_low": alphas.min(axis=0),
        "alpha_high": alphas.max(axis=0),
    }
