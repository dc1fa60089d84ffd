#include "kernels/statistics/summary.hpp"

#include "core/fund_counts.hpp"
#include "kernels/statistics/summary_parts.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

/// The parts of the usual ratios. They share the loop that waits for memory, and so cost little.
constexpr unsigned core_parts = part::downside | part::drawdown | part::market;

struct Core {
    Vec n = 0.0;
    Bounds bounds;
    Moments<2> excess;
    Vec loss_squares = 0.0;
    Vec level = 1.0, lowest_level = 1.0;
    Moments<2> market;
    Vec products = 0.0;
};

template <unsigned parts>
void add_core(Core& core, const Block block, const SummaryTask& task) {
    const double* rf = task.rf + block.first_period;
    const double* market = parts & part::market ? task.market + block.first_period : nullptr;
    const Mask fresh = core.n == 0.0;
    centre(core.excess.shift, block, rf, fresh);
    if ((parts & part::market) && xsimd::any(fresh)) {
        const auto value = [&](Index row) {
            const Vec x = less_target(block, rf, row);
            return nan_unless(x == x, market[row]);
        };
        core.market.shift =
            xsimd::select(fresh, block_mean(block.n_periods, value), core.market.shift);
    }

    const Vec shift = core.excess.shift, market_shift = core.market.shift;
    Bounds bounds = core.bounds;
    Vec level = core.level, lowest_level = core.lowest_level;
    Vec n = 0.0, sum = 0.0, squares = 0.0, loss_squares = 0.0;
    Vec market_sum = 0.0, market_squares = 0.0, products = 0.0;
    for (Index row = 0; row < block.n_periods; ++row) {
        const Vec r = block.read(row), x = r - rf[row];
        const Mask present = x == x;
        const Vec d = zero_unless(present, x - shift);
        bounds.add(r);
        n = xsimd::select(present, n + 1.0, n);
        sum += d;
        squares = xsimd::fma(d, d, squares);
        if constexpr (parts & part::downside) {
            const Vec loss = lower(x, 0.0);
            loss_squares = xsimd::fma(loss, loss, loss_squares);
        }
        if constexpr (parts & part::drawdown) {
            level = lower(xsimd::fma(level, zero_unless(present, r), level), 1.0);
            lowest_level = lower(level, lowest_level);
        }
        if constexpr (parts & part::market) {
            const Vec m = zero_unless(present, market[row] - market_shift);
            market_sum += m;
            market_squares = xsimd::fma(m, m, market_squares);
            products = xsimd::fma(m, d, products);
        }
    }
    core.n += n;
    core.bounds = bounds;
    core.excess.sums[0] += sum;
    core.excess.sums[1] += squares;
    if constexpr (parts & part::downside) core.loss_squares += loss_squares;
    if constexpr (parts & part::drawdown) core.level = level, core.lowest_level = lowest_level;
    if constexpr (parts & part::market) {
        core.market.sums[0] += market_sum;
        core.market.sums[1] += market_squares;
        core.products += products;
    }
}

class SummaryKernel {
  public:
    struct State {
        Core core;
        Moments<4> raw;
        Growth growth, excess_growth;
        Moments<4> excess;
        Moments<2> active;
        Gains gains;
        Underwater underwater;
        Bounds extremes;
        Trend trend;
        LowerMoment lower_moment;
    };

    explicit SummaryKernel(const SummaryTask& task) : task_(task) {}

    void start(State& state) const { state = State{}; }

    void add(State& state, const Block& block) const {
        using AddCore = void (*)(Core&, Block, const SummaryTask&);
        static constexpr AddCore by_parts[core_parts + 1] = {add_core<0>, add_core<1>, add_core<2>,
                                                             add_core<3>, add_core<4>, add_core<5>,
                                                             add_core<6>, add_core<7>};
        const Mask fresh = state.core.n == 0.0;
        by_parts[task_.parts & core_parts](state.core, block, task_);
        if (!has(~core_parts) || xsimd::none(state.core.n > 0.0)) return;

        const Index first = block.first_period;
        const double *zero = task_.zero + first, *rf = task_.rf + first;
        if (has(part::shape)) state.raw.add(block, zero, fresh);
        if (has(part::growth)) state.growth.add(block, zero);
        if (has(part::excess_growth)) state.excess_growth.add(block, rf);
        if (has(part::excess_shape)) state.excess.add(block, rf, fresh);
        if (has(part::active)) state.active.add(block, task_.benchmark + first, fresh);
        if (has(part::gains)) state.gains.add(block, rf);
        if (has(part::underwater)) state.underwater.add(block, zero);
        if (has(part::trend)) state.trend.add(block, zero);
        if (has(part::lower_moment)) state.lower_moment.add(block, rf, task_.lower_order);
        if (has(part::extremes)) {
            Bounds extremes = state.extremes;
            for (Index row = 0; row < block.n_periods; ++row) {
                extremes.add(less_target(block, zero, row));
            }
            state.extremes = extremes;
        }
    }

    void finish(const State& state, Range funds) const {
        const Core& core = state.core;
        const Vec n = core.n;
        const SummaryOutputs& out = task_.out;
        const Results results(task_.fund_counts, funds, n, core.bounds.valid());
        const auto store = [&](double* destination, auto value) {
            if (destination != nullptr) results.store(value(), destination);
        };
        store(out.mean, [&] { return core.excess.mean(n); });
        store(out.variance, [&] { return core.excess.variance(n); });
        store(out.downside_variance, [&] { return beyond_rounding(core.loss_squares / n, 0.0); });
        store(out.max_drawdown, [&] { return 1.0 - core.lowest_level; });
        store(out.market_mean, [&] { return core.market.mean(n); });
        store(out.market_variance, [&] { return core.market.variance(n); });
        store(out.covariance, [&] {
            const Vec value = core.products - core.excess.sums[0] * (core.market.sums[0] / n);
            return zero_unless(core.excess.variance(n) != 0.0, value / n);
        });
        store(out.mean_gain,
              [&] { return zero_unless(state.gains.n_gains > 0.0, state.gains.gain / n); });
        store(out.mean_loss,
              [&] { return zero_unless(state.gains.n_losses > 0.0, state.gains.loss / n); });
        store(out.gain_share, [&] { return state.gains.n_gains / n; });
        store(out.loss_share, [&] { return state.gains.n_losses / n; });
        store(out.mean_drawdown, [&] { return state.underwater.sum / n; });
        store(out.mean_square_drawdown, [&] { return state.underwater.squares / n; });
        store(out.raw_mean, [&] { return state.raw.mean(n); });
        store(out.raw_variance, [&] { return state.raw.variance(n); });
        store(out.raw_third, [&] { return state.raw.third(n); });
        store(out.raw_fourth, [&] { return state.raw.fourth(n); });
        store(out.third, [&] { return state.excess.third(n); });
        store(out.fourth, [&] { return state.excess.fourth(n); });
        store(out.active_mean, [&] { return state.active.mean(n); });
        store(out.active_variance, [&] { return state.active.variance(n); });
        store(out.log_growth, [&] { return state.growth.sum / n; });
        store(out.excess_log_growth, [&] { return state.excess_growth.sum / n; });
        store(out.worst, [&] { return state.extremes.lowest; });
        store(out.best, [&] { return state.extremes.highest; });
        store(out.trend_fit, [&] { return state.trend.r_squared(); });
        store(out.lower_moment, [&] { return state.lower_moment.sum / n; });
    }

  private:
    bool has(unsigned parts) const { return (task_.parts & parts) != 0; }

    const SummaryTask& task_;
};

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
void fundproof::summary<fundproof::Isa::FUNDPROOF_ISA>(const SummaryTask& task, Worker& worker) {
    const FUNDPROOF_ISA::SummaryKernel kernel(task);
    FUNDPROOF_ISA::sweep(task.panel, kernel, worker);
}
