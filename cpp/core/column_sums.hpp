#pragma once
#include "core/simd.hpp"

namespace fundproof::FUNDPROOF_ISA {

/// Covers `count` items by calls of `step<Count>(first)`, each with few enough for the registers.
template <int Most = 8, class Step>
[[gnu::always_inline]] inline void in_batches(Index count, Step step, Index first = 0) {
    for (; count - first >= Most; first += Most) step.template operator()<Most>(first);
    if constexpr (Most > 1) in_batches<Most - 1>(count, step, first);
}

/// Adds the sum over rows of weights[row] * table[row][k] to totals[k], for the first `n_columns`.
template <class Entry>
[[gnu::noinline]] void add_column_sums(const Vec* weights, Index n_rows, const Entry* table,
                                       Index row_length, Index n_columns, Vec* totals) {
    in_batches(n_columns, [=]<int Count>(Index first) {
        Vec sums[Count];
#pragma GCC unroll 8
        for (int k = 0; k < Count; ++k) sums[k] = 0.0;
        const Entry* entries = table + first;
        for (Index row = 0; row < n_rows; ++row, entries += row_length) {
#pragma GCC unroll 8
            for (int k = 0; k < Count; ++k) {
                sums[k] = xsimd::fma(weights[row], Vec(entries[k]), sums[k]);
            }
        }
#pragma GCC unroll 8
        for (int k = 0; k < Count; ++k) totals[first + k] += sums[k];
    });
}

inline void fill(Vec* values, Index count, Vec value) {
    for (Index i = 0; i < count; ++i) values[i] = value;
}

}  // namespace fundproof::FUNDPROOF_ISA
