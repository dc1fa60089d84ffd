// Periods enter in order of x. Each branch of the tree holds the periods so far under its lower
// siblings less those under its higher ones, so a period's score is the sum along its path, and
// entering it is one vector addition for each tier.

#include "kernels/dependence/sign_tree.hpp"

#include "core/simd.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

using Scores = xsimd::batch<std::int32_t>;

struct Steps {
    SignNode at[16];

    constexpr Steps() : at{} {
        for (int own = 0; own < 16; ++own) {
            for (int other = 0; other < 16; ++other) {
                at[own].scores[other] = (other > own) - (other < own);
            }
        }
    }
};
constexpr Steps steps;

template <int n_tiers>
Index run(const SignTreeTask& task, Worker& worker) {
    if constexpr (n_tiers < 8) {
        if (task.n_levels > Index{1} << 4 * n_tiers) return run<n_tiers + 1>(task, worker);
    }
    SignNode* tiers[n_tiers] = {task.nodes};
    for (int k = 1; k < n_tiers; ++k) tiers[k] = tiers[k - 1] + ((task.n_levels - 1) >> 4 * k) + 1;

    const auto score_of = [&](Index level) {
        std::int32_t sum = 0;
        for (int k = 0; k < n_tiers; ++k, level >>= 4) {
            sum += reinterpret_cast<const std::int32_t*>(tiers[k])[level];
        }
        return sum;
    };
    const auto enter = [&](Index level) {
        for (int k = 0; k < n_tiers; ++k, level >>= 4) {
            std::int32_t* node = tiers[k][level >> 4].scores;
            const std::int32_t* step = steps.at[level & 15].scores;
            for (std::size_t at = 0; at < 16; at += Scores::size) {
                (Scores::load_aligned(node + at) + Scores::load_aligned(step + at))
                    .store_aligned(node + at);
            }
        }
    };

    const std::int32_t *x = task.x, *y = task.y;
    Index score = 0, entered = 0;
    for (Index begin = 0; begin < task.n; begin += 1 << 16) {
        if (begin > 0) worker.checkpoint();
        const Index end = smaller(task.n, begin + (1 << 16));
        if (task.x_has_ties) {
            for (Index i = begin; i < end; ++i) {
                while (x[entered] < x[i]) enter(y[entered++]);
                score += score_of(y[i]);
            }
        } else {
            for (Index i = begin; i < end; ++i) {
                score += score_of(y[i]);
                enter(y[i]);
            }
        }
    }
    return score;
}

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
fundproof::Index fundproof::score_by_tree<fundproof::Isa::FUNDPROOF_ISA>(const SignTreeTask& task,
                                                                         Worker& worker) {
    return FUNDPROOF_ISA::run<1>(task, worker);
}
