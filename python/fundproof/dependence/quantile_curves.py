"""Nonlinear quantile regression, by inverting a copula's conditional distribution."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fundproof._data.to_table import as_table
from fundproof._utils.errors import InputError
from fundproof._utils.types import Data, Floats, Grid
from fundproof.dependence.copula import Copula
from fundproof.dependence.copula_choice import check_copula_choice, choose_copula
from fundproof.dependence.ranks import pseudo_observations
from fundproof.dependence.score_pairs import QUANTILES, common_values, quantile_axis
from fundproof.dependence.sizes import check_values_fit

_DEFAULT_AT = np.arange(1, 20) / 20
# The conditional mean's integral takes at least this many nodes in all, and two between ranks.
_NODES = 1024


@dataclass(frozen=True, repr=False, eq=False)
class CopulaQuantiles:
    """The result of `copula_quantiles`."""

    curves: pd.DataFrame
    mean: pd.Series
    copula: Copula | None
    n_obs: int
    note: str

    def to_frame(self) -> pd.DataFrame:
        """A row per value of x: the quantiles, then the mean."""
        return self.curves.assign(mean=self.mean.to_numpy())

    def __repr__(self) -> str:
        table = self.to_frame().rename(index="{:.4g}".format)
        text = table.to_string(float_format="{:.4g}".format, max_rows=60, min_rows=20)
        parts = type(self).__name__, self.copula, text, self.note
        return "\n".join(str(part) for part in parts if part)


def copula_quantiles(
    y: Data,
    x: Data,
    *,
    quantiles: Grid = QUANTILES,
    at: Data = None,
    family: str | Copula = "gaussian",
    rotation: int = 0,
) -> CopulaQuantiles:
    """The quantiles and the mean of `y` given `x`, from their copula and their empirical margins.

    Parameters
    ----------
    y, x : series
        Returns or scores. Only the periods that both have count.
    quantiles : float or sequence of float
    at : float or sequence of float, optional
        The values of `x`; by default its 5th, 10th, ... 95th percentiles. One outside the range of
        `x` gives NaN.
    family : str or Copula
        A family to fit, "best" for the choice of `select_copula`, or the copula of (x, y).
    rotation : int
        Of a named family.

    Returns
    -------
    CopulaQuantiles
        ``curves``, with a row for each of `at` and a column for each quantile; ``mean``, by `at`;
        ``copula``, ``n_obs`` and ``note``.

    Notes
    -----
    Each margin puts the k-th of n values at the probability k / (n + 1) and is linear in between.
    So the curves never cross, and never leave the range of `y`.

    Examples
    --------
    >>> values = list(range(1, 100))
    >>> fit = copula_quantiles(values, values, quantiles=0.5, at=30, family=Copula("frank", 3))
    >>> round(fit.mean.item(), 2)
    40.79
    """
    levels = quantile_axis(quantiles).values
    check_copula_choice(family, rotation)
    points = None if at is None else _as_points(at)
    ys, xs, note = common_values(y, x, ("y", "x"))
    if points is None:
        points = np.unique(np.quantile(xs, _DEFAULT_AT)) if len(xs) else np.empty(0)
    check_values_fit(
        len(points) * (len(levels) + 1), f"{len(levels):,} quantiles at {len(points):,} points"
    )
    curves, mean = np.full((len(points), len(levels)), np.nan), np.full(len(points), np.nan)

    copula = None
    if not note:
        copula, note = choose_copula(xs, ys, family, rotation)
    if copula is not None:
        xs, ys = np.sort(xs), np.sort(ys)
        inside = (xs[0] <= points) & (points <= xs[-1])
        u = np.interp(points[inside], xs, pseudo_observations(xs))
        probabilities = np.arange(1, len(ys) + 1) / (len(ys) + 1)
        v = copula.conditional_quantile(u[:, None], levels)
        curves[inside] = np.interp(v, probabilities, ys)
        mean[inside] = _conditional_means(copula, u, ys)
        if not inside.all():
            outside = f"NaN outside the range of x, {xs[0]:.6g} to {xs[-1]:.6g}"
            note = f"{note}; {outside}" if note else outside
    rows = pd.Index(points, name="x")
    return CopulaQuantiles(
        pd.DataFrame(curves, rows, pd.Index(levels, name="quantile")),
        pd.Series(mean, rows, name="mean"),
        copula,
        len(ys),
        note,
    )


def _as_points(at: Data) -> Floats:
    values = as_table([at] if np.isscalar(at) else at, "at").values
    if values.shape[1] != 1 or not np.isfinite(values).all():
        raise InputError("at must be a finite number or a sequence of them")
    return values[:, 0].copy()


def _conditional_means(copula: Copula, u: Floats, ordered: Floats) -> list[float]:
    """The least value plus the integral of the survival function, gap by gap between the values."""
    n = len(ordered)
    nodes, weights = np.polynomial.legendre.leggauss(max(2, _NODES // n))
    v = (np.arange(1, n)[:, None] + (nodes + 1) / 2) / (n + 1)
    lengths = np.diff(ordered)[:, None] * weights / 2
    return [ordered[0] + (lengths * (1 - copula.conditional_cdf(at, v))).sum() for at in u]
