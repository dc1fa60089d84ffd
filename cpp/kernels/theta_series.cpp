#include "kernels/theta_series.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

namespace fundproof {
namespace {

// The polynomial's error, relative to a ln q: four roundings.
constexpr double tolerance = 0x1p-50;
// Up to this radius the Taylor terms beyond `n_terms` are below 1e-20.
constexpr double max_radius = 1.0 / 3;
constexpr std::size_t n_terms = 44;
// The short series serves if it covers returns of 13% and a period beyond them costs little.
constexpr double ample_radius = 0.06;
constexpr Index few_rho = 8;
// The terms below u^3 stay as they are, so that tiny returns keep their relative accuracy.
constexpr std::size_t first_folded = 3;

using Terms = std::array<double, n_terms + 1>;

/// Row n: the coefficients of the Chebyshev polynomial T_n, scaled to lead with 1.
constexpr auto chebyshev = [] {
    std::array<Terms, n_terms + 1> rows{};
    rows[0][0] = rows[1][1] = 1;
    for (std::size_t n = 2; n <= n_terms; ++n) {
        for (std::size_t k = 0; k <= n; ++k) {
            rows[n][k] = (k > 0 ? rows[n - 1][k - 1] : 0) - rows[n - 2][k] / (n == 2 ? 2 : 4);
        }
    }
    return rows;
}();

/// Entry k: the most that v^k can change, for |v| <= 1, when it is folded down to `degree`.
constexpr Terms folding_errors(std::size_t degree) {
    Terms errors{};
    double scale = 2;
    for (std::size_t n = 0; n + first_folded <= n_terms; ++n, scale /= 2) {
        // v^n is the sum over i of 2^(1-n) C(n, i) T_(n-2i), and folding drops the high T.
        double share = scale;
        for (std::size_t i = 0; n + first_folded > degree + 2 * i; ++i) {
            errors[n + first_folded] += share;
            share *= static_cast<double>(n - i) / static_cast<double>(i + 1);
        }
    }
    return errors;
}

/// Taylor terms of f = ((1 + u) / (1 - u))^a - 1 at u = radius, from (1 - u^2) f' = 2a (f + 1).
Terms taylor_terms(double a, double radius) {
    static constexpr Terms reciprocals = [] {
        Terms values{};
        for (std::size_t k = 1; k <= n_terms; ++k) values[k] = 1 / static_cast<double>(k);
        return values;
    }();
    Terms terms{};
    terms[1] = 2 * a * radius;
    for (std::size_t k = 2; k <= n_terms; ++k) {
        const double earlier = static_cast<double>(k - 2) * radius * radius * terms[k - 2];
        terms[k] = (terms[1] * terms[k - 1] + earlier) * reciprocals[k];
    }
    return terms;
}

/// The error grows with |a|, so the radius found for the largest serves the whole grid.
template <int Degree>
double widest_radius(double a) {
    static constexpr Terms errors = folding_errors(Degree);
    const double start = std::min(max_radius, 4 / a);
    Terms terms = taylor_terms(a, start);
    for (std::size_t k = Degree + 1; k <= n_terms; ++k) terms[k] *= errors[k] / terms[1];
    // The first dropped term alone gives an upper limit that is nearly reached.
    double shrink = std::min(1.0, std::pow(tolerance / terms[Degree + 1], 1.0 / Degree));
    for (;; shrink *= 0.98) {
        double error = 0;
        for (std::size_t k = n_terms; k > Degree; --k) error = error * shrink + terms[k];
        if (error * std::pow(shrink, Degree) <= tolerance) return start * shrink;
    }
}

/// Replaces each power above `degree` by the lower ones that best imitate it within the radius,
/// which nearly doubles the radius that plain truncation would allow.
void append_economised(double a, ThetaSeries& series) {
    const auto degree = static_cast<std::size_t>(series.degree);
    Terms terms = taylor_terms(a, series.radius);
    for (std::size_t k = n_terms; k > degree; --k) {
        const std::size_t n = k - first_folded;
        for (std::size_t j = n % 2; j < n; j += 2) {
            terms[j + first_folded] -= terms[k] * chebyshev[n][j];
        }
    }
    double power = 1;
    for (std::size_t k = 1; k <= degree; ++k) {
        power *= series.radius;
        series.coefficients.push_back(terms[k] / power);
    }
}

/// Coefficients of (1 - u)^-a - 1.
void append_binomial(double a, ThetaSeries& series) {
    double coefficient = 1;
    for (int k = 1; k <= series.degree; ++k) {
        coefficient = coefficient * (a + k - 1) / k;
        series.coefficients.push_back(coefficient);
    }
}

}  // namespace

ThetaSeries fit_theta_series(const double* rho, Index n_rho) {
    ThetaSeries series{ThetaSeries::exact_degree, 0.5, {}, {}};
    bool exact = true;
    double steepest = 1;
    for (Index i = 0; i < n_rho; ++i) {
        if (!(std::abs(rho[i]) <= ThetaSeries::max_rho)) {
            throw std::invalid_argument("rho is out of range");
        }
        const double a = 1 - rho[i];
        exact = exact && a < 0 && -a <= ThetaSeries::exact_degree && a == std::floor(a);
        steepest = std::max(steepest, std::abs(a));
        series.exponents.push_back(a == 0 ? ThetaSeries::vanishing_exponent : a);
    }
    if (!exact) {
        series.degree = ThetaSeries::short_degree;
        series.radius = widest_radius<ThetaSeries::short_degree>(steepest);
    }
    if (!exact && (series.radius < ample_radius || n_rho > few_rho)) {
        series.degree = ThetaSeries::long_degree;
        series.radius = widest_radius<ThetaSeries::long_degree>(steepest);
    }
    series.coefficients.reserve(static_cast<std::size_t>(n_rho * series.degree));
    for (const double a : series.exponents) {
        exact ? append_binomial(a, series) : append_economised(a, series);
    }
    return series;
}

}  // namespace fundproof
