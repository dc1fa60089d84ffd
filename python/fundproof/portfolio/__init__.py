"""Methods that need cash flows, weights or holdings."""

from fundproof.portfolio.attribution import (
    brinson,
    normal_weights,
    surplus_attribution,
    weight_attribution,
    weight_drift,
)
from fundproof.portfolio.attribution.effects import Attribution
from fundproof.portfolio.flows import (
    dietz,
    flow_matched_value,
    irr,
    modified_dietz,
    money_weighted_return,
    reconcile,
    returns_from_values,
    time_weighted_return,
    turnover,
)
from fundproof.portfolio.holdings import (
    CharacteristicBenchmarks,
    aggregate_holdings,
    asset_herding,
    characteristic_benchmarks,
    characteristic_measures,
    covariance_measure,
    event_study_measure,
    fund_herding,
    holdings_turnover,
    momentum_measures,
    portfolio_change_measure,
    quantile_returns,
)
from fundproof.portfolio.holdings.characteristics import CharacteristicMeasures
from fundproof.portfolio.holdings.momentum import MomentumMeasures
from fundproof.portfolio.holdings.time_means import TimeMean
from fundproof.portfolio.mandates import (
    alpha_power,
    fee_drag,
    performance_fee,
    rank_fee,
    years_to_detect,
)
from fundproof.portfolio.peers import peer_group, random_portfolios
from fundproof.portfolio.peers.group import PeerGroup
from fundproof.portfolio.peers.ranking import PeerRank

__all__ = [
    "Attribution",
    "CharacteristicBenchmarks",
    "CharacteristicMeasures",
    "MomentumMeasures",
    "PeerGroup",
    "PeerRank",
    "TimeMean",
    "aggregate_holdings",
    "alpha_power",
    "asset_herding",
    "brinson",
    "characteristic_benchmarks",
    "characteristic_measures",
    "covariance_measure",
    "dietz",
    "event_study_measure",
    "fee_drag",
    "flow_matched_value",
    "fund_herding",
    "holdings_turnover",
    "irr",
    "modified_dietz",
    "momentum_measures",
    "money_weighted_return",
    "normal_weights",
    "peer_group",
    "performance_fee",
    "portfolio_change_measure",
    "quantile_returns",
    "random_portfolios",
    "rank_fee",
    "reconcile",
    "returns_from_values",
    "surplus_attribution",
    "time_weighted_return",
    "turnover",
    "weight_attribution",
    "weight_drift",
    "years_to_detect",
]
