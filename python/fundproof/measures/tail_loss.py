"""Value at risk and expected shortfall."""

import math

import numpy as np

from fundproof._errors import InputError, check_choice, warn
from fundproof._types import Data, Flags, Floats, Grid, Scores
from fundproof.measures.cornish_fisher import Cubic, normal_density, solve_parameters
from fundproof.measures.quantiles import lower_tails, too_short
from fundproof.measures.registry import evaluate, register
from fundproof.measures.summary import summarise, with_enough
from fundproof.panel import Axis, Panel, as_axis, as_panel
from fundproof.panel.memory import check_result_fits

METHODS = ("historical", "gaussian", "modified", "cornish_fisher")
_OUTSIDE = "skewness and kurtosis are outside the Cornish-Fisher domain"


def level_axis(level: Grid) -> Axis:
    """One confidence level or several, each at least 0.5 and below 1."""
    axis = as_axis("level", level)
    for value in axis.values.tolist():
        if not 0.5 <= value < 1:
            hint = ""
            if 50 <= value < 100:
                hint = f". For {value:g}%, pass {value / 100:g}"
            elif 0 < value < 0.5:
                hint = f". For the worst {100 * value:g}% of periods, pass {1 - value:.12g}"
            raise InputError(
                f"level must be at least 0.5 and below 1, such as 0.95; got {value:g}{hint}"
            )
    return axis


def _losses(panel: Panel, level: Grid, method: str) -> Floats:
    """VaR and shortfall, each funds by levels. Both measures share it: do not write to it."""
    levels = level_axis(level).values
    check_choice("method", method, METHODS)
    check_result_fits(panel.n_funds, 2 * len(levels))

    def compute() -> Floats:
        if method == "historical":
            tails = _historical(panel, levels)
        else:
            tails = _parametric(panel, 1 - levels, method)
        return 0.0 - tails  # Negation would turn a return of 0 into -0.0.

    return panel.once((_losses, levels.tobytes(), method), compute)


def _historical(panel: Panel, levels: Floats) -> Floats:
    tails = np.array(lower_tails(panel, 1 - levels))
    for column, level in enumerate(levels.tolist()):
        short = too_short(panel.census()[0], 1 - level)
        least = math.ceil(1 / (1 - level))
        least -= not too_short(np.array(least - 1.0), 1 - level)  # 1 / (1 - 0.9) exceeds 10.
        reason = f"the sample is too short for the level {level}, which needs {least:,} periods"
        panel.remark(short, reason, loud=True)
        tails[:, short, column] = np.nan
    return tails


def _parametric(panel: Panel, shares: Floats, method: str) -> Floats:
    from scipy.special import ndtri

    z = ndtri(shares)
    if method == "gaussian":
        summary = summarise(panel, "raw_mean", "raw_variance")
        mean = with_enough(panel, summary.raw_mean, 2)
        standard = np.array([z, -normal_density(z) / shares])[:, None]
    else:
        summary = summarise(panel, "raw_mean", "raw_variance", "raw_third", "raw_fourth")
        mean, variance = with_enough(panel, summary.raw_mean, 4), summary.raw_variance
        # Constant returns have no shape, and any shape gives them the same loss.
        flat = variance == 0
        skew = np.where(flat, 0.0, summary.raw_third / variance**1.5)[:, None]
        excess = np.where(flat, 0.0, summary.raw_fourth / variance**2 - 3)[:, None]
        known = np.isfinite(mean + skew[:, 0] + excess[:, 0])
        if method == "modified":
            cubic = Cubic.of(skew, excess)
            _warn_of_crossing(panel, known & ~cubic.increases()[:, 0])
            quantile = cubic.at(z)
            standard = np.array([quantile, _edgeworth_mean(quantile, shares, skew, excess)])
        else:
            cubic = Cubic.of(*solve_parameters(skew, excess)).standardised()
            panel.remark(known & np.isnan(cubic.first[:, 0]), _OUTSIDE, loud=True)
            standard = np.array([cubic.at(z), cubic.mean_below(z, shares)])
    tails: Floats = mean[:, None] + np.sqrt(summary.raw_variance)[:, None] * standard
    return tails


def _edgeworth_mean(h: Floats, shares: Floats, skew: Floats, excess: Floats) -> Floats:
    """PerformanceAnalytics' mean below the modified quantile h."""
    w = h * h
    terms = (
        1
        + h * w * skew / 6
        + (((w - 9) * w + 9) * w + 3) * skew**2 / 72
        + ((w - 2) * w - 1) * excess / 24
    )
    # Far out, the expansion's tail vanishes, and its mean would lie above the quantile.
    return np.minimum(-normal_density(h) * terms / shares, h)


def _warn_of_crossing(panel: Panel, outside: Flags) -> None:
    funds = np.flatnonzero(outside)
    if funds.size and not panel.derived:
        others = f" and {funds.size - 1:,} more" if funds.size > 1 else ""
        warn(
            f"for {panel.table.who(int(funds[0]))}{others}, {_OUTSIDE}: the modified quantiles "
            "cross, so the loss may be far off; compare method='historical'"
        )


def compute_value_at_risk(panel: Panel, level: Grid, method: str) -> Floats:
    """Funds by levels."""
    return np.array(_losses(panel, level, method)[0])


@register(compute_value_at_risk, higher_is_better=False, unit="fraction", grid="level")
def value_at_risk(returns: Data, *, level: Grid = 0.95, method: str = "historical") -> Scores:
    """The loss in one period that is exceeded with probability 1 - `level`.

    Parameters
    ----------
    returns : array_like, Series or DataFrame
        Simple returns as decimals, periods down and funds across. NaN is an absent period.
    level : float or sequence of float
        At least 0.5 and below 1. A sequence adds a last axis.
    method : {"historical", "gaussian", "modified", "cornish_fisher"}
        The law of the returns: the sample itself, with NumPy's linear quantile; the normal law;
        the Cornish-Fisher expansion with the sample's moments as its parameters, as in
        PerformanceAnalytics; or with the parameters that reproduce those moments, after Maillard.
        Moments divide by n.

    Returns
    -------
    float, ndarray, Series or DataFrame
        Per period, and positive for a loss. NaN with a warning if a historical sample has fewer
        than 1 / (1 - level) periods, or the moments are outside the domain of "cornish_fisher".
        Outside its own domain, "modified" warns and still gives a number.

    Examples
    --------
    >>> round(value_at_risk([-0.04, -0.02, 0.01, 0.03], level=0.75), 6)
    0.025
    >>> value_at_risk([-0.01, 0.01], level=[0.95, 0.99], method="gaussian").round(4)
    array([0.0164, 0.0233])
    """
    return evaluate("value_at_risk", as_panel(returns), level=level, method=method)


def compute_expected_shortfall(panel: Panel, level: Grid, method: str) -> Floats:
    """Funds by levels."""
    return np.array(_losses(panel, level, method)[1])


@register(compute_expected_shortfall, higher_is_better=False, unit="fraction", grid="level")
def expected_shortfall(returns: Data, *, level: Grid = 0.95, method: str = "historical") -> Scores:
    """The mean loss in the worst 1 - `level` of periods.

    The arguments and the result are those of `value_at_risk`. In the historical mean, the return on
    the boundary counts by its fraction, which makes the measure coherent. The modified one comes
    from an Edgeworth expansion, as in PerformanceAnalytics, and is never below the modified VaR.

    Examples
    --------
    >>> expected_shortfall([-0.04, -0.02, 0.01, 0.03], level=[0.75, 0.5]).round(6)
    array([0.04, 0.03])
    """
    return evaluate("expected_shortfall", as_panel(returns), level=level, method=method)
