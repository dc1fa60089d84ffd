"""How far Brown's approximation strays from the exact MPPM over a universe (Rácz 2019)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fundproof._data import as_axis, as_panel
from fundproof._engine.columns import fund_index, ranks, rho_columns
from fundproof._engine.stats import Stats
from fundproof._measures.mppm import METHODS, compute_mppm
from fundproof._measures.risk_aversion import compute_doubt_ratio
from fundproof._utils.types import Data, Floats, Grid


@dataclass(frozen=True, repr=False, eq=False)
class MethodComparison:
    """The result of `compare_methods`.

    Attributes
    ----------
    summary : DataFrame
        A row per measure: ``n_funds``, ``max_abs_difference``, ``n_rank_changes``,
        ``max_rank_change``, and the ``pearson`` and ``spearman`` correlations.
    funds : DataFrame
        A row per measure and fund: ``ingersoll``, ``brown``, their ``difference``, the
        ``relative_difference`` (over Ingersoll's value), both ranks and the ``rank_change``.
        Differences are Ingersoll less Brown.
    """

    summary: pd.DataFrame
    funds: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """A copy of `funds`."""
        return self.funds.copy()

    def __repr__(self) -> str:
        return f"Ingersoll's form against Brown's\n{self.summary.to_string()}"


def compare_methods(
    returns: Data, rf: Data = 0.0, *, rho: Grid = (2, 3, 4), periods_per_year: float | None = None
) -> MethodComparison:
    """Compare the Ingersoll and Brown forms of the MPPM and the doubt ratio over a universe.

    The arguments are those of `mppm`. A fund without a finite value under both forms is listed,
    but left out of that measure's ranks and summary.

    Examples
    --------
    >>> returns = [[0.02, 0.10, 0.00], [0.01, -0.20, 0.01], [0.00, 0.15, -0.02]]
    >>> compare_methods(returns, periods_per_year=12).summary["n_rank_changes"].tolist()
    [0, 0, 0, 0]
    """
    grid = pd.unique(as_axis("rho", rho).values)
    stats = Stats(as_panel(returns, rf, periods_per_year=periods_per_year))
    ingersoll, brown = (
        np.column_stack([compute_mppm(stats, grid, method), compute_doubt_ratio(stats, method)]).T
        for method in METHODS
    )
    names = [*rho_columns("mppm", grid), "doubt_ratio"]
    tables = {
        name: _by_fund(exact, approximate, fund_index(stats.panel))
        for name, exact, approximate in zip(names, ingersoll, brown, strict=True)
    }
    summary = pd.DataFrame(map(_summarise, tables.values()), pd.Index(names, name="measure"))
    return MethodComparison(summary, pd.concat(tables, names=["measure"]))


def _by_fund(ingersoll: Floats, brown: Floats, funds: pd.Index) -> pd.DataFrame:
    comparable = np.isfinite(ingersoll) & np.isfinite(brown)
    table = pd.DataFrame({"ingersoll": ingersoll, "brown": brown}, funds)
    table["difference"] = table["ingersoll"] - table["brown"]
    table["relative_difference"] = table["difference"] / table["ingersoll"]
    table["ingersoll_rank"] = ranks(np.where(comparable, ingersoll, np.nan))
    table["brown_rank"] = ranks(np.where(comparable, brown, np.nan))
    table["rank_change"] = table["ingersoll_rank"] - table["brown_rank"]
    return table


def _summarise(table: pd.DataFrame) -> dict[str, float]:
    table = table.dropna(subset="rank_change")
    moves = np.abs(table["rank_change"].to_numpy("int64"))
    pair = table[["ingersoll", "brown"]]
    return {
        "n_funds": len(table),
        "max_abs_difference": table["difference"].abs().max(),
        "n_rank_changes": int(np.count_nonzero(moves)),
        "max_rank_change": int(moves.max(initial=0)),
        "pearson": pair.corr().to_numpy()[0, 1],
        "spearman": pair.corr("spearman").to_numpy()[0, 1],
    }
