#pragma once
#include "kernels/dependence/pairs.hpp"
#include "kernels/dependence/tail_share.hpp"

namespace fundproof {

/// The empirical tail dependence at each share, which must all be of one tail.
PairMethod joint_tails(const std::vector<TailShare>& shares);

/// The estimator of Capéraà, Fougères and Genest.
PairMethod cfg_tail(bool upper);

/// For the lesser of the pair on unit Fréchet margins: its exceedances of the value that about q n
/// of them pass, Hill's estimator from those, and that threshold.
PairMethod hill_tail(TailShare share, Index least_exceedances);

}  // namespace fundproof
