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

/// Simple returns, periods by funds, read in place. NaN is an absent period.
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

}  // namespace fundproof
