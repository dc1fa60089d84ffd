"""Hwang and Salmon's study of how five measures of one fund move together."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fundproof._data import as_panel
from fundproof._engine.rolling import rolling
from fundproof._engine.stats import Stats
from fundproof._utils.errors import InputError
from fundproof._utils.options import finite_number, whole_number
from fundproof._utils.types import Data, Floats, Grid
from fundproof.dependence.concordance import kendall_test, spearman_test
from fundproof.dependence.extremes import tail_chi
from fundproof.dependence.joint_tails import share_axis
from fundproof.dependence.quantile_lines import fit_lines
from fundproof.dependence.score_pairs import QUANTILES, quantile_axis, varies
from fundproof.inference.diagnostics import moment_diagnostics
from fundproof.inference.tails import student_p

_MEASURES: dict[str, dict[str, Any]] = {
    "sharpe": {},
    "alpha": {},
    "treynor_mazuy": {"priced": False},
    "higher_moment_alpha": {},
    "positive_period_weighting": {},
}
_PAIRS = list(itertools.combinations(_MEASURES, 2))
_MOMENTS = (
    *("n_obs", "mean", "volatility", "skewness", "skewness_p"),
    *("excess_kurtosis", "excess_kurtosis_p", "jarque_bera", "jarque_bera_p", "note"),
)
_TAIL_FIGURES = (
    *("chi_bar", "chi_bar_se", "p_value", "decision"),
    *("chi", "chi_se", "n_exceedances", "note"),
)
_TAILS = ("lower", "upper")
_LAGS = range(1, 6)
# The quadratic regressions have three coefficients.
_LEAST_WINDOW = 4


@dataclass(frozen=True, repr=False, eq=False)
class MeasureStudy:
    """The result of `measure_study`."""

    measures: pd.DataFrame
    moments: pd.DataFrame
    autocorrelations: pd.DataFrame
    correlations: pd.DataFrame
    concordance: pd.DataFrame
    tails: pd.DataFrame
    regressions: pd.DataFrame
    window: int
    n_separate_windows: int

    def to_frame(self) -> pd.DataFrame:
        """A row per pair of measures: the three correlations, and chi-bar in each tail."""
        chi_bars = {f"{tail}_chi_bar": self.tails["chi_bar"][tail] for tail in _TAILS}
        return self.concordance[["pearson", "kendall", "spearman"]].assign(**chi_bars)

    def __repr__(self) -> str:
        shape = self.moments[["mean", "standard_deviation", "skewness", "excess_kurtosis"]]
        shape = shape.assign(lag_1=self.autocorrelations[1])
        notes = [f"{name}: {note}" for name, note in self.moments["note"].items() if note]
        return "\n".join(
            [
                f"{type(self).__name__} of {len(self.measures)} windows of {self.window} periods",
                shape.rename_axis(None).to_string(float_format="{:.4f}".format),
                self.to_frame().to_string(float_format="{:.3f}".format),
                *notes,
                f"Only {self.n_separate_windows} of the windows can be taken without overlap, so "
                "the tables' p values are too small.",
            ]
        )


def measure_study(
    returns: Data,
    benchmark: Data,
    rf: Data = 0.0,
    *,
    window: int = 60,
    q: float = 0.02,
    quantiles: Grid = QUANTILES,
    periods_per_year: float | None = None,
) -> MeasureStudy:
    """Whether five measures of one fund agree over time: on average, in rank and in their tails.

    They are the rolling `sharpe`, `alpha`, `treynor_mazuy` with ``priced=False``,
    `higher_moment_alpha` and `positive_period_weighting`, all per year.

    Parameters
    ----------
    returns, benchmark, rf, periods_per_year
        As for `alpha`, with one fund.
    window : int
        A number of rows. A window with a gap is left out.
    q : float
        The share of the windows in each tail, as for `tail_chi`.
    quantiles : float or sequence of float
        As for `quantile_regression`.

    Returns
    -------
    MeasureStudy
        The rolling ``measures``, and the tables of Hwang and Salmon: ``moments``,
        ``autocorrelations`` and ``correlations`` (their 7.3), ``concordance`` (7.4), ``tails``
        (7.5) and ``regressions`` (7.6).

    Notes
    -----
    As in their chapter, every p value and standard error takes the windows as independent. But
    neighbours share all but one period, so the series are strongly autocorrelated and significance
    is much overstated. Read the tables as descriptions: the record holds only
    ``n_separate_windows`` windows that do not overlap.
    """
    window = whole_number("window", window, least=_LEAST_WINDOW)
    share_axis(finite_number("q", q))
    levels = quantile_axis(quantiles).values
    stats = Stats(as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year))
    stats.require_one_fund()
    measures, n_separate = _rolling_measures(stats, window)

    values = measures.to_numpy()
    # The functions for returns take a large score for a mistake; a power of 2 changes no digit.
    scale = 2.0 ** np.ceil(np.log2(np.fmax.reduce(4 * np.abs(values), initial=1.0)))
    # A measure that is constant but for rounding would still have ranks, so it becomes 0.
    small = pd.DataFrame(values * varies(values.T) / scale, columns=measures.columns)
    moments, autocorrelations = _moment_tables(small, measures, scale)
    correlations = small.corr()
    return MeasureStudy(
        measures=measures,
        moments=moments,
        autocorrelations=autocorrelations,
        correlations=correlations,
        concordance=_concordance_table(small, correlations),
        tails=_tail_table(small, q),
        regressions=_regression_table(measures, levels),
        window=window,
        n_separate_windows=n_separate,
    )


def _rolling_measures(stats: Stats, window: int) -> tuple[pd.DataFrame, int]:
    """The measures in each full window, and how many of those fit side by side."""
    panel = stats.panel
    stats.counts()  # Reports a bad return by its date.
    fund = np.where(panel.included, stats.table.values[:, 0], np.nan)
    runs = np.diff(np.flatnonzero(np.isnan([np.nan, *fund, np.nan]))) - 1
    if runs.max() < window:
        raise InputError(
            f"window is {window}, but the longest run of periods without a gap is {runs.max()}"
        )
    # Aligned once, as arrays, so that a warning about the dates is not given five times.
    shared: dict[str, Any] = {
        "benchmark": panel.benchmark_returns,
        "rf": np.broadcast_to(panel.rf, len(fund)),
        "periods_per_year": stats.annual_periods(),
    }
    columns = {
        name: rolling(fund, name, window=window, **shared, **options)
        for name, options in _MEASURES.items()
    }
    full = pd.Series(fund).rolling(window).count().to_numpy() == window
    measures = pd.DataFrame(columns, stats.table.index).rename_axis(columns="measure")
    return measures[full], int((runs // window).sum())


def _moment_tables(
    small: pd.DataFrame, measures: pd.DataFrame, scale: Floats
) -> tuple[pd.DataFrame, pd.DataFrame]:
    checks = moment_diagnostics(small, lags=_LAGS, periods_per_year=1)
    moments = checks.to_frame()[list(_MOMENTS)].rename_axis("measure")
    moments = moments.assign(mean=measures.mean(), volatility=moments["volatility"] * scale)
    return moments.rename(columns={"volatility": "standard_deviation"}), checks.autocorrelation


def _by_pair(matrices: dict[str, pd.DataFrame]) -> pd.DataFrame:
    columns = {name: [table.at[pair] for pair in _PAIRS] for name, table in matrices.items()}
    return pd.DataFrame(columns, pd.MultiIndex.from_tuples(_PAIRS, names=["first", "second"]))


def _concordance_table(small: pd.DataFrame, pearson: pd.DataFrame) -> pd.DataFrame:
    kendall, spearman = kendall_test(small), spearman_test(small)
    r, freedom = pearson.to_numpy(), kendall.n_obs.to_numpy() - 2.0
    with np.errstate(divide="ignore", invalid="ignore"):
        p_values = student_p(r * np.sqrt(freedom / ((1 - r) * (1 + r))), freedom)
    return _by_pair(
        {
            "pearson": pearson,
            "pearson_p": pd.DataFrame(p_values, pearson.index, pearson.columns),
            "kendall": kendall.estimate,
            "kendall_p": kendall.p_value,
            "spearman": spearman.estimate,
            "spearman_p": spearman.p_value,
            "n_obs": kendall.n_obs,
            "note": kendall.note,
        }
    )


def _tail_table(small: pd.DataFrame, q: float) -> pd.DataFrame:
    tables = {}
    for tail in _TAILS:
        result = tail_chi(small, q=q, tail=tail)
        tables[tail] = _by_pair({name: getattr(result, name) for name in _TAIL_FIGURES})
    return pd.concat(tables, names=["tail"]).sort_index()


def _regression_table(measures: pd.DataFrame, levels: Floats) -> pd.DataFrame:
    tables = {}
    for y, x in itertools.permutations(_MEASURES, 2):
        pair = measures[[y]].to_numpy(), measures[x].to_numpy()
        statistics, n_obs = fit_lines(*pair, levels, "robust", None)
        columns = {name: table[0] for name, table in statistics.items()}
        tables[y, x] = pd.DataFrame(columns, pd.Index(levels, name="quantile"))
        tables[y, x].insert(len(columns) - 1, "n_obs", n_obs[0])
    # Unsorted, a look-up by the first two levels would make pandas warn.
    return pd.concat(tables, names=["y", "x"]).sort_index()
