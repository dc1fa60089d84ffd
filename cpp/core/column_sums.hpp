#pragma once
#include "core/simd.hpp"

namespace fundproof::FUNDPROOF_ISA {

template <int Count>
void add_few_column_sums(const Vec* weights, Index n_rows, const double* table, Index row_length,
                         Vec* totals) {
    Vec sums[Count];
#pragma GCC unroll 8
    for (int k = 0; k < Count; ++k) sums[k] = 0.0;
    for (Index row = 0; row < n_rows; ++row, table += row_length) {
#pragma GCC unroll 8
        for (int k = 0; k < Count; ++k) sums[k] = xsimd::fma(weights[row], Vec(table[k]), sums[k]);
    }
#pragma GCC unroll 8
    for (int k = 0; k < Count; ++k) totals[k] += sums[k];
}

/// Adds the sum over rows of weights[row] * table[row][k] to totals[k], for the first `n_columns`.
inline void add_column_sums(const Vec* weights, Index n_rows, const double* table, Index row_length,
                            Index n_columns, Vec* totals) {
    using Add = void (*)(const Vec*, Index, const double*, Index, Vec*);
    static constexpr Add by_count[] = {add_few_column_sums<1>, add_few_column_sums<2>,
                                       add_few_column_sums<3>, add_few_column_sums<4>,
                                       add_few_column_sums<5>, add_few_column_sums<6>,
                                       add_few_column_sums<7>, add_few_column_sums<8>};
    for (Index k = 0; k < n_columns; k += 8) {
        by_count[smaller(8, n_columns - k) - 1](weights, n_rows, table + k, row_length, totals + k);
    }
}

inline void fill(Vec* values, Index count, Vec value) {
    for (Index i = 0; i < count; ++i) values[i] = value;
}

}  // namespace fundproof::FUNDPROOF_ISA
