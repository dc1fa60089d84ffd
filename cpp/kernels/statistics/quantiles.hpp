#pragma once
// Built once, not for each instruction set: the work is selection, which is scalar.

#include "core/random.hpp"
#include "core/threads.hpp"

namespace fundproof {

/// Each output is funds by shares, in C order.
struct LowerTailsTask {
    PanelView panel;
    const double* shares;
    Index n_shares;
    double* quantiles;
    double* means;
    FundCounts fund_counts;
};

/// The `Tail` of each fund's returns at each share.
void lower_tails(const LowerTailsTask& task, Worker& worker);

struct SpreadTask {
    PeriodTable draws;   ///< A row for each series. NaN is passed over.
    PeriodTable shares;  ///< A row for each series.
    double* counts;
    double* deviations;  ///< With the divisor n - 1.
    double* quantiles;   ///< Shaped like `shares`.
};

/// Summarises the replicates of each series. The worker's items are series.
void spread_of_draws(const SpreadTask& task, Worker& worker);

struct ShuffleTask {
    const double* exposures;
    const double* returns;
    Index n_periods;
    const double* shares;
    Index n_shares;
    StreamKey key;
    double* quantiles;  ///< Shuffles by shares.
};

/// Quantiles of the returns times the exposures in random order. The worker's items are shuffles.
void shuffled_quantiles(const ShuffleTask& task, Worker& worker);

}  // namespace fundproof
