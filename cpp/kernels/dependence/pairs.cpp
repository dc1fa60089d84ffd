#include "kernels/dependence/pairs.hpp"

#include <cmath>
#include <limits>

namespace fundproof {
namespace {

class Recorder {
  public:
    Recorder(const PairMethod& method, const PairResults& results, Worker& worker)
        : statistic_(method.make()),
          n_figures_(method.n_figures),
          results_(results),
          worker_(worker) {}

    void record(const Ranked& x, const Ranked& y, Index cell, Index mirror) {
        double* figures = figures_.room(n_figures_);
        std::fill_n(figures, n_figures_, std::numeric_limits<double>::quiet_NaN());
        const Index n = count_common(x, y);
        const Reason reason = n < std::max<Index>(results_.min_periods, 2)
                                  ? Reason::few_periods
                                  : statistic_->measure({x, y, n, cell, worker_}, figures);
        for (Index k = 0; k < n_figures_; ++k) {
            double* result = results_.figures + k * results_.n_cells;
            result[cell] = result[mirror] = figures[k];
        }
        if (results_.n_obs) results_.n_obs[cell] = results_.n_obs[mirror] = static_cast<double>(n);
        // Pages that are never written cost no memory.
        if (reason != Reason::none) results_.reasons[cell] = results_.reasons[mirror] = reason;
        if ((periods_unchecked_ += x.n + y.n) > 1 << 15) {
            periods_unchecked_ = 0;
            worker_.checkpoint();
        }
    }

  private:
    const std::unique_ptr<PairStatistic> statistic_;
    const Index n_figures_;
    const PairResults results_;
    Worker& worker_;
    Scratch<double> figures_;
    Index periods_unchecked_ = 0;
};

}  // namespace

void rank_funds(const PanelView& panel, double sign, Ranked* out, Worker& worker) {
    Ranker ranker;
    FundReader reader(panel);
    for (Range funds{}; worker.next(funds);) {
        for (Index fund = funds.begin; fund < funds.end; ++fund) {
            ranker.rank(reader.read(fund, funds.end), sign, worker, out[fund]);
        }
    }
}

Index Tiles::count() const {
    const Index across = (n_funds + side - 1) / side;
    return across * (across + 1) / 2;
}

std::pair<Range, Range> Tiles::operator[](Index tile) const {
    const auto column = static_cast<Index>((std::sqrt(8 * static_cast<double>(tile) + 1) - 1) / 2);
    const auto funds = [this](Index k) {
        return Range{k * side, std::min(n_funds, (k + 1) * side)};
    };
    return {funds(tile - column * (column + 1) / 2), funds(column)};
}

void measure_all_pairs(const std::vector<Ranked>& funds, Index skipped_length,
                       const PairMethod& method, const PairResults& results, Worker& worker) {
    const Tiles tiles = Tiles::of(std::ssize(funds));
    Recorder recorder(method, results, worker);
    for (Range range{}; worker.next(range);) {
        for (Index tile = range.begin; tile < range.end; ++tile) {
            const auto [rows, columns] = tiles[tile];
            for (Index i = rows.begin; i < rows.end; ++i) {
                for (Index j = std::max(i, columns.begin); j < columns.end; ++j) {
                    const Ranked &x = funds.data()[i], &y = funds.data()[j];
                    if (x.n == skipped_length && y.n == skipped_length) continue;
                    recorder.record(x, y, i * tiles.n_funds + j, j * tiles.n_funds + i);
                }
            }
        }
    }
}

void measure_partners(const PanelView& panel, const PanelView& partners,
                      const std::vector<Ranked>& ranked, const PairMethod& method,
                      const PairResults& results, Worker& worker) {
    Recorder recorder(method, results, worker);
    Ranker ranker;
    FundReader reader(panel), partner_reader(partners);
    Ranked x, own;
    for (Range funds{}; worker.next(funds);) {
        for (Index fund = funds.begin; fund < funds.end; ++fund) {
            if (ranked.size() < 2)
                ranker.rank(reader.read(fund, funds.end), method.sign, worker, x);
            if (ranked.empty())
                ranker.rank(partner_reader.read(fund, funds.end), method.sign, worker, own);
            recorder.record(ranked.size() < 2 ? x : ranked[1], ranked.empty() ? own : ranked[0],
                            fund, fund);
        }
    }
}

}  // namespace fundproof
