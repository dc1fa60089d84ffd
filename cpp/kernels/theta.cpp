#include "kernels/theta.hpp"

#include "core/sweep.hpp"
#include "kernels/theta_outliers.hpp"
#include "kernels/theta_shifted.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

/// Sums of `Count` consecutive powers. Every loop is unrolled, so that they stay in registers.
template <int Count>
class PowerSums {
    static_assert(Count % 4 == 0);

  public:
    [[gnu::always_inline]] PowerSums() {
#pragma GCC unroll 32
        for (int k = 0; k < Count; ++k) sums_[k] = 0.0;
    }

    /// Adds scale u^1 to scale u^Count, with one multiplication for every four of them.
    /// Returns scale u^Count.
    [[gnu::always_inline]] Vec add(Vec u, Vec scale) {
        const Vec u2 = u * u, u3 = u2 * u, u4 = u2 * u2;
#pragma GCC unroll 8
        for (int k = 0; k < Count; k += 4) {
            sums_[k] = xsimd::fma(scale, u, sums_[k]);
            sums_[k + 1] = xsimd::fma(scale, u2, sums_[k + 1]);
            sums_[k + 2] = xsimd::fma(scale, u3, sums_[k + 2]);
            sums_[k + 3] = xsimd::fma(scale, u4, sums_[k + 3]);
            scale *= u4;
        }
        return scale;
    }

    [[gnu::always_inline]] void add_to(Vec* totals) const {
#pragma GCC unroll 32
        for (int k = 0; k < Count; ++k) totals[k] += sums_[k];
    }

  private:
    Vec sums_[Count];
};

template <int Degree>
class ThetaKernel {
  public:
    struct State {
        /// The weight, then the weighted sums of u^1 to u^Degree.
        Vec sums[Degree + 1];
        std::uint64_t invalid;  ///< A bit for each lane.
        std::uint64_t ruined;
        /// Takes over `sums` now and then, so that rounding does not pile up in a long record.
        Vec earlier_sums[Degree + 1];
        Outliers outliers;
    };

    ThetaKernel(const ThetaTask& task, Worker& worker)
        : task_(task),
          worker_(worker),
          exponents_(task.series.exponents.data()),
          n_rho_(static_cast<Index>(task.series.exponents.size())) {}

    void start(State& state) const {
        for (Vec& sum : state.sums) sum = 0.0;
        state.invalid = state.ruined = 0;
        state.outliers.clear();
    }

    void add(State& state, const Block& block) const {
        if (block.first_period > 0 && block.first_period % carry_periods == 0) {
            carry(state, block.first_period == carry_periods);
        }
        const PeriodValues rf = task_.panel.rf, weights = task_.panel.weights;
        const Vec radius = task_.series.radius;
        Vec total_weight = 0.0;
        PowerSums<first_pass> sums;
        Vec variables[block_periods], scales[block_periods];
        std::uint8_t outlying[block_periods] = {};

        const auto prepare = [&](Index row) __attribute__((always_inline)) {
            const Vec r = block.read(row);
            const Vec riskless = rf[block.first_period + row];
            const Vec divisor = Degree == ThetaSeries::exact_degree ? r + 1.0 : r + 2.0 + riskless;
            const Vec u = (r - riskless) / divisor;
            // Invalid returns land outside the radius too, so checking them costs nothing here.
            const Mask present = r == r, inside = xsimd::abs(u) <= radius;
            outlying[row] = static_cast<std::uint8_t>((present ^ inside).mask());
            total_weight += zero_unless(present, weights[block.first_period + row]);
            variables[row] = zero_unless(inside, u);
        };
        const auto accumulate = [&](Index row) __attribute__((always_inline)) {
            const Vec scale = sums.add(variables[row], weights[block.first_period + row]);
            if constexpr (first_pass < Degree) scales[row] = scale;
        };
        // The divisions run some rows ahead of the sums, which then never wait for them.
        const Index lead = smaller(rows_ahead, block.n_periods);
        for (Index row = 0; row < lead; ++row) prepare(row);
        for (Index row = lead; row < block.n_periods; ++row) {
            prepare(row);
            accumulate(row - lead);
        }
        for (Index row = block.n_periods - lead; row < block.n_periods; ++row) accumulate(row);

        state.sums[0] += total_weight;
        sums.add_to(state.sums + 1);
        add_higher_powers<first_pass>(state, variables, scales, block.n_periods);
        queue_outliers(state, block, outlying);
    }

    void finish(State& state, Range funds) const {
        if (task_.panel.n_periods > carry_periods) {
            for (int k = 0; k <= Degree; ++k) state.sums[k] += state.earlier_sums[k];
        }
        state.outliers.seal();
        const Index n_funds = funds.end - funds.begin;
        const Mask usable = (state.sums[0] > 0.0) & ~Mask::from_mask(state.invalid);
        const Mask ruined = usable & Mask::from_mask(state.ruined);
        const Vec per_weight = xsimd::select(usable, 1.0 / state.sums[0], Vec(not_a_number));
        const double* coefficients = task_.series.coefficients.data();
        std::uint64_t unsettled = 0;

        for (Index i = 0; i < n_rho_; ++i, coefficients += Degree) {
            if (i % 1024 == 1023) worker_.checkpoint();
            const double a = exponents_[i];
            const Vec mean =
                (series_sum(state, coefficients) + state.outliers.sum(i, a)) * per_weight;
            const Mask sound = (mean >= lowest_mean) & (mean < infinity);
            Vec value = log_excess(xsimd::select(sound, mean, Vec(not_a_number)), 0.0) *
                        (task_.periods_per_year / a);
            if (a <= ThetaSeries::vanishing_exponent) {
                value = xsimd::select(ruined, Vec(-infinity), value);
            }
            unsettled |= (usable & (value != value)).mask();
            store_first(n_funds, value, task_.theta + i * task_.panel.n_funds + funds.begin);
        }
        store_first(n_funds, state.sums[0], task_.weight + funds.begin);
        for (Index lane = 0; lane < n_funds; ++lane) {
            task_.invalid[funds.begin + lane] = (state.invalid >> lane) & 1;
            if ((unsettled >> lane) & 1) settle(funds.begin + lane);
        }
    }

  private:
    /// As many sums at a time as the registers hold.
    static constexpr int per_pass = n_registers == 32 ? 20 : 8;
    static constexpr int first_pass = Degree <= per_pass ? Degree : 4;
    static constexpr Index rows_ahead = 3;
    static constexpr Index carry_periods = 128 * block_periods;
    /// Below this, 1 plus the mean of q^a - 1 has lost too many digits.
    static constexpr double lowest_mean = -0.75;

    static void carry(State& state, bool first) {
        for (int k = 0; k <= Degree; ++k) {
            state.earlier_sums[k] = first ? state.sums[k] : state.earlier_sums[k] + state.sums[k];
            state.sums[k] = 0.0;
        }
    }

    template <int Done>
    static void add_higher_powers(State& state, const Vec* variables, Vec* scales, Index n_rows) {
        if constexpr (Done < Degree) {
            PowerSums<per_pass> sums;
            for (Index row = 0; row < n_rows; ++row) {
                const Vec scale = sums.add(variables[row], scales[row]);
                if constexpr (Done + per_pass < Degree) scales[row] = scale;
            }
            sums.add_to(state.sums + 1 + Done);
            add_higher_powers<Done + per_pass>(state, variables, scales, n_rows);
        }
    }

    /// `outlying` has a byte for each row and in it a bit for each lane.
    void queue_outliers(State& state, const Block& block, const std::uint8_t* outlying) const {
        for (Index first_row = 0; first_row < block_periods; first_row += 8) {
            std::uint64_t bits;
            __builtin_memcpy(&bits, outlying + first_row, sizeof bits);
            for (; bits != 0; bits &= bits - 1) {
                const int bit = __builtin_ctzll(bits);
                const Index row = first_row + bit / 8, lane = bit % 8;
                const Index period = block.first_period + row;
                const double r = block.at(row, lane), weight = task_.panel.weights[period];
                if (r < -1 || r == infinity) {
                    state.invalid |= std::uint64_t{1} << lane;
                } else if (weight > 0) {
                    state.ruined |= std::uint64_t{r == -1} << lane;
                    if (state.outliers.full()) state.outliers.flush(exponents_, n_rho_, worker_);
                    state.outliers.push(lane, r, task_.panel.rf[period], weight);
                }
            }
        }
    }

    /// Smallest terms first, in two chains that run side by side.
    static Vec series_sum(const State& state, const double* coefficients) {
        Vec even = 0.0, odd = 0.0;
#pragma GCC unroll 16
        for (int k = Degree; k > 0; k -= 2) {
            even = xsimd::fma(Vec(coefficients[k - 1]), state.sums[k], even);
            odd = xsimd::fma(Vec(coefficients[k - 2]), state.sums[k - 1], odd);
        }
        return even + odd;
    }

    /// Fills in the scores that `finish` left as NaN.
    [[gnu::noinline]] void settle(Index fund) const {
        const ShiftedTheta shifted(task_.panel, fund);
        for (Index i = 0; i < n_rho_; ++i) {
            double& value = task_.theta[i * task_.panel.n_funds + fund];
            if (value == value) continue;
            worker_.checkpoint();
            value = shifted(exponents_[i]) * task_.periods_per_year;
        }
    }

    const ThetaTask& task_;
    Worker& worker_;
    const double* exponents_;
    const Index n_rho_;
};

template <int Degree>
void run(const ThetaTask& task, Worker& worker) {
    const ThetaKernel<Degree> kernel(task, worker);
    sweep(task.panel, kernel, worker);
}

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
void fundproof::theta<fundproof::Isa::FUNDPROOF_ISA>(const ThetaTask& task, Worker& worker) {
    using FUNDPROOF_ISA::run;
    switch (task.series.degree) {
        case ThetaSeries::exact_degree:
            return run<ThetaSeries::exact_degree>(task, worker);
        case ThetaSeries::short_degree:
            return run<ThetaSeries::short_degree>(task, worker);
        default:
            return run<ThetaSeries::long_degree>(task, worker);
    }
}
