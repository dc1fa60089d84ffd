#pragma once
#include <cstdint>

#include "core/isa.hpp"
#include "core/threads.hpp"

namespace fundproof {

/// One node of a tree with sixteen branches.
struct alignas(64) SignNode {
    std::int32_t scores[16];
};

struct SignTreeTask {
    const std::int32_t* x;  ///< Ascending.
    const std::int32_t* y;  ///< Below `n_levels`.
    Index n;
    Index n_levels;
    bool x_has_ties;
    SignNode* nodes;  ///< Zeros: `n_nodes(n_levels)` of them.

    [[gnu::always_inline]] static Index n_nodes(Index n_levels) { return n_levels / 15 + 8; }
};

/// Concordant less discordant pairs of periods, in time n log n.
template <Isa isa>
Index score_by_tree(const SignTreeTask& task, Worker& worker);

}  // namespace fundproof
