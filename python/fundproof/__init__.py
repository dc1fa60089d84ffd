"""Score investment funds with measures that their managers cannot game."""

import importlib
from typing import TYPE_CHECKING

from fundproof._data import per_period, returns_from_prices
from fundproof._data.aggregation import aggregate
from fundproof._engine.registry import list_measures, register_measure
from fundproof._engine.rolling import expanding, rolling
from fundproof._measures.comparison import MethodComparison, compare_methods
from fundproof._measures.downside import (
    downside_deviation,
    gain_to_pain,
    kappa,
    omega,
    sortino,
    tail_ratio,
    upside_potential,
)
from fundproof._measures.drawdown import calmar, drawdowns, max_drawdown, pain_index, ulcer_index
from fundproof._measures.episodes import drawdown_episodes
from fundproof._measures.growth import (
    annual_return,
    best_period,
    cornell,
    cumulative_returns,
    hit_rate,
    stability,
    total_return,
    worst_period,
)
from fundproof._measures.marginal_utility import leland_alpha, positive_period_weighting
from fundproof._measures.market import (
    alpha,
    appraisal_ratio,
    bear_beta,
    beta,
    bull_beta,
    correlation,
    treynor,
)
from fundproof._measures.moments import (
    autocorrelation,
    excess_kurtosis,
    jarque_bera,
    skewness,
    volatility,
)
from fundproof._measures.morningstar import mrar, star_rating
from fundproof._measures.morningstar_1990s import rating_1990s, star_rating_1990s
from fundproof._measures.mppm import mppm
from fundproof._measures.mppm_gap import mppm_gap
from fundproof._measures.regression.factors import (
    conditional_alpha,
    factor_alpha,
    factor_model,
    market_model,
    subperiod_alpha,
)
from fundproof._measures.regression.result import JointTest, Regression
from fundproof._measures.regression.timing import (
    MarketTiming,
    henriksson_merton,
    higher_moment_alpha,
    market_timing,
    replicating_claim_value,
    treynor_mazuy,
)
from fundproof._measures.relative import (
    certainty_equivalent_value,
    down_capture,
    information_ratio,
    m_squared,
    mean_matched_volatility,
    tracking_error,
    up_capture,
)
from fundproof._measures.risk_aversion import crossing_rho, doubt_ratio, implied_rho
from fundproof._measures.sharpe_ratios import (
    deflated_sharpe,
    jobson_korkie,
    lo_sharpe,
    probabilistic_sharpe,
    sharpe,
    unbiased_sharpe,
)
from fundproof._measures.style import reclassify, style_analysis, style_rap
from fundproof._measures.style.analysis import StyleAnalysis
from fundproof._measures.style.classes import Reclassification
from fundproof._measures.tail_loss import expected_shortfall, value_at_risk
from fundproof._utils import runtime as _runtime
from fundproof._utils.diagnostics import Diagnostic
from fundproof._utils.errors import InputError, InputWarning
from fundproof._utils.runtime import build_info, set_threads
from fundproof._version import __version__ as __version__

# These load on first use, which keeps `import fundproof` close to `import pandas`.
_LAZY_PACKAGES = (
    "dependence",
    "gaming",
    "inference",
    "plot",
    "portfolio",
    "reference",
    "replication",
    "report",
    "screens",
    "tailrisk",
    "theory",
)
_LAZY_NAMES = {
    "Bootstrap": "inference.resampling.result",
    "bootstrap": "inference.resampling",
    "example_returns": "_io.example",
    "read_returns": "_io.scan",
    "Scan": "_io.scan",
    "scan_returns": "_io.scan",
    "replication_gain": "replication.efficiency",
    "score": "_scoring.score_table",
    "tail_dependence": "dependence",
    "unsmoothed_mppm": "screens.unsmoothed_measures",
    "unsmoothed_sharpe": "screens.unsmoothed_measures",
}

if TYPE_CHECKING:
    from fundproof import (
        dependence,
        gaming,
        inference,
        plot,
        portfolio,
        reference,
        replication,
        report,
        screens,
        tailrisk,
        theory,
    )
    from fundproof._io.example import example_returns
    from fundproof._io.scan import Scan, read_returns, scan_returns
    from fundproof._scoring.score_table import score
    from fundproof.dependence import tail_dependence
    from fundproof.inference.resampling import bootstrap
    from fundproof.inference.resampling.result import Bootstrap
    from fundproof.replication.efficiency import replication_gain
    from fundproof.screens.unsmoothed_measures import unsmoothed_mppm, unsmoothed_sharpe
else:  # A type checker that saw `__getattr__` would accept any misspelt name.

    def __getattr__(name: str) -> object:
        if name in _LAZY_PACKAGES:
            return importlib.import_module(f"{__name__}.{name}")
        if name not in _LAZY_NAMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = _LAZY_NAMES[name]
        # Package before module: threads that take their import locks in both orders can fail.
        importlib.import_module(f"{__name__}.{home.partition('.')[0]}")
        globals()[name] = value = getattr(importlib.import_module(f"{__name__}.{home}"), name)
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "Bootstrap",
    "Diagnostic",
    "InputError",
    "InputWarning",
    "JointTest",
    "MarketTiming",
    "MethodComparison",
    "Reclassification",
    "Regression",
    "Scan",
    "StyleAnalysis",
    "aggregate",
    "alpha",
    "annual_return",
    "appraisal_ratio",
    "autocorrelation",
    "bear_beta",
    "best_period",
    "beta",
    "bootstrap",
    "build_info",
    "bull_beta",
    "calmar",
    "certainty_equivalent_value",
    "compare_methods",
    "conditional_alpha",
    "cornell",
    "correlation",
    "crossing_rho",
    "cumulative_returns",
    "deflated_sharpe",
    "dependence",
    "doubt_ratio",
    "down_capture",
    "downside_deviation",
    "drawdown_episodes",
    "drawdowns",
    "example_returns",
    "excess_kurtosis",
    "expanding",
    "expected_shortfall",
    "factor_alpha",
    "factor_model",
    "gain_to_pain",
    "gaming",
    "henriksson_merton",
    "higher_moment_alpha",
    "hit_rate",
    "implied_rho",
    "inference",
    "information_ratio",
    "jarque_bera",
    "jobson_korkie",
    "kappa",
    "leland_alpha",
    "list_measures",
    "lo_sharpe",
    "m_squared",
    "market_model",
    "market_timing",
    "max_drawdown",
    "mean_matched_volatility",
    "mppm",
    "mppm_gap",
    "mrar",
    "omega",
    "pain_index",
    "per_period",
    "plot",
    "portfolio",
    "positive_period_weighting",
    "probabilistic_sharpe",
    "rating_1990s",
    "read_returns",
    "reclassify",
    "reference",
    "register_measure",
    "replicating_claim_value",
    "replication",
    "replication_gain",
    "report",
    "returns_from_prices",
    "rolling",
    "scan_returns",
    "score",
    "screens",
    "set_threads",
    "sharpe",
    "skewness",
    "sortino",
    "stability",
    "star_rating",
    "star_rating_1990s",
    "style_analysis",
    "style_rap",
    "subperiod_alpha",
    "tail_dependence",
    "tail_ratio",
    "tailrisk",
    "theory",
    "total_return",
    "tracking_error",
    "treynor",
    "treynor_mazuy",
    "ulcer_index",
    "unbiased_sharpe",
    "unsmoothed_mppm",
    "unsmoothed_sharpe",
    "up_capture",
    "upside_potential",
    "value_at_risk",
    "volatility",
    "worst_period",
]

_runtime.apply_environment()
