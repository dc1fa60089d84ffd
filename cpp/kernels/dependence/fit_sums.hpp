#pragma once
#include "core/vector_math.hpp"
#include "kernels/dependence/likelihood.hpp"

namespace fundproof::FUNDPROOF_ISA {

inline Index n_vectors(Index n) {
    return (n + lanes - 1) / lanes;
}

/// Fills `out` with `value(i)` for i below `n`, and repeats the last to the end of its vector.
template <class Value>
void fill_lanes(Vec* out, Index n, Value value) {
    for (Index k = 0; k < n_vectors(n); ++k) {
        Lanes values;
        for (Index lane = 0; lane < lanes; ++lane)
            values[lane] = value(smaller(k * lanes + lane, n - 1));
        out[k] = values.load();
    }
}

/// The sum of the first `n` lanes of the vectors `term(0)`, `term(1)` and so on.
template <class Term>
[[gnu::flatten]] double sum_lanes(Index n, Worker& worker, Term term) {
    worker.checkpoint();
    Lanes numbers;
    for (Index lane = 0; lane < lanes; ++lane) numbers[lane] = static_cast<double>(lane);
    Vec left = static_cast<double>(n) - numbers.load();
    ExactSum sum;  // The search compares sums that differ only in their last digits.
    for (Index k = 0; k < n_vectors(n); ++k, left -= Vec(lanes)) {
        sum.add(zero_unless(left > 0.0, term(k)));
    }
    return xsimd::reduce_add(sum.value());
}

}  // namespace fundproof::FUNDPROOF_ISA
