"""What a fund's distribution of returns would cost from an index and cash, after Amin and Kat."""

from fundproof.replication.efficiency import Efficiency, efficiency
from fundproof.replication.index import IndexModel
from fundproof.replication.interval import efficiency_interval
from fundproof.replication.mix import BestMix, best_mix
from fundproof.replication.payoff import Payoff, payoff_function, price_payoff
from fundproof.replication.sampling import SamplingError, sampling_error

__all__ = [
    "BestMix",
    "Efficiency",
    "IndexModel",
    "Payoff",
    "SamplingError",
    "best_mix",
    "efficiency",
    "efficiency_interval",
    "payoff_function",
    "price_payoff",
    "sampling_error",
]
