"""Tail risk: laws with fat tails, and what they cost."""

from fundproof.tailrisk.cost import RiskCost, cost_of_risk, cost_of_risk_parts
from fundproof.tailrisk.distribution import CornishFisher
from fundproof.tailrisk.split import MppmSplit, mppm_split

__all__ = [
    "CornishFisher",
    "MppmSplit",
    "RiskCost",
    "cost_of_risk",
    "cost_of_risk_parts",
    "mppm_split",
]
