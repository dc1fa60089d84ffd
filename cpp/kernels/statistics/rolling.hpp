#pragma once
#include "core/isa.hpp"
#include "core/panel_view.hpp"
#include "core/threads.hpp"

namespace fundproof {

/// Per period, of x = r - rf, and each as the measure of that name defines it.
enum class Rolled {
    sharpe,
    deviation,
    sortino,
    downside_deviation,
    alpha,
    beta,
    mppm,
    brown_mppm,
    doubt_ratio,
    brown_doubt_ratio,
};

struct RollingTask {
    PanelView panel;
    PeriodValues benchmark;
    Rolled statistic;
    double rho;
    double scale;          ///< Multiplies every result.
    Index window;          ///< From 1 to the number of periods.
    Index min_periods;     ///< A window with fewer returns gives NaN. At least 1.
    double* out;           ///< Periods by funds, in Fortran order.
    double* most_periods;  ///< By fund, the returns in its fullest window.
    FundCounts fund_counts;
};

/// The statistic over the `window` rows that end in each period, or over all rows so far if there
/// are fewer. The work per period does not depend on the window, and a window's result depends
/// on no return outside it.
template <Isa isa>
void rolling(const RollingTask& task, Worker& worker);

}  // namespace fundproof
