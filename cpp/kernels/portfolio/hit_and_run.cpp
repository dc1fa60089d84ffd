#include "kernels/portfolio/hit_and_run.hpp"

#include "core/normal_draws.hpp"
#include "core/records.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

/// Vectors of chains that step together. One alone would wait for its own last steps.
constexpr Index abreast = 2;

/// A row for each of `abreast` vectors of portfolios, a portfolio to a lane.
class LaneRows {
  public:
    LaneRows(PortfolioRows rows, Index n_columns)
        : rows_(rows), n_columns_(rows.data ? n_columns : 0), values_(abreast * n_columns_) {}

    /// Spare lanes repeat the last portfolio. A shared row is read, and kept in cache, only once.
    const Vec* read(Range portfolios, Index vector) {
        const bool shared = rows_.stride == 0;
        Vec* const values = values_.data() + (shared ? 0 : vector * n_columns_);
        if (shared && filled_) return values;
        const Index first = portfolios.begin + vector * lanes;
        for (Index lane = 0; lane < lanes; ++lane) {
            const double* row = rows_.row(smaller(first + lane, portfolios.end - 1));
            for (Index k = 0; k < n_columns_; ++k) values[k].data[lane] = row[k];
        }
        filled_ = true;
        return values;
    }

  private:
    const PortfolioRows rows_;
    const Index n_columns_;
    const Buffer<Vec> values_;
    bool filled_ = false;
};

/// The middle of one of 2^32 equal parts of the unit interval. A draw costs as much as a step, so
/// each serves two; a weight moves dozens of times, which leaves no trace of that grid.
[[gnu::always_inline]] inline Vec share_of(RandomBits half) {
    return as_doubles(half | __builtin_bit_cast(std::uint64_t, 0x1p20)) - (0x1p20 - 0x1p-33);
}

/// A vector of portfolios on their walk.
template <int NBalls>
struct Chains {
    Vec* w;
    const Vec *low, *high, *centre[2];
    Vec slack[2];  ///< What is left of each ball's radius.

    [[gnu::always_inline]] void step(Index i, Index j, Vec share) {
        const Vec sum = w[i] + w[j];
        Vec least = higher(low[i], sum - high[j]), most = lower(high[i], sum - low[j]);
        Vec reach[2] = {0.0, 0.0};
        for (int b = 0; b < NBalls; ++b) {
            const Vec ci = centre[b][i], cj = centre[b][j];
            reach[b] = slack[b] + (xsimd::abs(w[i] - ci) + xsimd::abs(w[j] - cj));
            const Vec middle = 0.5 * (sum + (ci - cj));
            least = higher(xsimd::fnma(Vec(0.5), reach[b], middle), least);
            most = lower(xsimd::fma(Vec(0.5), reach[b], middle), most);
        }
        const Vec moved = xsimd::fma(share, most - least, least);
        for (int b = 0; b < NBalls; ++b) {
            slack[b] = reach[b] -
                       (xsimd::abs(moved - centre[b][i]) + xsimd::abs(sum - moved - centre[b][j]));
        }
        w[i] = moved, w[j] = sum - moved;
    }
};

/// Takes copies, which no store to a weight can change, so that they stay in registers.
template <int NBalls>
[[gnu::noinline]] void walk(const HitAndRunTask& task, Chains<NBalls> left, Chains<NBalls> right,
                            const VectorStreams (&seeded)[abreast], Worker& worker) {
    constexpr Index steps_between_checks = 1 << 16;
    constexpr std::uint64_t low_half = 0xffffffff;
    VectorStreams left_streams = seeded[0], right_streams = seeded[1];
    const std::int32_t* pair = task.pairs;
    for (Index to_go = task.n_steps; to_go > 0; to_go -= steps_between_checks) {
        const std::int32_t* const end = pair + 2 * smaller(to_go, steps_between_checks);
        for (; pair + 2 < end; pair += 4) {
            const RandomBits a = left_streams.next(), b = right_streams.next();
            const Index i = pair[0], j = pair[1], k = pair[2], l = pair[3];
            left.step(i, j, share_of(a >> 32)), right.step(i, j, share_of(b >> 32));
            left.step(k, l, share_of(a & low_half)), right.step(k, l, share_of(b & low_half));
        }
        if (pair < end) {
            left.step(pair[0], pair[1], share_of(left_streams.next() >> 32));
            right.step(pair[0], pair[1], share_of(right_streams.next() >> 32));
        }
        worker.checkpoint();
    }
}

template <int NBalls>
void run(const HitAndRunTask& task, Worker& worker) {
    const Index n = task.n_assets;
    LaneRows starts(task.start, n), lowers(task.lower, n), uppers(task.upper, n);
    LaneRows centres[2] = {{task.balls[0].centre, n}, {task.balls[1].centre, n}};
    LaneRows radii[2] = {{task.balls[0].radius, 1}, {task.balls[1].radius, 1}};
    const Buffer<Vec> weights(abreast * n);

    for (Range range; worker.next(range);) {
        for (Index first = range.begin; first < range.end; first += abreast * lanes) {
            const Range group{first, smaller(first + abreast * lanes, range.end)};
            Chains<NBalls> chains[abreast];
            for (Index v = 0; v < abreast; ++v) {
                auto& [w, low, high, centre, slack] = chains[v];
                w = weights.data() + v * n, low = lowers.read(group, v),
                high = uppers.read(group, v);
                const Vec* const start = starts.read(group, v);
                for (Index k = 0; k < n; ++k) w[k] = start[k];
                for (int b = 0; b < NBalls; ++b) {
                    centre[b] = centres[b].read(group, v), slack[b] = *radii[b].read(group, v);
                    for (Index k = 0; k < n; ++k) slack[b] -= xsimd::abs(w[k] - centre[b][k]);
                }
            }
            walk(task, chains[0], chains[1], {{task.key, first}, {task.key, first + lanes}},
                 worker);
            for (Index v = 0, begin = first; begin < group.end; ++v, begin += lanes) {
                const auto& [w, low, high, centre, slack] = chains[v];
                // Rounding must not leave a long-only weight just below zero.
                for (Index k = 0; k < n; ++k) w[k] = lower(higher(w[k], low[k]), high[k]);
                store_columns(w, n, {begin, smaller(begin + lanes, group.end)}, task.out);
            }
        }
    }
}

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
void fundproof::hit_and_run<fundproof::Isa::FUNDPROOF_ISA>(const HitAndRunTask& task,
                                                           Worker& worker) {
    using namespace FUNDPROOF_ISA;
    if (task.balls[1].centre.data) return run<2>(task, worker);
    if (task.balls[0].centre.data) return run<1>(task, worker);
    run<0>(task, worker);
}
