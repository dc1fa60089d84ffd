"""Two measures of one fund, combined as the opinions of two dependent experts."""

import functools
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice, positive_number
from fundproof._utils.types import Data, Floats
from fundproof.dependence.copula import Copula
from fundproof.dependence.copula_choice import check_copula_choice, choose_copula
from fundproof.dependence.families.probability import EDGE, Probability
from fundproof.dependence.grid_distribution import GridDistribution
from fundproof.dependence.score_pairs import common_values
from fundproof.dependence.smooth_margin import Margin
from fundproof.inference.results import Overall
from fundproof.inference.tails import probability

_MARGINS = ("kernel", "normal")
# Strong dependence can put the posterior far outside both histories, so it is looked for there.
_OUTWARD = 2.0 ** np.arange(-4, 20.5, 0.5)
_BETWEEN = 33
_BANDWIDTH_RANGE = 1e6
_NEGLIGIBLE_MASS = 1e-9


@dataclass(frozen=True, repr=False, eq=False)
class AggregateMeasure(Overall):
    """The result of `aggregate_measure`."""

    mean: float
    median: float
    standard_deviation: float
    low: float
    high: float
    n_obs: int
    density: pd.Series
    copula: Copula | None
    note: str

    def to_frame(self) -> pd.DataFrame:
        """One row."""
        return super().to_frame().assign(note=self.note)

    def _details(self) -> str:
        return "\n".join(str(part) for part in (self.copula, self.note) if part)


def aggregate_measure(
    x: Data,
    y: Data,
    *,
    family: str | Copula = "gaussian",
    rotation: int = 0,
    margins: str = "kernel",
    bandwidth: float | None = None,
    confidence_level: float = 0.95,
) -> AggregateMeasure:
    """The law of a fund's true performance, given the histories of two measures of it.

    Following Jouini and Clemen, with a flat prior, the density is proportional to
    ``f1(t) f2(t) c(1 - F1(t), 1 - F2(t))``.

    Parameters
    ----------
    x, y : series
        In the same unit, such as rolling Jensen and higher-moment alphas. Only the periods that
        both have count.
    family : str or Copula
        A family to fit, "best" for the choice of `select_copula`, or the copula of (x, y).
    rotation : int
        Of a named family.
    margins : {"kernel", "normal"}
        Gaussian kernel densities, or normal laws with each history's mean and deviation.
    bandwidth : float, optional
        Of both kernels, in the measures' unit. By default each has Silverman's.
    confidence_level : float
        The mass between ``low`` and ``high``, which leave equal tails.

    Returns
    -------
    AggregateMeasure
        ``mean``, ``median``, ``standard_deviation``, ``low``, ``high``, ``n_obs``, ``copula``,
        ``note``, and ``density``, a Series on an uneven grid.

    Notes
    -----
    The errors of strongly dependent measures mostly cancel in their difference, so the result can
    lie outside both histories, with a narrow interval. It then rests on the tails of the kernels
    rather than on data, and ``note`` says so.

    Examples
    --------
    >>> independent = Copula("gaussian", 0)
    >>> both = aggregate_measure([0, 2, 4], [1, 3, 5], family=independent, margins="normal")
    >>> round(both.mean, 6), round(both.standard_deviation**2, 6)
    (2.5, 2.0)
    """
    check_copula_choice(family, rotation)
    check_choice("margins", margins, _MARGINS)
    tail = (1 - probability("confidence_level", confidence_level)) / 2
    if bandwidth is not None:
        bandwidth = positive_number("bandwidth", bandwidth)
        if margins == "normal":
            raise InputError('bandwidth is for margins="kernel"; normal margins have none')
    one, other, note = common_values(x, y, ("x", "y"))
    if note:
        return _undefined(len(one), None, note)
    _check_bandwidth(bandwidth, float(np.ptp([one, other])))
    copula, note = choose_copula(one, other, family, rotation)
    if copula is None:
        return _undefined(len(one), None, note)

    experts = [
        Margin.kernel(values, bandwidth) if margins == "kernel" else Margin.normal(values)
        for values in (one, other)
    ]
    log_density = functools.partial(_log_posterior, experts, copula)
    distribution = GridDistribution.of(log_density, _search_edges(experts))
    if reason := _why_unreliable(distribution, experts, copula):
        return _undefined(len(one), copula, reason)
    median = distribution.quantile(0.5)
    mean = median + distribution.expect(distribution.points - median)
    if not all(values.min() <= median <= values.max() for values in (one, other)):
        outside = "the median is outside a measure's history, so it rests on assumed tails"
        note = f"{note}; {outside}" if note else outside
    return AggregateMeasure(
        mean=mean,
        median=median,
        standard_deviation=math.sqrt(distribution.expect((distribution.points - mean) ** 2)),
        low=distribution.quantile(tail),
        high=distribution.quantile(1 - tail),
        n_obs=len(one),
        density=_density_series(distribution.points, distribution.density),
        copula=copula,
        note=note,
    )


def _check_bandwidth(bandwidth: float | None, span: float) -> None:
    if bandwidth is not None and not 1 / _BANDWIDTH_RANGE <= bandwidth / span <= _BANDWIDTH_RANGE:
        raise InputError(
            f"bandwidth is in the measures' unit, and {bandwidth:g} is out of all proportion to "
            f"their range of {span:g}"
        )


def _density_series(points: Floats, density: Floats) -> pd.Series:
    return pd.Series(density, pd.Index(points, name="performance"), name="density")


def _undefined(n_obs: int, copula: Copula | None, note: str) -> AggregateMeasure:
    nan, empty = math.nan, _density_series(np.empty(0), np.empty(0))
    return AggregateMeasure(nan, nan, nan, nan, nan, n_obs, empty, copula, note)


def _search_edges(experts: list[Margin]) -> Floats:
    near = np.concatenate([expert.landmarks() for expert in experts])
    low, high = near.min(), near.max()
    beyond = (high - low) * _OUTWARD
    edges = np.unique([*near, *np.linspace(low, high, _BETWEEN), *(low - beyond), *(high + beyond)])
    # Two edges that differ only by rounding would leave no room for a point between them.
    apart: Floats = edges[np.diff(edges, prepend=-np.inf) > 64 * np.spacing(np.abs(edges))]
    return apart


def _log_posterior(experts: list[Margin], copula: Copula, points: Floats) -> Floats:
    (log_first, first), (log_second, second) = (expert.at(points) for expert in experts)
    if copula.family == "gaussian":
        # From the normal scores themselves, so that no tail is too far out.
        (rho,) = copula.parameters
        log_copula = (second**2 - (second - rho * first) ** 2 / ((1 - rho) * (1 + rho))) / 2
    else:
        with np.errstate(divide="ignore", over="ignore", under="ignore"):
            log_copula = copula._distribution().log_density(_survival(first), _survival(second))
    return log_first + log_second + log_copula


def _survival(score: Floats) -> Probability:
    from scipy.special import ndtr

    return Probability(np.maximum(ndtr(-score), EDGE), np.maximum(ndtr(score), EDGE))


def _why_unreliable(posterior: GridDistribution, experts: list[Margin], copula: Copula) -> str:
    if copula.family != "gaussian":
        tails = np.minimum(*(_survival(expert.at(posterior.points)[1]).tail for expert in experts))
        if posterior.expect((tails <= EDGE).astype(np.float64)) > _NEGLIGIBLE_MASS:
            return "the histories are too far apart for any copula but the Gaussian"
    return "" if posterior.converged else "the posterior is too sharp to integrate"
