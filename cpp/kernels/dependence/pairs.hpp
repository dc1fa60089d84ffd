#pragma once
// Runs a rank statistic over all pairs of funds, or over each fund and its partner.

#include <algorithm>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "core/ranking.hpp"
#include "kernels/dependence/reason.hpp"

namespace fundproof {

struct Pair {
    const Ranked& x;
    const Ranked& y;
    Index n;     ///< The periods in common; at least 2.
    Index cell;  ///< Its place in each result.
    Worker& worker;
};

/// Holds its scratch space, so each thread makes its own.
class PairStatistic {
  public:
    virtual ~PairStatistic() = default;

    /// Writes its figures, which are NaN to begin with.
    virtual Reason measure(const Pair& pair, double* figures) = 0;
};

struct PairMethod {
    std::function<std::unique_ptr<PairStatistic>()> make;
    Index n_figures;
    double nanoseconds_per_period;
    /// With -1, the series are ranked from the top.
    double sign = 1;
};

struct PairResults {
    Index min_periods;
    Index n_cells;
    double* figures;  ///< Figures by cells.
    double* n_obs;    ///< May be null.
    Reason* reasons;  ///< `none` to begin with.
};

/// The worker's items are funds.
void rank_funds(const PanelView& panel, double sign, Ranked* out, Worker& worker);

/// Square tiles on and above the diagonal of the matrix, which keep its mirror image in the cache.
struct Tiles {
    Index n_funds;
    Index side;

    static Tiles of(Index n_funds) { return {n_funds, std::clamp<Index>(n_funds / 8, 1, 32)}; }
    Index count() const;
    std::pair<Range, Range> operator[](Index tile) const;
};

/// The worker's items are the `Tiles::of` the funds. Skips the pairs in which both funds have
/// `skipped_length` periods.
void measure_all_pairs(const std::vector<Ranked>& funds, Index skipped_length,
                       const PairMethod& method, const PairResults& results, Worker& worker);

/// The worker's items are funds. `ranked` is empty if `partners` has a column for each. Otherwise
/// it holds the partner of all, and then the fund if there is only one.
void measure_partners(const PanelView& panel, const PanelView& partners,
                      const std::vector<Ranked>& ranked, const PairMethod& method,
                      const PairResults& results, Worker& worker);

}  // namespace fundproof
