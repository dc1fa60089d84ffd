#include "core/sort_lanes.hpp"
#include "kernels/screens/packed.hpp"
#include "kernels/screens/price_tick.hpp"
#include "kernels/screens/screens.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

Vec one_if(Mask condition) {
    return zero_unless(condition, 1.0);
}

struct Spread {
    Vec mean, deviation, mean_deviation;
};

/// Of the rows that `counts` picks.
template <class Counts>
Spread spread_of(const Vec* rows, Index n_rows, Counts counts) {
    ExactSum sum;
    Vec n = 0.0, squares = 0.0, distances = 0.0;
    for (Index row = 0; row < n_rows; ++row) {
        sum.add(zero_unless(counts(row), rows[row]));
        n += one_if(counts(row));
    }
    const Vec mean = sum.value() / n;
    for (Index row = 0; row < n_rows; ++row) {
        const Vec distance = zero_unless(counts(row), xsimd::abs(rows[row] - mean));
        squares = xsimd::fma(distance, distance, squares);
        distances += distance;
    }
    return {mean, xsimd::sqrt(beyond_rounding(squares / (n - 1.0), mean)), distances / n};
}

/// Without the far returns, unless nothing else varies: a crash says nothing of the small losses.
Spread usual_spread(const Packing& packing, const Vec* rows, const Spread& whole) {
    const Vec far = 4.0 * whole.deviation;
    const Spread usual = spread_of(rows, packing.n_rows, [&](Index row) {
        return packing.holds(row) & (xsimd::abs(rows[row] - whole.mean) <= far);
    });
    const Mask varies = usual.deviation > 0.0;
    return {xsimd::select(varies, usual.mean, whole.mean),
            xsimd::select(varies, usual.deviation, whole.deviation),
            xsimd::select(varies, usual.mean_deviation, whole.mean_deviation)};
}

struct Neighbours {
    Vec equal = 0.0, opposite = 0.0, both_zero = 0.0;
};

Neighbours neighbours_of(const Packing& packing, const Vec* rows) {
    Neighbours found;
    for (Index row = 1; row < packing.n_rows; ++row) {
        const Mask equal =
            packing.holds(row) & (xsimd::abs(rows[row] - rows[row - 1]) <= rounding_error);
        const Mask moved = xsimd::abs(rows[row]) > rounding_error;
        found.equal += one_if(equal);
        found.both_zero += one_if(equal & ~moved);
        found.opposite += one_if(moved & (xsimd::abs(rows[row] + rows[row - 1]) <= rounding_error));
    }
    return found;
}

struct Ties {
    Vec pairs = 0.0;
    Vec least_gap = infinity;
};

/// The rows past a fund's last hold infinity.
Ties ties_of(const Vec* sorted, Index n_rows) {
    Ties ties;
    Vec run = 0.0;
    for (Index row = 1; row < n_rows; ++row) {
        const Vec gap = sorted[row] - sorted[row - 1];
        run = zero_unless((gap <= rounding_error) & (xsimd::abs(sorted[row]) > rounding_error),
                          run + 1.0);
        ties.pairs += run;
        ties.least_gap = lower(nan_unless(gap > rounding_error, gap), ties.least_gap);
    }
    return ties;
}

/// Overwrites the rows. 0 without equal pairs, which spares most unrounded records a second sort.
Vec opposite_pairs(Vec* rows, Index n_rows, Vec equal_pairs, Worker& worker) {
    if (xsimd::none(equal_pairs > 0.0)) return 0.0;
    for (Index row = 0; row < n_rows; ++row) rows[row] = xsimd::abs(rows[row]);
    sort_lanes(rows, n_rows, worker);
    return zero_unless(equal_pairs > 0.0, ties_of(rows, n_rows).pairs - equal_pairs);
}

/// Silverman's rule, with a scale that one far return does not stretch much.
Vec bin_width(const Spread& spread, Vec n, Vec step) {
    constexpr double factor = 0.776 * 1.364, normal_ratio = 1.2533141373155003;
    const Vec scale = lower(normal_ratio * spread.mean_deviation, spread.deviation);
    const Vec width = factor * scale * xsimd::exp(-0.2 * xsimd::log(n));
    return step * higher(xsimd::nearbyint(width / step), 1.0);
}

void tally(const Record& record, Vec* rows, const Tallies& out, Worker& worker) {
    const Packing packing(record);
    const Index n_rows = packing.n_rows;
    packing.pack(rows, [&](Index period) { return record.rows[period]; });
    const Spread whole = spread_of(rows, n_rows, [&](Index row) { return packing.holds(row); });
    const Spread spread = usual_spread(packing, rows, whole);
    const Neighbours neighbours = neighbours_of(packing, rows);
    const Vec usual_tick = price_tick(packing, rows, worker);

    for (Index row = 0; row < n_rows; ++row) {
        rows[row] = xsimd::select(packing.holds(row), rows[row], Vec(infinity));
    }
    sort_lanes(rows, n_rows, worker);
    const Ties ties = ties_of(rows, n_rows);
    const Vec least_gap = nan_unless(ties.least_gap < infinity, ties.least_gap);

    const auto below = [&](Vec edge) {
        Vec count = 0.0;
        for (Index row = 0; row < n_rows; ++row) count += one_if(rows[row] < edge);
        return count;
    };
    const Vec losses = below(-rounding_error), zeros = below(rounding_error) - losses;
    // A price that never stood still has a fine tick, however large its least move.
    const Vec tick = lower(nan_unless(zeros == 0.0, 0.1 * spread.deviation), usual_tick);
    // A tick near the returns' own step is that step seen roughly, and would put bins off its grid.
    const Vec step = xsimd::select(tick < 1.5 * least_gap, least_gap, higher(tick, least_gap));
    const Vec width = bin_width(spread, packing.n, step);
    const Vec origin = -0.5 * step, below_origin = below(origin);
    const Vec below_loss_bin = below(origin - width);

    const Results& results = record.results;
    results.store(whole.deviation, out.deviation);
    results.store(spread.mean, out.usual_mean);
    results.store(spread.deviation, out.usual_deviation);
    results.store(spread.mean_deviation, out.usual_distance);
    results.store(losses, out.losses);
    results.store(losses - below(-whole.deviation - rounding_error), out.modest_losses);
    results.store(below(whole.deviation + rounding_error) - losses, out.modest_gains);
    results.store(zeros, out.zeros);
    results.store(ties.pairs, out.equal_pairs);
    results.store(neighbours.equal, out.stale);
    results.store(neighbours.both_zero, out.stale_zeros);
    results.store(neighbours.opposite, out.reversals);
    results.store(least_gap, out.least_gap);
    results.store(step, out.step);
    results.store(width, out.bin_width);
    results.store(below_loss_bin - below(origin - 2.0 * width), out.far_bin);
    results.store(below_origin - below_loss_bin, out.loss_bin);
    results.store(below(origin + width) - below_origin, out.gain_bin);
    results.store(opposite_pairs(rows, n_rows, ties.pairs, worker), out.opposite_pairs);
}

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
void fundproof::tallies<fundproof::Isa::FUNDPROOF_ISA>(const TalliesTask& task, Worker& worker) {
    using namespace FUNDPROOF_ISA;
    const Buffer<Vec> rows(task.panel.n_periods);
    for_each_record(task.panel, task.fund_counts, worker,
                    [&](const Record& record) { tally(record, rows.data(), task.out, worker); });
}
