#pragma once
// Quantiles of Student's law, from an upper tail's probability of at most a half.
// The log of the tail is concave, so Halley's method converges from any start.

#include <cmath>

#include "core/vector_math.hpp"

namespace fundproof::FUNDPROOF_ISA {

struct TailAt {
    Vec tail;
    Vec density;
    Vec decay;  ///< Minus the slope of the log density.
};

template <class Law>
[[gnu::always_inline]] inline Vec invert_tail(Vec probability, Vec x, Law law) {
    for (int round = 0; round < 50; ++round) {
        const auto [tail, density, decay] = law(x);
        const Vec miss = xsimd::log(tail / probability), hazard = density / tail;
        const Vec newton = miss / hazard;
        x += newton / higher(1.0 + 0.5 * newton * (hazard - decay), 0.5);
        // The error that is left is of the order of this one's cube.
        if (xsimd::all(xsimd::abs(miss) < 2e-5)) break;
    }
    return x;
}

/// Works in s, where t = sqrt(nu) sinh s, and the density is proportional to cosh(s)^-nu.
class StudentLaw {
  public:
    explicit StudentLaw(double nu) : nu_(nu), log_gamma_ratio(ratio_of_gammas(nu / 2)) {
        for (int k = 0; k < most_terms; ++k) {
            central_ratios_[k] = (nu + 1 + 2 * k) / (3 + 2 * k);
            outer_ratios_[k] = (nu + 1 + 2 * k) / (nu + 2 + 2 * k);
        }
    }

    /// t / sqrt(nu). `z` is the normal law's quantile.
    Vec scaled_quantile(Vec probability, Vec z) const {
        const Vec cosh_less_1 = exp_minus_one(z * z / (2 * nu_ - 1));
        const Vec guess =
            xsimd::log1p(cosh_less_1 + xsimd::sqrt(cosh_less_1 * (cosh_less_1 + 2.0)));
        const double peak = std::exp(log_gamma_ratio) * 0.5641895835477563;
        return sinh(invert_tail(probability, guess, [&](Vec s) { return at(s, peak); }));
    }

  private:
    static constexpr int most_terms = 160;

    static double ratio_of_gammas(double a) {
        double factor = 1;
        for (; a < 25; ++a) factor *= a / (a + 0.5);
        const double w = 1 / (a * a);
        return std::log(factor * std::sqrt(a)) -
               (1.0 / 8 - w * (1.0 / 192 - w * (1.0 / 640 - w * 17 / 14336))) / a;
    }

    static Vec sinh(Vec s) {
        const Vec grown = exp_minus_one(s);
        return 0.5 * (grown + grown / (grown + 1.0));
    }

    /// By the incomplete beta function's series, in whichever of tanh^2 and 1 - tanh^2 is less.
    TailAt at(Vec s, double peak) const {
        const Vec x = sinh(s), inverse = 1.0 / (1.0 + x * x), tanh = x * xsimd::sqrt(inverse);
        const Vec density = peak * xsimd::exp(-0.5 * nu_ * xsimd::log1p(x * x));
        const Mask central = inverse > 0.5;
        const Vec argument = xsimd::select(central, tanh * tanh, inverse);
        Vec term = 1.0, sum = 1.0;
        for (int k = 0; k < most_terms && xsimd::any(term > 1e-17 * sum);) {
            for (const int stop = k + 4; k < stop; ++k) {
                term *= argument *
                        xsimd::select(central, Vec(central_ratios_[k]), Vec(outer_ratios_[k]));
                sum += term;
            }
        }
        const Vec area = density * tanh * sum;
        return {xsimd::select(central, 0.5 - area, area / nu_), density, nu_ * tanh};
    }

    const double nu_;
    double central_ratios_[most_terms], outer_ratios_[most_terms];

  public:
    /// The log of gamma((nu + 1) / 2) / gamma(nu / 2).
    const double log_gamma_ratio;
};

}  // namespace fundproof::FUNDPROOF_ISA
