#pragma once
#include "core/fund_counts.hpp"
#include "core/own_sums.hpp"
#include "kernels/regression/regression.hpp"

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
    NormalEquations(const Design& design, const PanelView& panel)
        : design_(design),
          n_moments_(larger(design.n_terms, 1 + fused_slopes)),
          slots_(panel.n_funds, n_moments_ + design.pairs.n_columns),
          pairs_(design.pairs, design.rf, panel.n_periods) {}

    Index max_groups() const { return slots_.max_groups(); }
    const OwnSums& pairs() const { return pairs_; }

    NormalSums start() {
        Vec* slot = slots_.next();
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
        pairs_.add(block, n, sums.gram);
    }

  private:
    const Design& design_;
    const Index n_moments_;
    GroupSlots slots_;
    const OwnSums pairs_;
};

}  // namespace fundproof::FUNDPROOF_ISA
