"""A fund's risk-adjusted performance beside that of its own style."""

import numpy as np

from fundproof._data import as_panel
from fundproof._engine.registry import evaluate, register
from fundproof._engine.stats import Stats
from fundproof._measures.style.mix import fit_mix
from fundproof._utils.types import Data, Floats, Scores


def _style_rap(stats: Stats) -> Floats:
    periods_per_year = stats.annual_periods()
    mix = fit_mix(stats)
    style_variance = stats.set_nan(mix.variance, mix.variance == 0, "flat_style", warn=True)
    fund = stats.mean / np.sqrt(stats.varying(stats.variance))
    lead = fund - mix.mean / np.sqrt(style_variance)
    scores: Floats = periods_per_year * np.sqrt(stats.varying_market()) * lead
    return scores


@register(compute=_style_rap, unit="annual return", statistics=("covariance",))
def style_rap(
    returns: Data,
    benchmark: Data,
    indices: Data,
    rf: Data = 0.0,
    *,
    periods_per_year: float | None = None,
) -> Scores:
    """The fund's M squared less that of its style index: what its style does not account for.

    Parameters
    ----------
    returns, rf, periods_per_year
        As for `mppm`.
    benchmark : series
        The fund and its style index are each levered to this risk, as in `m_squared`.
    indices : table
        Total returns, a column each. The style index is their long-only mix from `style_analysis`.

    Returns
    -------
    float, ndarray or Series
        A return per year, which is 0 for any fixed long-only mix of the indices. NaN if the fund
        has no style index, or one that is risk-free.

    Examples
    --------
    >>> indices = {"stocks": [0.04, -0.02, 0.01, 0.03], "bonds": [0.0, 0.01, -0.01, 0.02]}
    >>> fund = [0.025, -0.007, 0.003, 0.027]
    >>> round(style_rap(fund, indices["stocks"], indices, periods_per_year=12), 4)
    0.019
    """
    panel = as_panel(
        returns, rf, benchmark=benchmark, indices=indices, periods_per_year=periods_per_year
    )
    return evaluate("style_rap", panel)
