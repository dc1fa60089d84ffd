"""Falls from a peak of wealth. They are positive, and the starting wealth counts as a peak."""

import numpy as np

from fundproof import _core
from fundproof._data import as_panel
from fundproof._engine.registry import evaluate, register
from fundproof._engine.rounding import ROUNDING_ERROR
from fundproof._engine.statistics import Statistics
from fundproof._engine.stats import Stats
from fundproof._measures.downside import per_risk
from fundproof._measures.growth import compute_annual_return
from fundproof._utils.memory import check_result_fits
from fundproof._utils.types import Data, Floats, Scores


@register(
    lambda s: s.max_drawdown, statistics=("max_drawdown",), higher_is_better=False, unit="fraction"
)
def max_drawdown(returns: Data) -> Scores:
    """The deepest fall of wealth from a peak, as a positive fraction.

    Examples
    --------
    >>> round(max_drawdown([-0.2, 0.05, 0.05]), 12)
    0.2
    """
    return evaluate("max_drawdown", as_panel(returns))


def _calmar(s: Statistics) -> Floats:
    growth, depth = compute_annual_return(s), s.max_drawdown
    return per_risk(s, growth, np.where(depth <= ROUNDING_ERROR, 0.0, depth), "no_drawdown")


@register(_calmar, statistics=("max_drawdown", "log_growth"), unit="ratio")
def calmar(returns: Data, *, periods_per_year: float | None = None) -> Scores:
    """The annual return over the maximum drawdown, both of the whole record."""
    return evaluate("calmar", as_panel(returns, periods_per_year=periods_per_year))


@register(
    lambda s: np.sqrt(s.mean_square_drawdown),
    statistics=("mean_square_drawdown",),
    higher_is_better=False,
    unit="fraction",
)
def ulcer_index(returns: Data) -> Scores:
    """The root mean square of the drawdown over all periods."""
    return evaluate("ulcer_index", as_panel(returns))


@register(
    lambda s: s.mean_drawdown,
    statistics=("mean_drawdown",),
    higher_is_better=False,
    unit="fraction",
)
def pain_index(returns: Data) -> Scores:
    """The mean of the drawdown over all periods."""
    return evaluate("pain_index", as_panel(returns))


def drawdowns(returns: Data) -> Scores:
    """The fall from the last peak in each period, shaped like `returns`; NaN in an absent period.

    Examples
    --------
    >>> drawdowns([0.1, -0.5, None, 0.5]).round(12).tolist()
    [0.0, 0.5, nan, 0.25]
    """
    stats = Stats(as_panel(returns, keep_rows=True))
    check_result_fits(stats.n_funds, stats.panel.n_periods)
    return stats.table.label_periods(stats.run(_core.drawdowns)[0])
