#pragma once
#include <cmath>

#include "core/panel_view.hpp"

namespace fundproof {

/// Pseudo-observations at or below q, or above 1 - q. The upper tail is ranked from the top.
struct TailShare {
    double q;  ///< Above 0, and at most a half.
    bool upper;

    double sign() const { return upper ? -1 : 1; }

    /// Twice the last average rank in the tail of `n` periods. A rank that is on the boundary but
    /// for the rounding of q counts as on it.
    Index doubled_limit(Index n) const {
        const double limit = 2 * q * static_cast<double>(n + 1);
        return static_cast<Index>(limit * (upper ? 1 - 1e-14 : 1 + 1e-14));
    }

    double dependence(Index n_joint, Index n) const {
        return static_cast<double>(n_joint) / (static_cast<double>(n) * q);
    }
};

}  // namespace fundproof
