#pragma once
#include "core/isa.hpp"
#include "core/threads.hpp"
#include "kernels/resampling/resampling.hpp"

namespace fundproof {

struct ResampledSumsTask {
    /// The worker's items are tiles of so many replicates.
    static constexpr Index tile = 48;

    Plan plan;
    const double* terms;  ///< Series by rows, in C order.
    Index n_series;
    double* sums;  ///< Series by replicates.
};

/// The sum of each series over each replicate: the product of the terms with the rows' counts.
template <Isa isa>
void resampled_sums(const ResampledSumsTask& task, Worker& worker);

}  // namespace fundproof
