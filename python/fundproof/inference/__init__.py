"""Statistical tests: whether a score, or a group of them, is more than luck."""

from fundproof._engine.results import Interval
from fundproof.inference.average_alpha import MeanAlpha, mean_alpha
from fundproof.inference.carryover import Persistence, persistence
from fundproof.inference.diagnostics import MomentDiagnostics, moment_diagnostics
from fundproof.inference.discoveries import Outperformers, outperformers
from fundproof.inference.dispersion import PanelDispersion, panel_dispersion
from fundproof.inference.doubt import DoubtRatioTest, doubt_ratio_test
from fundproof.inference.equal_mppm import MppmTest, mppm_test
from fundproof.inference.equal_sharpe import SharpeTest, sharpe_test
from fundproof.inference.forecasts import (
    EqualSkillTest,
    ForecastTest,
    equal_skill_test,
    forecast_test,
)
from fundproof.inference.frontier import (
    EfficiencyTest,
    SpanningTest,
    efficiency_test,
    huberman_kandel,
    spanning_test,
)
from fundproof.inference.joint_alphas import GibbonsRossShanken, gibbons_ross_shanken
from fundproof.inference.mixes import OptimalMix, SingleFundMix, optimal_mix, single_fund_mix
from fundproof.inference.mppm_intervals import MppmInterval, mppm_interval
from fundproof.inference.ranking import RankIntervals, rank_intervals
from fundproof.inference.ratio_intervals import sharpe_interval, treynor_interval
from fundproof.inference.specification import SpecificationChecks, specification_checks

__all__ = [
    "DoubtRatioTest",
    "EfficiencyTest",
    "EqualSkillTest",
    "ForecastTest",
    "GibbonsRossShanken",
    "Interval",
    "MeanAlpha",
    "MomentDiagnostics",
    "MppmInterval",
    "MppmTest",
    "OptimalMix",
    "Outperformers",
    "PanelDispersion",
    "Persistence",
    "RankIntervals",
    "SharpeTest",
    "SingleFundMix",
    "SpanningTest",
    "SpecificationChecks",
    "doubt_ratio_test",
    "efficiency_test",
    "equal_skill_test",
    "forecast_test",
    "gibbons_ross_shanken",
    "huberman_kandel",
    "mean_alpha",
    "moment_diagnostics",
    "mppm_interval",
    "mppm_test",
    "optimal_mix",
    "outperformers",
    "panel_dispersion",
    "persistence",
    "rank_intervals",
    "sharpe_interval",
    "sharpe_test",
    "single_fund_mix",
    "spanning_test",
    "specification_checks",
    "treynor_interval",
]
