#include "kernels/dependence/tail_counts.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <utility>

#include "core/fund_reader.hpp"
#include "core/selection.hpp"

namespace fundproof {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr double infinity = std::numeric_limits<double>::infinity();

/// The tail is the values at or below `bound`.
struct Cut {
    double bound;
    Reason reason;
};

Cut find_cut(const double* values, Index n, const TailShare& share, TailFinder& finder) {
    const Index limit = share.doubled_limit(n);
    if (limit < 2) return {not_a_number, Reason::few_exceedances};
    const auto [value, n_below, n_equal] = finder.at_rank(values, n, limit / 2);
    if (n_equal == n) return {not_a_number, Reason::constant};
    if (2 * n_below + n_equal + 1 <= limit) return {value, Reason::none};
    return {std::nextafter(value, -infinity), n_below > 0 ? Reason::none : Reason::few_exceedances};
}

}  // namespace

void benchmark_tails(const BenchmarkTailsTask& task, Worker& worker) {
    const PanelView& panel = task.panel;
    const double sign = task.shares.front().sign();
    Index n_included = 0;
    for (Index period = 0; period < panel.n_periods; ++period) {
        n_included += panel.weights[period] > 0;
    }
    Scratch<double> own, others;
    double *x = own.room(panel.n_periods), *y = others.room(panel.n_periods);
    std::vector<Cut> y_cuts;
    TailFinder finder;
    FundReader reader(panel);
    Index last_n = 0;
    for (Range funds{}; worker.next(funds);) {
        for (Index fund = funds.begin; fund < funds.end; ++fund) {
            const Index n =
                close_up(reader.read(fund, funds.end),
                         [=, benchmark = task.benchmark](Index slot, Index period, double r) {
                             x[slot] = sign * r;
                             y[slot] = sign * benchmark[period];
                         });
            // Funds without gaps share the benchmark's tail.
            if (std::exchange(last_n, n) != n_included || n != n_included) y_cuts.clear();
            Reason reason =
                n < std::max<Index>(task.min_periods, 2) ? Reason::few_periods : Reason::none;
            for (std::size_t k = 0; k < task.shares.size(); ++k) {
                double& out = task.dependence[static_cast<Index>(k) * panel.n_funds + fund];
                out = not_a_number;
                if (reason == Reason::few_periods) continue;
                if (y_cuts.size() == k) y_cuts.push_back(find_cut(y, n, task.shares[k], finder));
                const Cut x_cut = find_cut(x, n, task.shares[k], finder), y_cut = y_cuts[k];
                const Reason fault = std::max(x_cut.reason, y_cut.reason);
                reason = std::max(reason, fault);
                if (fault != Reason::none) continue;
                Index n_joint = 0;
                for (Index i = 0; i < n; ++i) {
                    n_joint += (x[i] <= x_cut.bound) & (y[i] <= y_cut.bound);
                }
                out = task.shares[k].dependence(n_joint, n);
            }
            task.reasons[fund] = reason;
            worker.checkpoint();
        }
    }
}

TailMatrix::TailMatrix(const PanelView& panel, TailShare share, Reason* reasons, double* out)
    : panel_(panel),
      share_(share),
      reasons_(reasons),
      out_(out),
      tails_(static_cast<std::size_t>(panel.n_funds)) {
    marks_.zeros((panel.n_funds + strip - 1) / strip * panel.n_periods);
    double* dependence = dependence_.room(panel.n_periods + 1);
    for (Index k = 0; k <= panel.n_periods; ++k)
        dependence[k] = share.dependence(k, panel.n_periods);
}

void TailMatrix::mark(Worker& worker) {
    Scratch<double> scratch;
    Scratch<std::int32_t> found;
    double* values = scratch.room(panel_.n_periods);
    std::int32_t* rows = found.room(panel_.n_periods);
    FundReader reader(panel_);
    TailFinder finder;
    for (Range funds{}; worker.next(funds);) {
        for (Index fund = funds.begin; fund < funds.end; ++fund) {
            const Index n = close_up(reader.read(fund, funds.end),
                                     [=, sign = share_.sign()](Index slot, Index, double r) {
                                         values[slot] = sign * r;
                                     });
            const auto [bound, reason] = find_cut(values, n, share_, finder);
            reasons_[fund] = reason;
            Index size = 0;
            for (std::int32_t row = 0; row < n; ++row) {
                rows[size] = row;
                size += values[row] <= bound;
            }
            tails_.data()[fund].assign(rows, rows + size);
            Marks* marks = marks_.data() + fund / strip * panel_.n_periods;
            for (Index i = 0; i < size; ++i) marks[rows[i]].of[fund % strip] = 1;
            worker.checkpoint();
        }
    }
}

Workload TailMatrix::counting() const {
    const Index n_items = (panel_.n_funds + strip - 1) / strip * panel_.n_funds;
    const double per_item = 200 + 3 * share_.q * static_cast<double>(panel_.n_periods);
    return {n_items, 1, std::max<Index>(1, static_cast<Index>(1e6 / per_item)),
            static_cast<double>(n_items) * per_item};
}

void TailMatrix::count(Worker& worker) const {
    using Bytes = std::uint8_t __attribute__((vector_size(16)));
    const Index n_funds = panel_.n_funds;
    const double* dependence = &dependence_[0];
    for (Range items{}; worker.next(items);) {
        for (Index item = items.begin; item < items.end; ++item) {
            // Strip by strip, so that its marks stay in L2.
            const Index fund = item % n_funds, first = item / n_funds * strip;
            const Marks* marks = marks_.data() + item / n_funds * panel_.n_periods;
            const std::vector<std::int32_t>& tail = tails_.data()[fund];
            double* out = out_ + fund * n_funds + first;
            const Index width = std::min(strip, n_funds - first);
            // The runs are too short for the processor to fetch them ahead by itself.
            for (Index k = 0; fund + 2 < n_funds && k < width; k += 8) {
                __builtin_prefetch(out + 2 * n_funds + k, 1);
            }
            // A byte counts up to 255 periods at a time.
            const auto count_from = [&](std::size_t begin) {
                Bytes sums[strip / 16] = {};
                for (std::size_t i = begin; i < std::min(tail.size(), begin + 255); ++i) {
                    const auto* row = reinterpret_cast<const Bytes*>(marks[tail[i]].of);
                    for (Index k = 0; k < strip / 16; ++k) sums[k] += row[k];
                }
                return std::bit_cast<Marks>(sums);
            };
            if (tail.size() <= 255) {
                const Marks counts = count_from(0);
#pragma GCC unroll 8
                for (Index k = 0; k < width; ++k) out[k] = dependence[counts.of[k]];
                continue;
            }
            std::int32_t counts[strip] = {};
            for (std::size_t begin = 0; begin < tail.size(); begin += 255) {
                const Marks more = count_from(begin);
                for (Index k = 0; k < strip; ++k) counts[k] += more.of[k];
            }
            for (Index k = 0; k < width; ++k) out[k] = dependence[counts[k]];
        }
    }
}

}  // namespace fundproof
