"""Lundin and Satchell's risk of a portfolio whose positions change sign at random."""

from fundproof.theory.orthant.distribution import orthant_law
from fundproof.theory.orthant.experiment import random_signal_experiment
from fundproof.theory.orthant.neutral import neutral_weights
from fundproof.theory.orthant.risk import (
    instantaneous_association,
    orthant_information_ratio,
    orthant_risk,
)

__all__ = [
    "instantaneous_association",
    "neutral_weights",
    "orthant_information_ratio",
    "orthant_law",
    "orthant_risk",
    "random_signal_experiment",
]
