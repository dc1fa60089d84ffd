#pragma once
#include "core/isa.hpp"
#include "core/panel_view.hpp"
#include "core/threads.hpp"

namespace fundproof {

/// The optional parts of a summary, as bits. With x = r - rf, the mean and variance of x are always
/// there.
namespace part {
enum : unsigned {
    downside = 1 << 0,       ///< The mean square of min(x, 0).
    drawdown = 1 << 1,       ///< The deepest fall from a peak.
    market = 1 << 2,         ///< Moments of the benchmark's excess return, and with x.
    gains = 1 << 3,          ///< Means and shares of the positive and of the negative x.
    underwater = 1 << 4,     ///< Mean and mean square of the drawdown.
    shape = 1 << 5,          ///< Four moments of r.
    excess_shape = 1 << 6,   ///< The third and fourth moments of x.
    active = 1 << 7,         ///< Mean and variance of r less the benchmark.
    growth = 1 << 8,         ///< The mean of ln(1 + r).
    excess_growth = 1 << 9,  ///< The mean of ln(1 + x).
    extremes = 1 << 10,      ///< The lowest and highest r.
    trend = 1 << 11,         ///< R squared of log wealth on time.
    lower_moment = 1 << 12,  ///< The mean of max(-x, 0) to the power `lower_order`.
};
}  // namespace part

/// One array by fund for each statistic; only those of the chosen parts are touched. Moments are
/// central and divided by the number of periods. A variance that is only rounding error is 0.
struct SummaryOutputs {
    double *mean, *variance;
    double* downside_variance;
    double* max_drawdown;
    double *market_mean, *market_variance, *covariance;
    double *mean_gain, *mean_loss, *gain_share, *loss_share;
    double *mean_drawdown, *mean_square_drawdown;
    double *raw_mean, *raw_variance, *raw_third, *raw_fourth;
    double *third, *fourth;
    double *active_mean, *active_variance;
    double* log_growth;
    double* excess_log_growth;
    double *worst, *best;
    double* trend_fit;
    double* lower_moment;
};

/// The series have a value for each period, and NaN for one that is left out.
struct SummaryTask {
    PanelView panel;
    unsigned parts;
    double lower_order;
    const double* zero;
    const double* rf;
    const double* benchmark;
    const double* market;  ///< The benchmark less rf.
    SummaryOutputs out;
    FundCounts fund_counts;
};

/// Everything that the classical measures need, in one pass. A part's results do not depend on
/// which others are chosen. A period counts once whatever its positive weight.
template <Isa isa>
void summary(const SummaryTask& task, Worker& worker);

}  // namespace fundproof
