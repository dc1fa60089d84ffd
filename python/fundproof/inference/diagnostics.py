"""Each fund's moments and autocorrelations, with a test of each."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from fundproof._data import Axis, as_panel
from fundproof._engine.results import ByFund
from fundproof._engine.rounding import CANCELLED
from fundproof._engine.stats import Stats
from fundproof._measures.market import compute_beta
from fundproof._measures.moments import (
    compute_autocorrelation,
    compute_excess_kurtosis,
    compute_jarque_bera,
    compute_skewness,
)
from fundproof._utils.errors import InputError
from fundproof._utils.options import whole_number
from fundproof._utils.types import Data, Floats, Scores
from fundproof.inference.tails import normal_p, student_p

_BY_LAG = ("autocorrelation", "squared_autocorrelation")


@dataclass(frozen=True, repr=False, eq=False)
class MomentDiagnostics(ByFund):
    """The result of `moment_diagnostics`."""

    n_obs: Scores
    mean: Scores
    mean_p: Scores
    volatility: Scores
    skewness: Scores
    skewness_p: Scores
    excess_kurtosis: Scores
    excess_kurtosis_p: Scores
    jarque_bera: Scores
    jarque_bera_p: Scores
    lags: tuple[int, ...]
    autocorrelation: Scores
    autocorrelation_p: Scores
    squared_autocorrelation: Scores
    squared_autocorrelation_p: Scores
    beta: Scores = None
    beta_p: Scores = None
    coskewness: Scores = None
    variance_ratio: Scores = None
    variance_ratio_p: Scores = None
    paired_variance_p: Scores = None

    def _columns(self) -> dict[str, Scores]:
        plain = {
            f.name: getattr(self, f.name)
            for f in fields(self)
            if not f.name.startswith(("_", "note", "lags", *_BY_LAG))
        }
        by_lag = {
            f"{name}_{lag}{suffix}": np.asarray(getattr(self, name + suffix))[..., k]
            for name in _BY_LAG
            for k, lag in enumerate(self.lags)
            for suffix in ("", "_p")
        }
        return {name: values for name, values in plain.items() if values is not None} | by_lag


def moment_diagnostics(
    returns: Data,
    benchmark: Data = None,
    *,
    lags: int | Sequence[int] = (1, 12),
    periods_per_year: float | None = None,
) -> MomentDiagnostics:
    """How far each fund's returns are from independent normal ones, which most tests assume.

    Parameters
    ----------
    returns, periods_per_year
        As for `mppm`. No risk-free rate is taken off.
    benchmark : series, optional
        Adds the comparisons with it.
    lags : int or sequence of int
        Of the autocorrelations, counted in the periods that a fund has.

    Returns
    -------
    MomentDiagnostics
        By fund: ``n_obs``, ``mean`` and ``volatility`` per year, ``skewness``, ``excess_kurtosis``,
        ``jarque_bera`` and ``note``. By fund and lag: ``autocorrelation``, and
        ``squared_autocorrelation``, that of the squared returns. With a benchmark, ``beta``,
        ``coskewness`` and ``variance_ratio``; without one these are None. Names that end in ``_p``
        are p values.

    Notes
    -----
    The p values are two-sided, but for two that ask whether the fund varies more than the
    benchmark. ``variance_ratio_p`` is the usual F test, which takes the two as unrelated and so
    seldom rejects. ``paired_variance_p``, Pitman and Morgan's, allows for their correlation.

    Examples
    --------
    >>> checks = moment_diagnostics([0.01] * 11 + [-0.10], lags=1, periods_per_year=12)
    >>> round(checks.skewness, 3), checks.jarque_bera_p < 0.001
    (-3.015, True)
    """
    axis = _lag_axis(lags)
    chosen = tuple(axis.values.tolist())
    stats = Stats(as_panel(returns, benchmark=benchmark, periods_per_year=periods_per_year))
    stats.annual_periods()  # Fail before any work.
    stats.planned |= {"raw_fourth"} if benchmark is None else {"raw_fourth", "covariance"}
    with np.errstate(all="ignore"):
        columns = _moments(stats) | ({} if benchmark is None else _against_benchmark(stats))
        n = stats.n
        tables = {
            "autocorrelation": _autocorrelations(stats, chosen),
            "squared_autocorrelation": _squared_autocorrelations(stats, chosen),
        }
        tables |= {f"{k}_p": normal_p(v * np.sqrt(n)[:, None]) for k, v in tables.items()}
    return MomentDiagnostics._of(
        stats,
        columns | {"n_obs": n.astype(np.int64)},
        also_explain=np.isnan(np.hstack(list(tables.values())).sum(axis=1)),
        lags=chosen,
        **{name: stats.table.label(values, name, axis) for name, values in tables.items()},
    )


def _lag_axis(lags: int | Sequence[int]) -> Axis:
    given = list(lags) if isinstance(lags, Iterable) else [lags]
    if not given:
        raise InputError("lags is empty; give at least one")
    values = dict.fromkeys(whole_number("each of lags", lag, least=1) for lag in given)
    return Axis("lag", np.array(list(values)), False)


def _moments(stats: Stats) -> dict[str, Floats]:
    periods_per_year = stats.annual_periods()
    n, skew = stats.n, compute_skewness(stats, True)
    excess, jarque_bera = compute_excess_kurtosis(stats, True), compute_jarque_bera(stats)
    error = np.sqrt(stats.varying(stats.variance, "flat_returns") / (n - 1))
    return {
        "mean": periods_per_year * stats.mean,
        "mean_p": student_p(stats.mean / error, n - 1),
        "volatility": math.sqrt(periods_per_year) * stats.deviation(stats.variance),
        "skewness": skew,
        "skewness_p": normal_p(skew * np.sqrt(n / 6)),
        "excess_kurtosis": excess,
        "excess_kurtosis_p": normal_p(excess * np.sqrt(n / 24)),
        "jarque_bera": jarque_bera,
        "jarque_bera_p": np.exp(-jarque_bera / 2),  # Chi-square's tail at 2 degrees of freedom.
    }


def _against_benchmark(stats: Stats) -> dict[str, Floats]:
    from scipy.special import fdtrc, stdtr

    panel = stats.panel
    market = stats.varying_market()
    n, beta, own = stats.n, compute_beta(stats), stats.varying(stats.variance, "flat_returns")
    ratio = stats.variance / market
    unexplained = stats.with_enough(1 - beta * stats.covariance / own, 3)
    unexplained = stats.set_nan(unexplained, unexplained <= CANCELLED, "exact_fit")
    beta_error = np.sqrt(ratio * unexplained / (n - 2))

    # Each fund centres the benchmark on its own mean, so expand the square about a shared centre.
    centre = np.median(panel.market[panel.included])
    square = replace(panel, benchmark=(panel.market - centre) ** 2, derived=True)
    shift = 2 * (stats.market_mean - centre) * stats.covariance
    comoment = Stats(square).covariance - shift
    return {
        "beta": beta,
        "beta_p": student_p(beta / beta_error, n - 2),
        "coskewness": stats.with_enough(comoment / (np.sqrt(own) * market), 3),
        "variance_ratio": ratio,
        "variance_ratio_p": fdtrc(n - 1, n - 1, ratio),
        "paired_variance_p": stdtr(n - 2, (1 - ratio) / (2 * beta_error)),
    }


def _autocorrelations(stats: Stats, lags: Sequence[int]) -> Floats:
    return np.column_stack([compute_autocorrelation(stats, lag) for lag in lags])


def _squared_autocorrelations(stats: Stats, lags: Sequence[int]) -> Floats:
    scores = np.empty((stats.n_funds, len(lags)))
    for funds, values in stats.chunks():
        squares = Stats(stats.panel.with_returns(np.square(values, out=values).T))
        scores[funds] = _autocorrelations(squares, lags)
    shortest = int(np.argmin(lags))
    enough = (stats.n >= lags[shortest] + 2) & (stats.variance > 0)
    stats.add_note(enough & np.isnan(scores[:, shortest]), "flat_squares")
    return scores
