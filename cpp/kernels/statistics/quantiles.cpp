#include "kernels/statistics/quantiles.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/fund_reader.hpp"
#include "core/selection.hpp"

namespace fundproof {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

/// Copies one fund's returns without their gaps. Returns how many there are.
Index copy_record(const FundView& fund, double* out, bool& invalid) {
    bool bad = false;
    const Index n = close_up(fund, [&](Index slot, Index, double r) {
        out[slot] = r;
        bad |= (r < -1) | (r > std::numeric_limits<double>::max());
    });
    invalid = bad;
    return n;
}

/// Four chains, so that the additions overlap.
template <class Term>
double sum_of(const double* values, Index n, Term term) {
    double sums[4] = {};
    Index i = 0;
    for (; i + 4 <= n; i += 4) {
        for (int k = 0; k < 4; ++k) sums[k] += term(values[i + k]);
    }
    for (; i < n; ++i) sums[0] += term(values[i]);
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

}  // namespace

void lower_tails(const LowerTailsTask& task, Worker& worker) {
    std::vector<double> record(static_cast<std::size_t>(task.panel.n_periods));
    TailFinder finder;
    FundReader reader(task.panel);
    for (Range funds{}; worker.next(funds);) {
        for (Index fund = funds.begin; fund < funds.end; ++fund) {
            bool& invalid = task.fund_counts.invalid[fund];
            const Index n = copy_record(reader.read(fund, funds.end), record.data(), invalid);
            task.fund_counts.n_obs[fund] = static_cast<double>(n);
            for (Index s = 0; s < task.n_shares; ++s) {
                const Tail tail = finder.find(record.data(), invalid ? 0 : n, task.shares[s]);
                task.quantiles[fund * task.n_shares + s] = tail.quantile;
                task.means[fund * task.n_shares + s] = tail.mean;
            }
            worker.checkpoint();
        }
    }
}

void spread_of_draws(const SpreadTask& task, Worker& worker) {
    std::vector<double> defined;
    TailFinder finder;
    const auto itself = [](double x) { return x; };
    for (Range range{}; worker.next(range);) {
        for (Index series = range.begin; series < range.end; ++series) {
            const double* draws = task.draws.row(series);
            Index n = task.draws.n_columns;
            double total = sum_of(draws, n, itself);
            if (std::isnan(total)) {
                defined.assign(draws, draws + n);
                std::erase_if(defined, [](double x) { return std::isnan(x); });
                draws = defined.data();
                n = std::ssize(defined);
                total = sum_of(draws, n, itself);
            }
            const double count = task.counts[series] = static_cast<double>(n), mean = total / count;
            const double squares =
                sum_of(draws, n, [=](double x) { return (x - mean) * (x - mean); });
            task.deviations[series] = n > 1 ? std::sqrt(squares / (count - 1)) : not_a_number;
            for (Index s = 0; s < task.shares.n_columns; ++s) {
                task.quantiles[series * task.shares.n_columns + s] =
                    finder.find(draws, n, task.shares.row(series)[s]).quantile;
            }
        }
    }
}

void shuffled_quantiles(const ShuffleTask& task, Worker& worker) {
    const Index n = task.n_periods;
    std::vector<double> buffer(static_cast<std::size_t>(n));
    double* const profits = buffer.data();
    TailFinder finder;
    for (Range shuffles{}; worker.next(shuffles);) {
        for (Index shuffle = shuffles.begin; shuffle < shuffles.end; ++shuffle) {
            // Fisher and Yates's shuffle, built up from the front. Shuffling the returns too would
            // give the same law.
            RandomStream stream(task.key, shuffle);
            for (Index i = 0; i < n; ++i) {
                const auto j = stream.below(static_cast<std::uint64_t>(i + 1), stream.next() >> 32);
                profits[i] = profits[j];
                profits[j] = task.exposures[i];
            }
            for (Index i = 0; i < n; ++i) profits[i] *= task.returns[i];
            for (Index s = 0; s < task.n_shares; ++s) {
                task.quantiles[shuffle * task.n_shares + s] =
                    finder.find(profits, n, task.shares[s]).quantile;
            }
            worker.checkpoint();
        }
    }
}

}  // namespace fundproof
