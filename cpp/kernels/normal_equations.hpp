#pragma once
#include "core/block_mean.hpp"
#include "core/census.hpp"
#include "core/column_sums.hpp"
#include "kernels/regression.hpp"

namespace fundproof::FUNDPROOF_ISA {

/// The slopes that share the loop that waits for memory: enough for Carhart's model.
inline constexpr int fused_slopes = 4;
static_assert(fused_slopes < Design::padding);

inline Index pair_of(Index i, Index j) {
    return i < j ? j * (j + 1) / 2 + i : i * (i + 1) / 2 + j;
}

/// The sums of a group of funds, with y = r - rf - shift.
struct NormalSums {
    Vec* moments;  ///< Of y times each term, with room for the fused slopes.
    Vec* gram;     ///< Laid out as Design::pairs. Its first entry counts the periods.
    Vec shift = 0.0;
    Vec squares = 0.0;
    Bounds bounds = {};
    Range span = {0, 0};  ///< Whole blocks, outside which no fund has a period.

    Vec n() const { return gram[0]; }
};

class NormalEquations {
  public:
    /// At most `n_slots` groups may be under way at once.
    NormalEquations(const Design& design, Index n_periods, Index n_slots)
        : design_(design),
          n_pairs_(design.pairs.n_columns),
          n_moments_(larger(design.n_terms, 1 + fused_slopes)),
          n_slots_(n_slots),
          slots_(n_slots * (n_moments_ + n_pairs_)),
          full_blocks_((n_periods / block_periods + 1) * n_pairs_) {
        Vec ones[block_periods];
        fill(ones, block_periods, 1.0);
        for (Index first = 0; first < n_periods; first += block_periods) {
            fill(slots_.data(), n_pairs_, 0.0);
            add_pairs(ones, first, smaller(block_periods, n_periods - first), slots_.data());
            for (Index p = 0; p < n_pairs_; ++p) full_block(first)[p] = slots_[p].data[0];
        }
    }

    NormalSums start() {
        Vec* slot = slots_.data() + n_started_++ % n_slots_ * (n_moments_ + n_pairs_);
        fill(slot, n_moments_ + n_pairs_, 0.0);
        return {slot, slot + n_moments_};
    }

    void add(NormalSums& sums, const Block block) const {
        const Index first = block.first_period, n_rows = block.n_periods;
        const Index width = design_.terms.n_columns;
        const double *rf = design_.rf + first, *terms = design_.terms.row(first);
        centre(sums.shift, block, rf, sums.n() == 0.0);

        const Vec shift = sums.shift;
        Bounds bounds = sums.bounds;
        Vec values[block_periods], moments[1 + fused_slopes] = {}, n = 0.0, squares = 0.0;
        for (Index row = 0; row < n_rows; ++row) {
            const Vec r = block.read(row), x = r - rf[row];
            const Mask present = x == x;
            const Vec y = values[row] = zero_unless(present, x - shift);
            bounds.add(r);
            n = xsimd::select(present, n + 1.0, n);
            squares = xsimd::fma(y, y, squares);
            moments[0] += y;
#pragma GCC unroll 8
            for (int k = 1; k <= fused_slopes; ++k) {
                moments[k] = xsimd::fma(y, Vec(terms[row * width + k]), moments[k]);
            }
        }
        sums.bounds = bounds;
        if (xsimd::none(n > 0.0)) return;
        sums.span = {sums.span.end == 0 ? first : sums.span.begin, first + n_rows};
        sums.squares += squares;
#pragma GCC unroll 8
        for (int k = 0; k <= fused_slopes; ++k) sums.moments[k] += moments[k];
        if (constexpr Index done = 1 + fused_slopes; design_.n_terms > done) {
            add_column_sums(values, n_rows, terms + done, width, design_.n_terms - done,
                            sums.moments + done);
        }

        const Mask full = n == static_cast<double>(n_rows);
        if (xsimd::all(full | (n == 0.0))) {
            const double* pairs = full_block(first);
            for (Index p = 0; p < n_pairs_; ++p) sums.gram[p] += zero_unless(full, pairs[p]);
            return;
        }
        for (Index row = 0; row < n_rows; ++row) {
            const Vec x = less_target(block, rf, row);
            values[row] = zero_unless(x == x, 1.0);
        }
        add_pairs(values, first, n_rows, sums.gram);
    }

    void add_pairs(const Vec* weights, Index first, Index n_rows, Vec* totals) const {
        add_column_sums(weights, n_rows, design_.pairs.row(first), n_pairs_, n_pairs_, totals);
    }

  private:
    /// What a block without gaps adds to the Gram matrix, with the bits that a fund would get.
    double* full_block(Index first) const {
        return full_blocks_.data() + first / block_periods * n_pairs_;
    }

    const Design& design_;
    const Index n_pairs_, n_moments_, n_slots_;
    Buffer<Vec> slots_;
    Buffer<double> full_blocks_;
    Index n_started_ = 0;
};

}  // namespace fundproof::FUNDPROOF_ISA
