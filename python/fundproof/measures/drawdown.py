"""Falls from a peak of wealth. They are positive, and the starting wealth counts as a peak."""

import numpy as np

from fundproof import _core
from fundproof._types import Data, Floats, Scores
from fundproof.measures.downside import per_risk
from fundproof.measures.growth import compute_annual_return
from fundproof.measures.registry import evaluate, register
from fundproof.measures.rounding import RESIDUE
from fundproof.measures.summary import summarise
from fundproof.panel import Panel, as_panel
from fundproof.panel.memory import check_result_fits


def _max_drawdown(panel: Panel) -> Floats:
    return summarise(panel).max_drawdown


@register(_max_drawdown, higher_is_better=False, unit="fraction", reads="max_drawdown")
def max_drawdown(returns: Data) -> Scores:
    """The deepest fall of wealth from a peak, as a positive fraction.

    Examples
    --------
    >>> round(max_drawdown([-0.2, 0.05, 0.05]), 12)
    0.2
    """
    return evaluate("max_drawdown", as_panel(returns))


def _calmar(panel: Panel) -> Floats:
    growth, depth = compute_annual_return(panel), _max_drawdown(panel)
    return per_risk(panel, growth, np.where(depth <= RESIDUE, 0.0, depth), "no drawdown")


@register(_calmar, higher_is_better=True, unit="ratio", reads="max_drawdown log_growth")
def calmar(returns: Data, *, periods_per_year: float | None = None) -> Scores:
    """The annual return over the maximum drawdown, both of the whole record."""
    return evaluate("calmar", as_panel(returns, periods_per_year=periods_per_year))


def _ulcer_index(panel: Panel) -> Floats:
    return np.sqrt(summarise(panel).mean_square_drawdown)


@register(_ulcer_index, higher_is_better=False, unit="fraction", reads="mean_square_drawdown")
def ulcer_index(returns: Data) -> Scores:
    """The root mean square of the drawdown over all periods."""
    return evaluate("ulcer_index", as_panel(returns))


def _pain_index(panel: Panel) -> Floats:
    return summarise(panel).mean_drawdown


@register(_pain_index, higher_is_better=False, unit="fraction", reads="mean_drawdown")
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
    panel = as_panel(returns)
    check_result_fits(panel.n_funds, panel.n_periods)
    return panel.label_periods(panel.run(_core.drawdowns)[0])
