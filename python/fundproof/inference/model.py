"""The series against which alpha is measured: one benchmark, or several factors."""

from fundproof._data import Panel, as_panel
from fundproof._data.regressors import Columns
from fundproof._engine.stats import Stats
from fundproof._measures.regression.factors import market_term
from fundproof._utils.errors import InputError
from fundproof._utils.types import Data


def stats_and_model(
    returns: Data, benchmark: Data, rf: Data, factors: Data, periods_per_year: float | None
) -> tuple[Stats, Columns]:
    if benchmark is None and factors is None:
        raise InputError("pass a benchmark, or factors")
    if benchmark is not None and factors is not None:
        raise InputError(
            "pass a benchmark or factors, not both; the benchmark less rf can be one of the factors"
        )
    panel = as_panel(
        returns, rf, benchmark=benchmark, factors=factors, periods_per_year=periods_per_year
    )
    return Stats(panel), market_term(panel) if factors is None else panel.regressor_table("factors")


def describe_terms(panel: Panel, model: Columns) -> list[str]:
    """As an error message names them."""
    if panel.benchmark is not None:
        return ["the benchmark"]
    kind = "factor" if "factors" in panel.regressors else "index"
    return [f"{kind} {name!r}" for name in model.names]
