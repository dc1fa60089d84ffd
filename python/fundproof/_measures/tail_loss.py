"""Value at risk and expected shortfall."""

import math
from functools import partial

import numpy as np

from fundproof import _core
from fundproof._data import Axis, as_axis, as_panel
from fundproof._engine.measure import Overrides
from fundproof._engine.registry import evaluate, register
from fundproof._engine.resampled import Resamples
from fundproof._engine.statistics import Statistics
from fundproof._measures.cornish_fisher import Cubic, normal_density, solve_parameters
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.memory import check_result_fits
from fundproof._utils.options import check_choice
from fundproof._utils.types import BoolArray, Data, Floats, Grid, Scores

METHODS = ("historical", "gaussian", "modified", "cornish_fisher")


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


def too_short(n: Floats | float, share: Floats | float) -> BoolArray:
    """Whether that share of `n` periods is less than one period, beyond the rounding of a level."""
    return np.asarray(n * share < 1 - 1e-9)


def _loss(s: Statistics, level: Grid, method: str, *, shortfall: bool) -> Floats:
    """Along the levels. The value at risk and the shortfall come from one computation."""
    levels = level_axis(level).values
    check_choice("method", method, METHODS)
    check_result_fits(s.panel.n_funds, 2 * len(levels))
    compute = _historical if method == "historical" else partial(_parametric, method=method)
    tails = s.once((_loss, levels.tobytes(), method), lambda: compute(s, levels))
    return 0.0 - tails[shortfall]  # Negation would turn a return of 0 into -0.0.


def _historical(s: Statistics, levels: Floats) -> list[Floats]:
    tails = s.lower_tails(1 - levels)
    for level in levels.tolist():
        least = math.ceil(1 / (1 - level))
        least -= not too_short(least - 1.0, 1 - level)  # 1 / (1 - 0.9) exceeds 10.
        s.add_note(s.n < least, "short_for_level", warn=True, level=level, least=least)
    short = too_short(s.n[..., None], 1 - levels)
    return [np.where(short, np.nan, tail) for tail in tails]


def _parametric(s: Statistics, levels: Floats, method: str) -> list[Floats]:
    from scipy.special import ndtri

    z = ndtri(shares := 1 - levels)
    s.planned |= {"raw_mean", "raw_variance"}
    if method == "gaussian":
        mean, standard = s.with_enough(s.raw_mean, 2), (z, -normal_density(z) / shares)
    else:
        s.planned |= {"raw_third", "raw_fourth"}
        mean, variance = s.with_enough(s.raw_mean, 4), s.raw_variance
        # Constant returns have no shape, and any shape gives them the same loss.
        flat = variance == 0
        skew = np.where(flat, 0.0, s.raw_third / variance**1.5)[..., None]
        excess = np.where(flat, 0.0, s.raw_fourth / variance**2 - 3)[..., None]
        known = np.isfinite(mean + skew[..., 0] + excess[..., 0])
        if method == "modified":
            cubic = Cubic.of(skew, excess)
            if not s.panel.derived and (crossing := known & ~cubic.increases()[..., 0]).any():
                warn(s.panel.table.diagnostic("crossing_quantiles", np.flatnonzero(crossing)))
            quantile = cubic.at(z)
            standard = quantile, _edgeworth_mean(quantile, shares, skew, excess)
        else:
            cubic = Cubic.of(*solve_parameters(skew, excess)).standardised()
            s.add_note(known & np.isnan(cubic.first[..., 0]), "outside_domain", warn=True)
            standard = cubic.at(z), cubic.mean_below(z, shares)
    return [mean[..., None] + np.sqrt(s.raw_variance)[..., None] * tail for tail in standard]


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


def _resampled(s: Resamples, level: Grid, method: str, *, shortfall: bool) -> Floats | None:
    if method != "historical":
        return None
    shares = 1 - np.array(level, dtype=np.float64, ndmin=1)
    return _core.resampled_tails(s.plan, s.records, shares, shortfall, s.progress).swapaxes(1, 2)


@register(
    lambda s, level, method: _loss(s, level, method, shortfall=False),
    statistics=("lower_tails",),
    higher_is_better=False,
    unit="fraction",
    grid="level",
    overrides=Overrides(resampled=partial(_resampled, shortfall=False)),
)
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


@register(
    lambda s, level, method: _loss(s, level, method, shortfall=True),
    statistics=("lower_tails",),
    higher_is_better=False,
    unit="fraction",
    grid="level",
    overrides=Overrides(resampled=partial(_resampled, shortfall=True)),
)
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
