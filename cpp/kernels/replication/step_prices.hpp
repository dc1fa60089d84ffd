#pragma once
#include <cstdint>

#include "core/isa.hpp"
#include "core/panel_view.hpp"
#include "core/threads.hpp"

namespace fundproof {

/// How many simulated paths passed each threshold. Funds with the same thresholds share a row.
struct PassingPaths {
    const double* counts;  ///< Rows by one less than the periods. Null for the exact chances.
    const std::int64_t* row;
    double n_strata, per_stratum;  ///< Of the draws.
    bool mirrored;                 ///< Each draw made two paths.
};

/// The risk-neutral mean of the step payoff that has a fund's distribution. With n returns, it
/// rises from the k-th lowest to the next where the index's standard score passes the threshold
/// Phi^-1(k / n) + shift.
struct StepPricesTask {
    PanelView panel;
    double trim;          ///< The whole part of this times n is dropped at each end.
    const double* shift;  ///< For each fund. NaN gives NaN.
    PassingPaths paths;
    double* mean;
    double* variance;        ///< Of the simulated mean.
    FundCounts fund_counts;  ///< A bad return is reported, but priced.
};

template <Isa isa>
void step_prices(const StepPricesTask& task, Worker& worker);

}  // namespace fundproof
