#include "kernels/mppm/moments.hpp"

#include "core/sweep.hpp"
#include "core/vector_math.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

template <Variable variable>
class MomentsKernel {
  public:
    struct State {
        ExactSum weight;
        ExactSum sum;
        ExactSum squares;  ///< Of the deviations from the mean so far.
        Mask invalid;
        Mask wiped_out;
    };

    explicit MomentsKernel(const MomentsTask& task) : task_(task) {}

    void start(State& state) const { state = {{}, {}, {}, Mask(false), Mask(false)}; }

    void add(State& state, const Block& block) const {
        const PeriodValues rf = task_.panel.rf, period_weights = task_.panel.weights;
        Vec values[block_periods], weights[block_periods];
        Vec weight = 0.0, sum = 0.0;
        Mask extreme(false);
        for (Index row = 0; row < block.n_periods; ++row) {
            const Index period = block.first_period + row;
            const Vec r = block.read(row);
            const Mask ordinary = (r > -1.0) & (r < infinity);
            extreme = extreme | (ordinary ^ (r == r));
            values[row] = zero_unless(ordinary, transform(r, rf[period]));
            weights[row] = zero_unless(r == r, period_weights[period]);
            weight += weights[row];
            sum = xsimd::fma(weights[row], values[row], sum);
        }
        if (xsimd::any(extreme)) mark_extremes(state, block);

        const Vec mean = ratio(sum, weight);
        Vec squares = 0.0;
        for (Index row = 0; row < block.n_periods; ++row) {
            const Vec deviation = values[row] - mean;
            squares = xsimd::fma(weights[row] * deviation, deviation, squares);
        }

        // Chan's update: the distance between the two means adds to the squares.
        const Vec earlier_weight = state.weight.value();
        const Vec distance = mean - ratio(state.sum.value(), earlier_weight);
        const Vec pair_weight = xsimd::min(earlier_weight, weight) *
                                ratio(xsimd::max(earlier_weight, weight), earlier_weight + weight);
        state.squares.add(xsimd::fma(pair_weight * distance, distance, squares));
        state.sum.add(sum);
        state.weight.add(weight);
    }

    void finish(const State& state, Range funds) const {
        const Index n_funds = funds.end - funds.begin;
        const Vec weight = state.weight.value(), missing = not_a_number;
        const Vec at_total_loss = variable == Variable::log_excess ? -infinity : infinity;
        const Vec mean = xsimd::select(state.wiped_out, at_total_loss, state.sum.value() / weight);
        const Vec variance = state.squares.value() / weight;
        store_first(n_funds, weight, task_.weight + funds.begin);
        store_first(n_funds, xsimd::select(state.invalid, missing, mean), task_.mean + funds.begin);
        store_first(n_funds, xsimd::select(state.invalid | state.wiped_out, missing, variance),
                    task_.variance + funds.begin);
        for (Index lane = 0; lane < n_funds; ++lane) {
            task_.invalid[funds.begin + lane] = (state.invalid.mask() >> lane) & 1;
        }
    }

  private:
    [[gnu::always_inline]] static Vec transform(Vec r, Vec rf) {
        if constexpr (variable == Variable::log_excess) return log_excess(r, rf);
        return (rf - r) / (r + 1.0);
    }

    static Vec ratio(Vec sum, Vec weight) { return zero_unless(weight > 0.0, sum / weight); }

    void mark_extremes(State& state, const Block& block) const {
        for (Index row = 0; row < block.n_periods; ++row) {
            const Vec r = block.read(row);
            state.invalid = state.invalid | (r < -1.0) | (r == infinity);
            if (task_.panel.weights[block.first_period + row] > 0) {
                state.wiped_out = state.wiped_out | (r == -1.0);
            }
        }
    }

    const MomentsTask& task_;
};

template <Variable variable>
void run(const MomentsTask& task, Worker& worker) {
    const MomentsKernel<variable> kernel(task);
    sweep(task.panel, kernel, worker);
}

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
void fundproof::moments<fundproof::Isa::FUNDPROOF_ISA>(const MomentsTask& task, Worker& worker) {
    using FUNDPROOF_ISA::run;
    if (task.variable == Variable::log_excess) return run<Variable::log_excess>(task, worker);
    run<Variable::shortfall>(task, worker);
}
