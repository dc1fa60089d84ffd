#pragma once
// The sums behind the screens for doubtful records. Each fund's missing periods are closed
// up.

#include "core/isa.hpp"
#include "core/panel_view.hpp"
#include "core/threads.hpp"

namespace fundproof {

/// Each points to a value for each fund.
struct Tallies {
    double* deviation;  ///< With the divisor n - 1; 0 if it is only rounding.
    /// These three leave out the returns beyond four deviations.
    double* usual_mean;
    double* usual_deviation;
    double* usual_distance;  ///< The mean absolute deviation.
    double* losses;
    double* modest_losses;  ///< Of at most a deviation.
    double* modest_gains;   ///< Likewise, with the zeros.
    double* zeros;
    double* equal_pairs;     ///< Of returns that are not zero.
    double* opposite_pairs;  ///< Of returns that differ only in sign; 0 without equal pairs.
    double* stale;           ///< Returns that equal the one before.
    double* stale_zeros;     ///< Those of them that are zero.
    double* reversals;       ///< Returns that differ from the one before only in sign.
    double* least_gap;  ///< Between two different returns: at least the step of their rounding.
    double* step;       ///< That, or if it is well above, the mean return of the price's tick.
    double* bin_width;  ///< A whole number of steps. The bins' edges are half a step below zero.
    double* far_bin;    ///< The returns in the second bin below zero.
    double* loss_bin;   ///< In the first.
    double* gain_bin;   ///< In the bin that begins with zero.
};

struct TalliesTask {
    PanelView panel;  ///< Its rf is not used.
    Tallies out;
    FundCounts fund_counts;
};

template <Isa isa>
void tallies(const TalliesTask& task, Worker& worker);

/// Of excess returns. A score is a sum over the root of its terms' squares, and so is near standard
/// normal under fat tails and changing volatility too.
struct Patterns {
    double* ljung_box;
    double* robust_ljung_box;  ///< The sum of the lags' squared scores.
    double* smoothing_size;    ///< The first autocorrelation and half of the second.
    double* smoothing_score;
    double* conditional_slope;  ///< The extra weight of the last return after a poor period.
    double* conditional_score;
    double* put_slope;  ///< Henriksson and Merton's gamma; NaN without a benchmark.
    double* put_score;
    double* put_size;  ///< The slope, if the fund were as volatile as the benchmark.
};

struct PatternsTask {
    PanelView panel;
    PeriodValues benchmark;  ///< No data if there is none.
    Index lags;
    Patterns out;
    FundCounts fund_counts;
};

template <Isa isa>
void patterns(const PatternsTask& task, Worker& worker);

enum class Smoothing {
    geltner,    ///< An autoregression of order 1, from the autocorrelation.
    getmansky,  ///< An invertible moving average of order 2, by exact Gaussian likelihood.
};

struct UnsmoothingTask {
    PanelView panel;
    Smoothing model;
    double* first;   ///< The model's coefficients, by fund. NaN if excess returns do not vary.
    double* second;  ///< 0 for Geltner.
    /// Null, or periods by funds in Fortran order: the returns with their excess unsmoothed.
    double* returns;
    FundCounts fund_counts;
};

template <Isa isa>
void unsmoothing(const UnsmoothingTask& task, Worker& worker);

}  // namespace fundproof
