#pragma once
#include "core/simd.hpp"

namespace fundproof::FUNDPROOF_ISA {

/// Sums of `Count` consecutive powers. Every loop is unrolled, so that they stay in registers.
template <int Count>
class PowerSums {
    static_assert(Count % 4 == 0);

  public:
    [[gnu::always_inline]] PowerSums() {
#pragma GCC unroll 32
        for (int k = 0; k < Count; ++k) sums_[k] = 0.0;
    }

    /// Adds scale u^1 to scale u^Count, with one multiplication for every four of them.
    /// Returns scale u^Count.
    [[gnu::always_inline]] Vec add(Vec u, Vec scale) {
        const Vec u2 = u * u, u3 = u2 * u, u4 = u2 * u2;
#pragma GCC unroll 8
        for (int k = 0; k < Count; k += 4) {
            sums_[k] = xsimd::fma(scale, u, sums_[k]);
            sums_[k + 1] = xsimd::fma(scale, u2, sums_[k + 1]);
            sums_[k + 2] = xsimd::fma(scale, u3, sums_[k + 2]);
            sums_[k + 3] = xsimd::fma(scale, u4, sums_[k + 3]);
            scale *= u4;
        }
        return scale;
    }

    [[gnu::always_inline]] void add_to(Vec* totals) const {
#pragma GCC unroll 32
        for (int k = 0; k < Count; ++k) totals[k] += sums_[k];
    }

  private:
    Vec sums_[Count];
};

}  // namespace fundproof::FUNDPROOF_ISA
