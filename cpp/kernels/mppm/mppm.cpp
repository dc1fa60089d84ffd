#include "kernels/mppm/mppm.hpp"

#include <bit>

#include "core/power_sums.hpp"
#include "core/sweep.hpp"
#include "kernels/mppm/outliers.hpp"
#include "kernels/mppm/shifted.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

/// A byte for each row of a block, and in it a bit for each lane.
struct Marks {
    static_assert(block_periods <= 32 && block_periods % 8 == 0 && lanes <= 8);
    static_assert(std::endian::native == std::endian::little);
    std::uint8_t bytes[block_periods] = {};

    std::uint64_t eight_rows(Index first_row) const {
        std::uint64_t bits;
        __builtin_memcpy(&bits, bytes + first_row, sizeof bits);
        return bits;
    }

    /// A bit for each row that has a mark.
    std::uint32_t rows() const {
        constexpr std::uint64_t low_bits = 0x7f7f7f7f7f7f7f7f, gather = 0x0002040810204081;
        std::uint64_t marked = 0;
        for (Index row = 0; row < block_periods; row += 8) {
            const std::uint64_t bits = eight_rows(row);
            const std::uint64_t top_bits = (((bits & low_bits) + low_bits) | bits) & ~low_bits;
            marked |= (top_bits * gather) >> 56 << row;
        }
        return static_cast<std::uint32_t>(marked);
    }
};

template <int Degree>
class MppmKernel {
  public:
    struct State {
        /// The weight, then the weighted sums of u^1 to u^Degree.
        Vec sums[Degree + 1];
        std::uint64_t invalid;  ///< A bit for each lane.
        std::uint64_t wiped_out;
        /// Takes over `sums` now and then, so that rounding does not pile up in a long record.
        Vec earlier_sums[Degree + 1];
        Outliers outliers;
    };

    MppmKernel(const MppmTask& task, Worker& worker)
        : task_(task),
          worker_(worker),
          exponents_(task.series.exponents.data()),
          n_rho_(static_cast<Index>(task.series.exponents.size())) {}

    void start(State& state) const {
#pragma GCC unroll 32
        for (int k = 0; k <= Degree; ++k) state.sums[k] = 0.0;
        state.invalid = state.wiped_out = 0;
        state.outliers.clear();
    }

    void add(State& state, const Block& block) const {
        if (block.first_period > 0 && block.first_period % carry_periods == 0) {
            carry(state, block.first_period == carry_periods);
        }
        const PeriodValues rf = task_.panel.rf, weights = task_.panel.weights;
        const Vec radius = task_.series.radius, inner_radius = task_.series.inner_radius;
        Vec total_weight = 0.0;
        PowerSums<first_pass> sums;
        Vec variables[block_periods], scales[block_periods];
        Marks large;

        const auto prepare = [&](Index row) __attribute__((always_inline)) {
            const Vec r = block.read(row);
            const Vec risk_free = rf[block.first_period + row];
            const Vec divisor = exact ? r + 1.0 : r + 2.0 + risk_free;
            const Vec u = (r - risk_free) / divisor;
            // Invalid returns land outside the radius too, so checking them costs nothing here.
            const Mask present = r == r, inside = xsimd::abs(u) <= radius;
            const Mask small = exact ? inside : xsimd::abs(u) <= inner_radius;
            large.bytes[row] = static_cast<std::uint8_t>((present ^ small).mask());
            total_weight += zero_unless(present, weights[block.first_period + row]);
            variables[row] = zero_unless(inside, u);
        };
        const auto accumulate = [&](Index row) __attribute__((always_inline)) {
            const Vec scale = sums.add(variables[row], weights[block.first_period + row]);
            if constexpr (first_pass < inner_degree) scales[row] = scale;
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
        if constexpr (first_pass < inner_degree) {
            PowerSums<inner_degree - first_pass> rest;
            for (Index row = 0; row < block.n_periods; ++row) rest.add(variables[row], scales[row]);
            rest.add_to(state.sums + 1 + first_pass);
        }
        if (large.rows() == 0) return;
        if constexpr (!exact) add_outer_powers(state, block, variables, large);
        queue_outliers(state, block, large);
    }

    void finish(State& state, Range funds) const {
        if (task_.panel.n_periods > carry_periods) {
            for (int k = 0; k <= Degree; ++k) state.sums[k] += state.earlier_sums[k];
        }
        state.outliers.flush(task_.series, worker_);
        const Index n_funds = funds.end - funds.begin;
        const Mask usable = (state.sums[0] > 0.0) & ~Mask::from_mask(state.invalid);
        const Mask wiped_out = usable & Mask::from_mask(state.wiped_out);
        const Vec per_weight = xsimd::select(usable, 1.0 / state.sums[0], Vec(not_a_number));
        const double* coefficients = task_.series.coefficients.data();
        std::uint64_t unsettled = 0;

        for (Index i = 0; i < n_rho_; ++i, coefficients += Degree) {
            if (i % 1024 == 1023) worker_.checkpoint();
            const double a = exponents_[i];
            const Vec mean =
                (series_sum(state, coefficients) +
                 state.outliers.sum(task_.series.places[static_cast<std::size_t>(i)])) *
                per_weight;
            const Mask sound = (mean >= lowest_mean) & (mean < infinity);
            Vec value = log_excess(xsimd::select(sound, mean, Vec(not_a_number)), 0.0) *
                        (task_.periods_per_year / a);
            if (a <= MppmSeries::vanishing_exponent) {
                value = xsimd::select(wiped_out, Vec(-infinity), value);
            }
            unsettled |= (usable & (value != value)).mask();
            store_first(n_funds, value, task_.mppm + i * task_.panel.n_funds + funds.begin);
        }
        store_first(n_funds, state.sums[0], task_.weight + funds.begin);
        for (Index lane = 0; lane < n_funds; ++lane) {
            task_.invalid[funds.begin + lane] = (state.invalid >> lane) & 1;
            if ((unsettled >> lane) & 1) settle(funds.begin + lane);
        }
    }

  private:
    static constexpr bool exact = Degree == MppmSeries::exact_degree;
    static constexpr int inner_degree = exact ? Degree : MppmSeries::inner_degree;
    /// As many sums as the registers hold beside the division.
    static constexpr int first_pass = n_registers == 32 ? inner_degree : 4;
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

    /// The highest powers, in the few rows that need them. Leaves only the outliers marked.
    void add_outer_powers(State& state, const Block& block, const Vec* variables,
                          Marks& marks) const {
        static_assert(exact || inner_degree == 12);
        const PeriodValues weights = task_.panel.weights;
        const Vec inner_radius = task_.series.inner_radius;
        PowerSums<Degree - inner_degree> sums;
        for (std::uint32_t rows = marks.rows(); rows != 0; rows &= rows - 1) {
            const Index row = __builtin_ctz(rows);
            const Mask outer = xsimd::abs(variables[row]) > inner_radius;
            const Vec u = zero_unless(outer, variables[row]), u4 = (u * u) * (u * u);
            sums.add(u, (u4 * weights[block.first_period + row]) * (u4 * u4));
            marks.bytes[row] ^= static_cast<std::uint8_t>(outer.mask());
        }
        sums.add_to(state.sums + 1 + inner_degree);
    }

    void queue_outliers(State& state, const Block block, const Marks& outliers) const {
        const PeriodValues rf = task_.panel.rf, weights = task_.panel.weights;
        for (Index first_row = 0; first_row < block_periods; first_row += 8) {
            for (std::uint64_t bits = outliers.eight_rows(first_row); bits != 0; bits &= bits - 1) {
                const Index bit = __builtin_ctzll(bits), row = first_row + (bit >> 3),
                            lane = bit & 7;
                const Index period = block.first_period + row;
                const double r = block.at(row, lane), weight = weights[period];
                if (!(r > -1 && r < infinity)) [[unlikely]] {
                    if (r != -1) {
                        state.invalid |= std::uint64_t{1} << lane;
                        continue;
                    }
                    state.wiped_out |= std::uint64_t{weight > 0} << lane;
                }
                if (weight <= 0) continue;
                if (state.outliers.full(lane)) state.outliers.flush(task_.series, worker_);
                state.outliers.push(lane, r, rf[period], weight);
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
        const ShiftedMppm shifted(task_.panel, fund);
        for (Index i = 0; i < n_rho_; ++i) {
            double& value = task_.mppm[i * task_.panel.n_funds + fund];
            if (value == value) continue;
            worker_.checkpoint();
            value = shifted(exponents_[i]) * task_.periods_per_year;
        }
    }

    const MppmTask& task_;
    Worker& worker_;
    const double* exponents_;
    const Index n_rho_;
};

template <int Degree>
void run(const MppmTask& task, Worker& worker) {
    const MppmKernel<Degree> kernel(task, worker);
    sweep(task.panel, kernel, worker);
}

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
void fundproof::mppm<fundproof::Isa::FUNDPROOF_ISA>(const MppmTask& task, Worker& worker) {
    using FUNDPROOF_ISA::run;
    if (task.series.degree == MppmSeries::exact_degree) {
        return run<MppmSeries::exact_degree>(task, worker);
    }
    run<MppmSeries::full_degree>(task, worker);
}
