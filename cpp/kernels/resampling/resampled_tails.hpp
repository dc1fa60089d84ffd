#pragma once
#include "core/isa.hpp"
#include "core/selection.hpp"
#include "core/threads.hpp"
#include "kernels/resampling/resampling.hpp"

namespace fundproof {

/// What every replicate needs to know of one fund.
struct FundTail {
    const double* record;  ///< By row; NaN in a missing one.
    Index n_present;
    const RankedReturn* lowest;  ///< Ascending, and enough for nearly every replicate.
    Index n_lowest;
    const std::int32_t* listed;  ///< The missing rows or the present ones, whichever are fewer.
    Index n_listed;
    bool lists_missing;
};

struct ResampledTailsTask {
    /// The worker's items are tiles of so many replicates, whose counts for a row fill a cache
    /// line.
    static constexpr Index tile = 64;
    /// A share of a replicate that holds less than one period, beyond rounding, gives NaN.
    static constexpr double least_size = 1 - 1e-9;

    Plan plan;
    const FundTail* funds;
    Index n_funds;
    const double* shares;  ///< Above 0 and at most a half.
    Index n_shares;
    bool means;   ///< Of the lowest share, rather than its quantile.
    double* out;  ///< Funds by shares by replicates. Losses are positive.
};

/// The `Tail` of each replicate, by walking up a fund's sorted returns with the rows' counts.
template <Isa isa>
void resampled_tails(const ResampledTailsTask& task, Worker& worker);

}  // namespace fundproof
