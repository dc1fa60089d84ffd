#include "kernels/mppm/series.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace fundproof {
namespace {

// The polynomial's error, relative to a ln q: four roundings.
constexpr double tolerance = 0x1p-50;
// Up to this radius the Taylor terms beyond `n_terms` are below 1e-20.
constexpr double max_radius = 1.0 / 3;
constexpr std::size_t n_terms = 44;
// A run's exponents may miss the true ones by this share, as those of np.linspace do.
constexpr double run_tolerance = 0x1p-48;
// Each step of a run adds a rounding or two.
constexpr std::size_t longest_run = 32;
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
double widest_radius(double a) {
    constexpr int degree = MppmSeries::full_degree;
    static constexpr Terms errors = folding_errors(degree);
    const double start = std::min(max_radius, 4 / a);
    Terms terms = taylor_terms(a, start);
    for (std::size_t k = degree + 1; k <= n_terms; ++k) terms[k] *= errors[k] / terms[1];
    // The first dropped term alone gives an upper limit that is nearly reached.
    double shrink = std::min(1.0, std::pow(tolerance / terms[degree + 1], 1.0 / degree));
    for (;; shrink *= 0.98) {
        double error = 0;
        for (std::size_t k = n_terms; k > degree; --k) error = error * shrink + terms[k];
        if (error * std::pow(shrink, degree) <= tolerance) return start * shrink;
    }
}

/// Replaces each power above `degree` by the lower ones that best imitate it within the radius,
/// which nearly doubles the radius that plain truncation would allow.
void append_economised(double a, MppmSeries& series) {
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
void append_binomial(double a, MppmSeries& series) {
    double coefficient = 1;
    for (int k = 1; k <= series.degree; ++k) {
        coefficient = coefficient * (a + k - 1) / k;
        series.coefficients.push_back(coefficient);
    }
}

double inner_radius(const MppmSeries& series) {
    constexpr std::size_t degree = MppmSeries::full_degree, inner = MppmSeries::inner_degree;
    Terms largest{};
    for (std::size_t first = 0; first < series.coefficients.size(); first += degree) {
        const double* c = &series.coefficients[first];
        for (std::size_t k = inner; k < degree; ++k) {
            largest[k] = std::max(largest[k], std::abs(c[k] / c[0]));
        }
    }
    double radius = std::min(series.radius, std::pow(tolerance / largest[inner], 1.0 / inner));
    for (;; radius *= 0.98) {
        double error = 0;
        for (std::size_t k = degree; k-- > inner;) error = error * radius + largest[k];
        if (error * std::pow(radius, inner) <= tolerance) return radius;
    }
}

/// The longest run at the start of `a`, which holds `size` exponents in order of sign and size.
MppmSeries::Run leading_run(const double* a, std::size_t size) {
    for (std::size_t count = std::min(size, longest_run); count > 2; --count) {
        const double step = (a[count - 1] - a[0]) / static_cast<double>(count - 1);
        bool even = step != 0 && (a[0] < 0) == (a[count - 1] < 0);
        for (std::size_t k = 1; even && k < count; ++k) {
            const double miss = a[0] + static_cast<double>(k) * step - a[k];
            even = std::abs(miss) <= run_tolerance * std::abs(a[k]);
        }
        if (even) return {a[0], step, static_cast<Index>(count)};
    }
    return {a[0], 0, 1};
}

void find_runs(MppmSeries& series) {
    const std::vector<double>& a = series.exponents;
    std::vector<std::size_t> order(a.size());
    std::iota(order.begin(), order.end(), 0);
    const auto key = [&](std::size_t i) { return std::pair(a[i] < 0, std::abs(a[i])); };
    std::sort(order.begin(), order.end(), [&](auto i, auto j) { return key(i) < key(j); });
    std::vector<double> sorted;
    series.places.resize(a.size());
    for (const std::size_t i : order) {
        series.places[i] = static_cast<Index>(sorted.size());
        sorted.push_back(a[i]);
    }
    for (std::size_t done = 0; done < a.size();) {
        series.runs.push_back(leading_run(&sorted[done], a.size() - done));
        done += static_cast<std::size_t>(series.runs.back().count);
    }
}

}  // namespace

MppmSeries fit_mppm_series(const double* rho, Index n_rho) {
    MppmSeries series{MppmSeries::exact_degree, 0.5, 0.5, {}, {}, {}, {}};
    bool exact = true;
    double steepest = 1;
    for (Index i = 0; i < n_rho; ++i) {
        if (!(std::abs(rho[i]) <= MppmSeries::max_rho)) {
            throw std::invalid_argument("rho is out of range");
        }
        const double a = 1 - rho[i];
        exact = exact && a < 0 && -a <= MppmSeries::exact_degree && a == std::floor(a);
        steepest = std::max(steepest, std::abs(a));
        series.exponents.push_back(a == 0 ? MppmSeries::vanishing_exponent : a);
    }
    if (!exact) {
        series.degree = MppmSeries::full_degree;
        series.radius = widest_radius(steepest);
    }
    series.coefficients.reserve(static_cast<std::size_t>(n_rho * series.degree));
    for (const double a : series.exponents) {
        exact ? append_binomial(a, series) : append_economised(a, series);
    }
    if (!exact) series.inner_radius = inner_radius(series);
    find_runs(series);
    return series;
}

}  // namespace fundproof
