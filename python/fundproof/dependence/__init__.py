"""Dependence beyond correlation: ranks, joint tails and copulas."""

from fundproof.dependence.aggregate import AggregateMeasure, aggregate_measure
from fundproof.dependence.concordance import (
    RankTest,
    independence_test,
    kendall_tau,
    kendall_test,
    spearman_rho,
    spearman_test,
)
from fundproof.dependence.copula import Copula
from fundproof.dependence.extremes import TailChi, cfg_tail_dependence, tail_chi
from fundproof.dependence.fitting import CopulaChoice, CopulaFit, fit_copula, select_copula
from fundproof.dependence.goodness_of_fit import CopulaTest, copula_test
from fundproof.dependence.joint_tails import tail_curve, tail_dependence
from fundproof.dependence.quantile_curves import CopulaQuantiles, copula_quantiles
from fundproof.dependence.quantile_lines import QuantileRegression, quantile_regression
from fundproof.dependence.ranks import empirical_copula, pseudo_observations
from fundproof.dependence.study import MeasureStudy, measure_study

__all__ = [
    "AggregateMeasure",
    "Copula",
    "CopulaChoice",
    "CopulaFit",
    "CopulaQuantiles",
    "CopulaTest",
    "MeasureStudy",
    "QuantileRegression",
    "RankTest",
    "TailChi",
    "aggregate_measure",
    "cfg_tail_dependence",
    "copula_quantiles",
    "copula_test",
    "empirical_copula",
    "fit_copula",
    "independence_test",
    "kendall_tau",
    "kendall_test",
    "measure_study",
    "pseudo_observations",
    "quantile_regression",
    "select_copula",
    "spearman_rho",
    "spearman_test",
    "tail_chi",
    "tail_curve",
    "tail_dependence",
]
