#pragma once
#include <cstddef>

namespace fundproof {

using Index = std::ptrdiff_t;

/// One value per period, shared by all funds. A stride of 0 repeats a constant.
struct PeriodValues {
    const double* data;
    Index stride;

    [[gnu::always_inline]] double operator[](Index period) const { return data[period * stride]; }
};

/// Simple returns, periods by funds, read in place. NaN is a missing period.
/// Strides count doubles and may be zero or negative.
struct PanelView {
    const double* data;
    Index n_periods;
    Index n_funds;
    Index period_stride;
    Index fund_stride;
    PeriodValues rf;       ///< Finite and above -1.
    PeriodValues weights;  ///< Finite and not negative; 0 leaves the period out.

    [[gnu::always_inline]] const double* at(Index period, Index fund) const {
        return data + period * period_stride + fund * fund_stride;
    }
};

/// What a kernel reports on each fund beside its results.
struct FundCounts {
    double* n_obs;  ///< The periods that have a return and are not left out.
    bool* invalid;  ///< The fund has an infinite return or one below -1, and so NaN results.
};

/// A row for each period, in C order.
struct PeriodTable {
    const double* data;
    Index n_columns;

    [[gnu::always_inline]] const double* row(Index period) const {
        return data + period * n_columns;
    }
};

/// A deviation of returns this small is only the rounding that returns from prices carry.
inline constexpr double rounding_error = 16 * 0x1p-52;
/// A series is collinear with others that leave less than this share of its squares unexplained.
inline constexpr double least_unexplained = 1e-10;

}  // namespace fundproof
