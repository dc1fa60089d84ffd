"""A laboratory in which managers without skill game the measures."""

from fundproof.gaming.audit import Audit, audit
from fundproof.gaming.market import Market
from fundproof.gaming.maximal import maximal_payoff
from fundproof.gaming.own_rule import State
from fundproof.gaming.payoffs import Payoff, StatePayoff, true_measures
from fundproof.gaming.relevering import Relevering, relever
from fundproof.gaming.simulation import Simulation, simulate
from fundproof.gaming.tables import PaperTable, paper_table
from fundproof.gaming.timing_payoffs import timing_payoff

__all__ = [
    "Audit",
    "Market",
    "PaperTable",
    "Payoff",
    "Relevering",
    "Simulation",
    "State",
    "StatePayoff",
    "audit",
    "maximal_payoff",
    "paper_table",
    "relever",
    "simulate",
    "timing_payoff",
    "true_measures",
]
