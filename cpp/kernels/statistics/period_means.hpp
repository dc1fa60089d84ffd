#pragma once
#include "core/isa.hpp"
#include "core/panel_view.hpp"
#include "core/threads.hpp"

namespace fundproof {

/// Each output holds an array by fund for one column after another.
struct PeriodMeansTask {
    PanelView panel;
    PeriodTable table;  ///< Finite.
    Index n_products;   ///< So many of the first columns have `products`.
    double* means;      ///< Of the column.
    double* products;   ///< The mean of the column times r - rf.
    FundCounts fund_counts;
};

/// Means of series that all funds share, over the periods that each fund has.
template <Isa isa>
void period_means(const PeriodMeansTask& task, Worker& worker);

}  // namespace fundproof
