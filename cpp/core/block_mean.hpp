#pragma once
#include "core/sweep.hpp"

namespace fundproof::FUNDPROOF_ISA {

/// Without the prefetch, for a block that is read more than once. `target` points at its first
/// period.
[[gnu::always_inline]] inline Vec less_target(const Block& block, const double* target, Index row) {
    return Vec::load_unaligned(block.data + row * block.stride) - target[row];
}

/// The mean of `value(row)` over the rows where that is a number.
template <class Value>
Vec block_mean(Index n_rows, Value value) {
    Vec sum = 0.0, count = 0.0;
    for (Index row = 0; row < n_rows; ++row) {
        const Vec x = value(row);
        sum += zero_unless(x == x, x);
        count += zero_unless(x == x, 1.0);
    }
    return sum / count;
}

/// Gives the `fresh` funds, which have had no period yet, their mean in this block as a `shift`.
/// Sums of distances from it keep the digits of a tiny variance beside a large mean.
inline void centre(Vec& shift, const Block& block, const double* target, Mask fresh) {
    if (xsimd::none(fresh)) return;
    const auto value = [&](Index row) { return less_target(block, target, row); };
    shift = xsimd::select(fresh, block_mean(block.n_periods, value), shift);
}

}  // namespace fundproof::FUNDPROOF_ISA
