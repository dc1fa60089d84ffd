#include "kernels/dependence/empirical.hpp"

#include <algorithm>
#include <limits>

#include "core/prefix_sums.hpp"
#include "core/ranking.hpp"

namespace fundproof {

void pseudo_observations(const PanelView& panel, double* out, Worker& worker) {
    Ranker ranker;
    FundReader reader(panel);
    Ranked ranked;
    for (Range funds{}; worker.next(funds);) {
        for (Index fund = funds.begin; fund < funds.end; ++fund) {
            ranker.rank(reader.read(fund, funds.end), 1, worker, ranked);
            double* column = out + fund * panel.n_periods;
            std::fill_n(column, panel.n_periods, std::numeric_limits<double>::quiet_NaN());
            for (Index begin = 0, end = 0; begin < ranked.n; begin = end) {
                while (end < ranked.n && ranked.order[end].level == ranked.order[begin].level)
                    ++end;
                const double share =
                    static_cast<double>(begin + 1 + end) / static_cast<double>(2 * ranked.n + 2);
                for (Index i = begin; i < end; ++i) column[ranked.order[i].row] = share;
            }
        }
    }
}

void count_below(Points points, Points corners, double* out, Worker& worker) {
    const Index n = points.n + corners.n;
    const double one = 1;
    Ranker ranker;
    Ranked x, y;
    Scratch<double> joined;
    PrefixSums<std::int32_t> entered;
    for (Range samples{}; worker.next(samples);) {
        for (Index sample = samples.begin; sample < samples.end; ++sample) {
            const auto rank_together = [&](const double* first, const double* second,
                                           Ranked& ranked) {
                double* values = joined.room(n);
                std::copy_n(first + sample * points.n, points.n, values);
                std::copy_n(second + sample * corners.n, corners.n, values + points.n);
                ranker.rank({{values, 1}, {&one, 0}, n}, 1, worker, ranked);
            };
            rank_together(points.x, corners.x, x);
            rank_together(points.y, corners.y, y);
            entered.reset(y.n_levels);
            for (Index i = 0, next = 0; i < n; ++i) {
                const auto [row, level] = x.order[i];
                if (row < points.n) continue;
                for (; next < n && x.order[next].level <= level; ++next) {
                    if (x.order[next].row < points.n) entered.add(y.level[x.order[next].row], 1);
                }
                out[sample * corners.n + row - points.n] = entered.below(y.level[row] + 1);
            }
        }
    }
}

}  // namespace fundproof
