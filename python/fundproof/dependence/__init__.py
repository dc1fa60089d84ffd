"""Dependence beyond correlation: ranks, joint tails and copulas."""

from fundproof.dependence.aggregate import aggregate_measure
from fundproof.dependence.concordance import (
    independence_test,
    kendall_tau,
    kendall_test,
    spearman_rho,
    spearman_test,
)
from fundproof.dependence.copula import Copula
from fundproof.dependence.extremes import cfg_tail_dependence, tail_chi
from fundproof.dependence.fitting import fit_copula, select_copula
from fundproof.dependence.goodness_of_fit import copula_test
from fundproof.dependence.joint_tails import tail_curve, tail_dependence
from fundproof.dependence.quantile_curves import copula_quantiles
from fundproof.dependence.quantile_lines import quantile_regression
from fundproof.dependence.ranks import empirical_copula, pseudo_observations
from fundproof.dependence.study import measure_study

__all__ = [
    "Copula",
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
