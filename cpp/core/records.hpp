#pragma once
// For kernels that read a fund's periods more than once, or write a value for each of them.

#include "core/fund_counts.hpp"
#include "core/sweep.hpp"

namespace fundproof::FUNDPROOF_ISA {

/// A private copy of every period of `lanes` funds, which a kernel may overwrite.
struct Record {
    Vec* rows;  ///< NaN where the return is missing or the period is left out.
    Range funds;
    Range span;  ///< Whole blocks, outside which every row is NaN.
    Vec n_obs;
    Results results;

    Index n_funds() const { return funds.end - funds.begin; }
    double at(Index period, Index lane) const { return rows[period].data[lane]; }
};

template <class Use>
class RecordKernel {
  public:
    struct State {
        Vec* rows;
        Range span;
        Vec n_obs;
        Bounds bounds;
    };

    RecordKernel(const PanelView& panel, const FundCounts& fund_counts, Index n_slots, Use& use)
        : panel_(panel),
          fund_counts_(fund_counts),
          n_slots_(n_slots),
          slots_(n_slots * panel.n_periods),
          use_(use) {}

    void start(State& state) {
        state = {slots_.data() + n_started_++ % n_slots_ * panel_.n_periods, {0, 0}, 0.0, {}};
    }

    void add(State& state, const Block block) const {
        const PeriodValues weights = panel_.weights;
        Vec* rows = state.rows + block.first_period;
        Bounds bounds = state.bounds;
        Vec n_obs = 0.0;
        for (Index row = 0; row < block.n_periods; ++row) {
            Vec r = block.read(row);
            bounds.add(r);
            if (weights.stride != 0 || weights[0] == 0) {
                r = nan_unless(Vec(weights[block.first_period + row]) > 0.0, r);
            }
            n_obs += zero_unless(r == r, 1.0);
            rows[row] = r;
        }
        state.bounds = bounds;
        if (xsimd::none(n_obs > 0.0)) return;
        if (state.span.end == 0) state.span.begin = block.first_period;
        state.span.end = block.first_period + block.n_periods;
        state.n_obs += n_obs;
    }

    void finish(const State& state, Range funds) const {
        use_(Record{state.rows, funds, state.span, state.n_obs,
                    Results(fund_counts_, funds, state.n_obs, state.bounds.valid())});
    }

  private:
    const PanelView panel_;
    const FundCounts fund_counts_;
    const Index n_slots_;
    Buffer<Vec> slots_;
    Index n_started_ = 0;
    Use& use_;
};

/// Calls `use(record)` for each group of funds that `worker` hands out.
template <class Use>
void for_each_record(const PanelView& panel, const FundCounts& fund_counts, Worker& worker,
                     Use&& use) {
    // A C-order panel is read faster in wide strips, as long as their copies stay in L2.
    constexpr Index bytes_in_cache = 512 << 10, widest_strip = 64;
    const Index n_slots =
        BlockReader(panel).by_row()
            ? larger(1, smaller(smaller(widest_strip, panel.n_funds) / lanes,
                                bytes_in_cache / (panel.n_periods * Index{sizeof(Vec)})))
            : 1;
    RecordKernel<Use> kernel(panel, fund_counts, n_slots, use);
    sweep(panel, kernel, worker, n_slots);
}

/// Writes `rows` to the funds' columns of `out`, which is periods by funds in Fortran order.
inline void store_columns(const Vec* rows, Index n_periods, Range funds, double* out) {
    const Index n_funds = funds.end - funds.begin;
    out += funds.begin * n_periods;
    Index period = 0;
    for (; n_funds == lanes && period + lanes <= n_periods; period += lanes) {
        Vec square[lanes];
        for (Index i = 0; i < lanes; ++i) square[i] = rows[period + i];
        transpose_square(square);
        for (Index lane = 0; lane < lanes; ++lane) {
            square[lane].store_unaligned(out + lane * n_periods + period);
        }
    }
    for (Index lane = 0; lane < n_funds; ++lane) {
        for (Index rest = period; rest < n_periods; ++rest) {
            out[lane * n_periods + rest] = rows[rest].data[lane];
        }
    }
}

}  // namespace fundproof::FUNDPROOF_ISA
