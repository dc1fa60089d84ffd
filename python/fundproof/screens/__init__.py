"""Screens for records that may be misreported, and returns with their smoothing undone."""

from fundproof.screens.near_zero import Kink, bias_ratio, few_losses, kink
from fundproof.screens.patterns import concavity, conditional_correlation, ljung_box
from fundproof.screens.results import Screening
from fundproof.screens.smoothing import SmoothingProfile, smoothing_profile, unsmooth
from fundproof.screens.table import screen
from fundproof.screens.ties import repeats, stale, zeros

__all__ = [
    "Kink",
    "Screening",
    "SmoothingProfile",
    "bias_ratio",
    "concavity",
    "conditional_correlation",
    "few_losses",
    "kink",
    "ljung_box",
    "repeats",
    "screen",
    "smoothing_profile",
    "stale",
    "unsmooth",
    "zeros",
]
