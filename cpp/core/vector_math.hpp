#pragma once
#include "core/simd.hpp"

namespace fundproof::FUNDPROOF_ISA {

/// Keeps each addition's rounding error (Knuth's two-sum). Adding zero changes nothing.
struct ExactSum {
    Vec high = 0.0;
    Vec low = 0.0;

    void add(Vec term) {
        const Vec sum = high + term;
        const Vec added = sum - high;
        low += (high - (sum - added)) + (term - added);
        high = sum;
    }
    Vec value() const { return high + low; }
};

/// 0 for a variance that rounding alone could give to values around `mean`, and NaN for one
/// that overflowed.
inline Vec beyond_rounding(Vec variance, Vec mean) {
    variance = nan_unless(variance < infinity, variance);
    return zero_unless(~(variance <= rounding_error * rounding_error * higher(mean * mean, 1.0)),
                       variance);
}

/// Sum of coefficient(k) x^k for k below `Count`, an even number, in two independent chains.
template <int Count, class Coefficient>
[[gnu::always_inline]] inline Vec polynomial(Vec x, Coefficient coefficient) {
    const Vec x2 = x * x;
    Vec even = coefficient(Count - 2), odd = coefficient(Count - 1);
#pragma GCC unroll 16
    for (int k = Count - 4; k >= 0; k -= 2) {
        even = xsimd::fma(even, x2, Vec(coefficient(k)));
        odd = xsimd::fma(odd, x2, Vec(coefficient(k + 1)));
    }
    return xsimd::fma(odd, x, even);
}

/// ln(1 + r) - ln(1 + rf), to a few roundings of the result however close r is to rf.
[[gnu::always_inline]] inline Vec log_excess(Vec r, Vec rf) {
    // Twice atanh(s), whose series has converged after s^21 while |s| is at most 1/5.
    const Vec s = (r - rf) / (r + (rf + 2.0));
    const Vec s2 = s * s;
    const Vec tail = polynomial<10>(s2, [](int k) { return 2.0 / (2 * k + 3); });
    const Vec near = xsimd::fma(tail * s2, s, s + s);
    const Mask far = s2 > 1.0 / 25;
    if (xsimd::none(far)) return near;
    return xsimd::select(far, xsimd::log((r + 1.0) / (rf + 1.0)), near);
}

/// e^x - 1 to a few roundings, but not finite from x = 709.4. Unlike xsimd's it does not divide.
[[gnu::always_inline]] inline Vec exp_minus_one(Vec x) {
    constexpr double ln2_high = 0x1.62e42feep-1, ln2_low = 0x1.a39ef35793c76p-33;
    // Adding this rounds to a whole number, and leaves it in the last bits as a biased exponent.
    constexpr double shifter = 0x1.8p52 + 1023;
    constexpr auto inverse_factorial = [](int k) {
        constexpr double factorials[] = {2,     6,      24,      120,      720,       5040,
                                         40320, 362880, 3628800, 39916800, 479001600, 6227020800};
        return 1 / factorials[k];
    };
    x = xsimd::min(xsimd::max(x, Vec(-50.0)), Vec(709.9));
    const Vec shifted = xsimd::fma(x, Vec(1.4426950408889634), Vec(shifter));
    const Vec n = shifted - shifter;
    const Vec rest = xsimd::fnma(n, Vec(ln2_low), xsimd::fnma(n, Vec(ln2_high), x));
    const Vec scale =
        xsimd::bitwise_cast<double>(xsimd::bitwise_cast<std::uint64_t>(shifted) << 52);
    const Vec small = xsimd::fma(polynomial<12>(rest, inverse_factorial), rest * rest, rest);
    return xsimd::fma(scale, small, scale - 1.0);
}

}  // namespace fundproof::FUNDPROOF_ISA
