#include "kernels/statistics/period_means.hpp"

#include "core/fund_counts.hpp"
#include "core/own_sums.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

class PeriodMeansKernel {
  public:
    struct State {
        Vec* sums;  ///< Of each column, then of the products.
        Vec n;
        Bounds bounds;
    };

    /// `rf` is by period, and NaN in one that is left out.
    PeriodMeansKernel(const PeriodMeansTask& task, const double* rf)
        : task_(task),
          rf_(rf),
          n_columns_(task.table.n_columns),
          slots_(task.panel.n_funds, n_columns_ + task.n_products),
          columns_(task.table, rf, task.panel.n_periods) {}

    Index max_groups() const { return slots_.max_groups(); }

    void start(State& state) { state = {slots_.next(), 0.0, {}}; }

    void add(State& state, const Block block) const {
        const double* rf = rf_ + block.first_period;
        Bounds bounds = state.bounds;
        Vec excess[block_periods], n = 0.0;
        for (Index row = 0; row < block.n_periods; ++row) {
            const Vec r = block.read(row), x = r - rf[row];
            bounds.add(r);
            n = xsimd::select(x == x, n + 1.0, n);
            excess[row] = zero_unless(x == x, x);
        }
        state.bounds = bounds;
        if (xsimd::none(n > 0.0)) return;
        state.n += n;
        columns_.add(block, n, state.sums);
        add_column_sums(excess, block.n_periods, task_.table.row(block.first_period), n_columns_,
                        task_.n_products, state.sums + n_columns_);
    }

    void finish(const State& state, Range funds) const {
        const Results results(task_.fund_counts, funds, state.n, state.bounds.valid());
        const Index n_funds = task_.panel.n_funds;
        for (Index k = 0; k < n_columns_; ++k) {
            results.store(state.sums[k] / state.n, task_.means + k * n_funds);
        }
        for (Index k = 0; k < task_.n_products; ++k) {
            results.store(state.sums[n_columns_ + k] / state.n, task_.products + k * n_funds);
        }
    }

  private:
    const PeriodMeansTask& task_;
    const double* rf_;
    const Index n_columns_;
    GroupSlots slots_;
    const OwnSums columns_;
};

void run(const PeriodMeansTask& task, Worker& worker) {
    const PanelView& panel = task.panel;
    const Buffer<double> rf(panel.n_periods);
    for (Index period = 0; period < panel.n_periods; ++period) {
        rf[period] = panel.weights[period] > 0 ? panel.rf[period] : not_a_number;
    }
    PeriodMeansKernel kernel(task, rf.data());
    sweep(panel, kernel, worker, kernel.max_groups());
}

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
void fundproof::period_means<fundproof::Isa::FUNDPROOF_ISA>(const PeriodMeansTask& task,
                                                            Worker& worker) {
    FUNDPROOF_ISA::run(task, worker);
}
