"""Sharpe's returns-based style analysis, as users see it."""

from dataclasses import dataclass, field

import numpy as np

from fundproof._data import Axis, Panel, as_panel
from fundproof._engine.results import ByFund
from fundproof._engine.stats import Stats
from fundproof._measures.style.mix import fit_mix
from fundproof._utils.memory import check_result_fits
from fundproof._utils.options import flag
from fundproof._utils.types import Data, Floats, Scores


@dataclass(frozen=True, repr=False, eq=False)
class StyleAnalysis(ByFund):
    """Each fund's style index, a fixed mix of the indices, and what the fund added to it.

    Attributes
    ----------
    indices : tuple of str
        The names of the indices.
    weights
        By fund and index. A fund's weights sum to 1.
    standard_errors
        By fund and index, after Lobosco and DiBartolomeo. They take no account of the bounds, so
        with ``long_only=True`` they are invalid for a true weight at or near 0 or 1.
    r_squared
        The share of the fund's variance that its style explains. It can be negative.
    selection_return, selection_volatility
        The mean and the standard deviation (divisor n - 1) of the fund less its style, per year.
    n_obs, note
        The number of periods used, and why any value is missing.
    """

    indices: tuple[str, ...]
    weights: Scores
    standard_errors: Scores
    r_squared: Scores
    selection_return: Scores
    selection_volatility: Scores
    n_obs: Scores
    _weights: Floats = field(kw_only=True)
    _panel: Panel = field(kw_only=True)

    def style_returns(self) -> Scores:
        """The returns of each fund's style index, rebalanced every period.

        Returns
        -------
        ndarray, Series or DataFrame
            Shaped like the funds' returns, with NaN in the periods that a fund's fit did not use.
        """
        panel = self._panel
        check_result_fits(panel.n_funds, panel.n_periods)
        values = panel.regressor_table("indices").values @ self._weights.T
        np.copyto(values, np.nan, where=np.isnan(panel.table.values))
        return panel.table.label_periods(values)

    def _columns(self) -> dict[str, Scores]:
        tables = {"weight": self.weights, "se": self.standard_errors}
        columns = {
            f"{name}_{suffix}": np.asarray(table)[..., k]
            for suffix, table in tables.items()
            for k, name in enumerate(self.indices)
        }
        others = ("r_squared", "selection_return", "selection_volatility", "n_obs")
        return columns | {name: getattr(self, name) for name in others}


def style_analysis(
    returns: Data,
    indices: Data,
    *,
    long_only: bool = True,
    intercept: bool = True,
    periods_per_year: float | None = None,
) -> StyleAnalysis:
    """Find the fixed mix of indices that follows each fund most closely (Sharpe, 1992).

    Parameters
    ----------
    returns, periods_per_year
        As for `mppm`.
    indices : table
        Total returns, a column each. Include cash if the funds may hold it.
    long_only : bool
        Keep every weight between 0 and 1. The weights sum to 1 either way.
    intercept : bool
        Minimise the variance of the fund less the mix, so that a steady lead or a fee does not
        move the weights. False minimises its mean square.

    Returns
    -------
    StyleAnalysis
        A fund with too few periods, or over whose periods the indices are collinear, gets NaN and
        the reason in ``note``.

    Notes
    -----
    With K indices and n periods, the standard error of a weight is ``s / (u sqrt(n - K))``. Here s
    is the deviation of the fund less its mix, and u that of the index less the closest mix of the
    other indices, with shorts allowed. The formula is often written with n - K - 1; as the weights
    sum to 1, n - K is what agrees with least squares.

    Examples
    --------
    >>> indices = {"stocks": [0.04, -0.02, 0.01, 0.03], "bonds": [0.0, 0.01, -0.01, 0.02]}
    >>> style = style_analysis([0.025, -0.007, 0.003, 0.027], indices, periods_per_year=12)
    >>> style.weights.round(3).tolist(), round(style.selection_return, 3)
    ([0.6, 0.4], 0.012)
    """
    long_only, intercept = flag("long_only", long_only), flag("intercept", intercept)
    stats = Stats(as_panel(returns, indices=indices, periods_per_year=periods_per_year))
    periods_per_year, names = stats.annual_periods(), stats.panel.regressor_table("indices").names
    with np.errstate(all="ignore"):  # What is undefined becomes NaN, with a reason.
        mix = fit_mix(stats, long_only=long_only, intercept=intercept)
        columns = {
            "r_squared": 1 - mix.loss / stats.varying(stats.variance, "flat_returns"),
            "selection_return": periods_per_year * mix.selection_mean,
            "selection_volatility": stats.deviation(periods_per_year * mix.selection_variance),
            "n_obs": stats.n.astype(np.int64),
        }
    axis = Axis("index", np.array(names, dtype=object), False)
    return StyleAnalysis._of(
        stats,
        columns,
        indices=tuple(names),
        weights=stats.table.label(mix.weights.copy(), "", axis),
        standard_errors=stats.table.label(mix.standard_errors, "", axis),
        _weights=mix.weights,
        _panel=stats.panel,
    )
