#pragma once
#include "core/isa.hpp"
#include "core/random.hpp"
#include "core/threads.hpp"

namespace fundproof {

/// Counts uniform draws between thresholds. Whole numbers add up in any order, so the threads
/// change nothing, and any number of step payoffs can be priced from the one tally.
struct UniformCountsTask {
    /// The worker's items. Each has streams of its own.
    static constexpr Index block = 8192;

    const double* thresholds;  ///< Ascending, from 0 to 1.
    Index n_thresholds;        ///< Below 2^31.
    Index n_draws;
    Index n_strata;  ///< Draw i comes from part i % n_strata of so many equal parts.
    StreamKey key;
    std::int64_t* counts;  ///< Zeros. Entry k gets the draws that exceed exactly k thresholds.
};

template <Isa isa>
void uniform_counts(const UniformCountsTask& task, Worker& worker);

}  // namespace fundproof
