#pragma once
#include "core/isa.hpp"
#include "core/random.hpp"
#include "core/threads.hpp"

namespace fundproof {

/// Counts standard normal draws between thresholds. Whole numbers add up in any order, so the
/// threads change nothing, and any number of step payoffs can be priced from the one tally.
struct NormalCountsTask {
    /// The worker's items. Each has streams of its own.
    static constexpr Index block = 2048;

    const double* thresholds;  ///< Ascending and finite.
    Index n_thresholds;        ///< Below 2^31.
    Index n_draws;
    Index n_strata;  ///< Draw i comes from part i % n_strata of so many equally likely parts.
    bool folded;     ///< Counts the draws' sizes.
    StreamKey key;
    std::int64_t* counts;  ///< Zeros. Entry k gets the draws that exceed exactly k thresholds.
};

template <Isa isa>
void normal_counts(const NormalCountsTask& task, Worker& worker);

}  // namespace fundproof
