"""Opportunity sets, risk when positions' signs are random, and a tournament of two managers."""

from fundproof.theory.opportunity import (
    conditional_opportunity_set,
    gmm_spanning_test,
    marginal_constants,
    opportunity_set,
    opportunity_set_from_moments,
)
from fundproof.theory.opportunity.conditional import ConditionalOpportunitySet
from fundproof.theory.opportunity.constants import OpportunitySet
from fundproof.theory.opportunity.from_returns import EstimatedOpportunitySet, MarginalConstants
from fundproof.theory.opportunity.spanning import GmmSpanningTest
from fundproof.theory.orthant import (
    instantaneous_association,
    neutral_weights,
    orthant_information_ratio,
    orthant_law,
    orthant_risk,
    random_signal_experiment,
)
from fundproof.theory.orthant.distribution import OrthantLaw
from fundproof.theory.orthant.experiment import SignalExperiment
from fundproof.theory.orthant.risk import OrthantRisk
from fundproof.theory.tournament import (
    clearing_prices,
    fixed_tournament,
    market_tournament,
)
from fundproof.theory.tournament.prices import ClearingPrices
from fundproof.theory.tournament.stage import StageGame
from fundproof.theory.tournament.tree import Tournament

__all__ = [
    "ClearingPrices",
    "ConditionalOpportunitySet",
    "EstimatedOpportunitySet",
    "GmmSpanningTest",
    "MarginalConstants",
    "OpportunitySet",
    "OrthantLaw",
    "OrthantRisk",
    "SignalExperiment",
    "StageGame",
    "Tournament",
    "clearing_prices",
    "conditional_opportunity_set",
    "fixed_tournament",
    "gmm_spanning_test",
    "instantaneous_association",
    "marginal_constants",
    "market_tournament",
    "neutral_weights",
    "opportunity_set",
    "opportunity_set_from_moments",
    "orthant_information_ratio",
    "orthant_law",
    "orthant_risk",
    "random_signal_experiment",
]
