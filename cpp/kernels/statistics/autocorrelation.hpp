#pragma once
#include "core/isa.hpp"
#include "core/panel_view.hpp"
#include "core/threads.hpp"

namespace fundproof {

struct AutocorrelationTask {
    PanelView panel;
    Index lag;    ///< Positive, and counted in the periods that a fund has.
    double* out;  ///< NaN without variance or without a pair of periods that far apart.
    FundCounts fund_counts;
};

/// The lagged products of the returns' deviations from their mean, over the sum of their squares.
template <Isa isa>
void autocorrelation(const AutocorrelationTask& task, Worker& worker);

}  // namespace fundproof
