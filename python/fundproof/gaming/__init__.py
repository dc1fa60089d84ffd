"""A laboratory in which managers without skill game the measures."""

from fundproof.gaming.audit import audit
from fundproof.gaming.market import Market
from fundproof.gaming.maximal import maximal_payoff
from fundproof.gaming.payoffs import true_measures
from fundproof.gaming.relevering import relever
from fundproof.gaming.simulation import simulate
from fundproof.gaming.tables import paper_table
from fundproof.gaming.timing_payoffs import timing_payoff

__all__ = [
    "Market",
    "audit",
    "maximal_payoff",
    "paper_table",
    "relever",
    "simulate",
    "timing_payoff",
    "true_measures",
]
