#pragma once
#include "core/isa.hpp"
#include "core/panel_view.hpp"
#include "core/threads.hpp"

namespace fundproof {

/// An investor with power utility holds the benchmark at some exposure, and the rest in cash. A
/// period then weighs (1 + rf + exposure m)^-rho, where m is the benchmark less rf.
struct MarginalUtilityTask {
    PanelView panel;
    PeriodValues benchmark;
    const double* rho;  ///< For each fund.
    /// Use the exposure at which the weighted mean of m is 0, rather than 1. The results are NaN
    /// unless m takes both signs.
    bool optimise;
    double* fund_shift;    ///< The weighted mean of r - rf, less its plain mean.
    double* market_shift;  ///< The same for m.
    FundCounts fund_counts;
};

template <Isa isa>
void marginal_utility(const MarginalUtilityTask& task, Worker& worker);

}  // namespace fundproof
