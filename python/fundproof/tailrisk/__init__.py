"""Tail risk: laws with fat tails and their cost, and value at risk beyond one fixed position."""

from fundproof.tailrisk.backtest import VarBacktest, backtest_var
from fundproof.tailrisk.cost import RiskCost, cost_of_risk, cost_of_risk_parts
from fundproof.tailrisk.distribution import CornishFisher
from fundproof.tailrisk.exposure import exposure_var, normal_exposure_var
from fundproof.tailrisk.exposure_rules import ExposureLaw, moving_average_exposures
from fundproof.tailrisk.exposure_shuffle import ShuffledVar, shuffled_var
from fundproof.tailrisk.horizon import HorizonRisk, horizon_var
from fundproof.tailrisk.split import MppmSplit, mppm_split

__all__ = [
    "CornishFisher",
    "ExposureLaw",
    "HorizonRisk",
    "MppmSplit",
    "RiskCost",
    "ShuffledVar",
    "VarBacktest",
    "backtest_var",
    "cost_of_risk",
    "cost_of_risk_parts",
    "exposure_var",
    "horizon_var",
    "moving_average_exposures",
    "mppm_split",
    "normal_exposure_var",
    "shuffled_var",
]
