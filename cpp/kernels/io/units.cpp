#include "kernels/io/units.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace fundproof {
namespace {

constexpr Index enough = 16, run_length = 4;

/// Steps of this many runs visit each run once, and any first few lie far apart.
Index golden_step(Index n_runs) {
    auto step = static_cast<Index>(0.618 * static_cast<double>(n_runs));
    while (std::gcd(step, n_runs) != 1) ++step;
    return step;
}

bool is_suspect(const PanelView& panel, Index fund, double limit, Index n_runs, Index step) {
    Index moves = 0, losses = 0, large = 0, sizeable = 0;
    for (Index visited = 0, run = n_runs - 1; visited < n_runs; ++visited) {
        const Index end = std::min(panel.n_periods, (run + 1) * run_length);
        for (Index period = run * run_length; period < end; ++period) {
            const double value = *panel.at(period, fund), size = std::abs(value);
            if (!(size < INFINITY)) continue;
            moves += size > 0;
            losses += value < 0;
            large += size > limit;
            sizeable += size > limit / 4;
        }
        if (moves >= enough + 4 * (losses > 0 ? large : sizeable)) return false;
        if (large >= enough + 4 * (moves - large)) return true;
        run -= run < step ? step - n_runs : step;
    }
    return moves > 0 && 2 * (losses > 0 ? large : sizeable) >= moves;
}

}  // namespace

void find_unit_suspects(const PanelView& panel, Range funds, double limit, bool* suspects) {
    const Index n_runs = (panel.n_periods + run_length - 1) / run_length;
    const Index step = golden_step(n_runs);
    for (Index fund = funds.begin; fund < funds.end; ++fund) {
        // Each run misses the cache, so those of a later fund are asked for now.
        const Index later = std::min(fund + 4, panel.n_funds - 1);
        for (Index k = 0, run = n_runs - 1; k < std::min<Index>(5, n_runs); ++k) {
            __builtin_prefetch(panel.at(run * run_length, later));
            run -= run < step ? step - n_runs : step;
        }
        suspects[fund] = is_suspect(panel, fund, limit, n_runs, step);
    }
}

}  // namespace fundproof
