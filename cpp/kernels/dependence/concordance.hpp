#pragma once
#include "core/isa.hpp"
#include "kernels/dependence/pairs.hpp"

namespace fundproof {

/// Tau-b. With `tested`, also its z score under independence, and the discordant pairs (NaN with
/// ties). `scores` is null, or has each cell's concordant less discordant pairs.
PairMethod kendall(Isa isa, bool tested, const double* scores);

PairMethod spearman();

/// The Cramér-von Mises distance of the empirical copula from the product of its margins, and its
/// z score among all permutations.
PairMethod independence();

}  // namespace fundproof
