#pragma once
#include "core/isa.hpp"
#include "core/panel_view.hpp"
#include "core/threads.hpp"

namespace fundproof {

enum class Path {
    cumulative_return,  ///< Wealth less 1, from a start of 1.
    drawdown,           ///< 1 less wealth over its peak, the start included.
};

struct PathTask {
    PanelView panel;
    Path path;
    double* out;  ///< Periods by funds, in Fortran order. NaN in a missing period.
    FundCounts fund_counts;
};

template <Isa isa>
void paths(const PathTask& task, Worker& worker);

}  // namespace fundproof
