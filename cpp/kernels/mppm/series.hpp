#pragma once
#include <vector>

#include "core/panel_view.hpp"

namespace fundproof {

/// With q = (1 + r) / (1 + rf) and a = 1 - rho, the MPPM needs the mean of q^a - 1. Near q = 1 that
/// is a polynomial in one variable u for every rho at once, so power sums of u serve a whole grid.
///
/// At `exact_degree`, u = 1 - 1/q, and the polynomial is the binomial formula for rho = 2 to 5.
/// Otherwise u = (q - 1) / (q + 1), and it is the Taylor series, economised over |u| <= radius.
struct MppmSeries {
    static constexpr int exact_degree = 4;
    static constexpr int full_degree = 20;
    static constexpr int inner_degree = 12;
    /// Stands for a = 0: (q^a - 1) / a is then ln q to the last bit.
    static constexpr double vanishing_exponent = 0x1p-100;
    /// Keeps the Taylor coefficients far from overflow.
    static constexpr double max_rho = 1e6;

    /// Exponents that step evenly away from 0: each q^a follows from the last by one product.
    struct Run {
        double first;
        double step;
        Index count;
    };

    int degree;
    double radius;                  ///< Periods with a larger |u| must be summed directly.
    double inner_radius;            ///< Within it, the powers above `inner_degree` are negligible.
    std::vector<double> exponents;  ///< a, for each rho.
    std::vector<double> coefficients;  ///< Of u^1 to u^degree, for one rho after another.
    std::vector<Run> runs;             ///< Every exponent once.
    std::vector<Index> places;         ///< For each rho, its place in `runs` laid end to end.
};

/// Throws std::invalid_argument unless every |rho| is at most `max_rho`.
MppmSeries fit_mppm_series(const double* rho, Index n_rho);

}  // namespace fundproof
