#pragma once
#include <cstdint>
#include <cstdlib>

#include "core/panel_view.hpp"

namespace fundproof {

/// Calls `keep(slot, period, value)` for every period, so that the slots below the returned number
/// end up holding the fund's values without their gaps.
template <class Keep>
Index close_up(const PanelView& view, Index fund, Keep keep) {
    const PanelView panel = view;  // A copy, which what `keep` writes cannot alias.
    // In C order, the next funds' line of each row is then in the cache when their turn comes.
    const bool by_row = std::abs(panel.fund_stride) == 1 && fund % 8 == 0;
    const auto ahead = static_cast<std::uintptr_t>(by_row ? 32 * panel.period_stride + 7 : 64) * 8;
    Index n = 0;
    for (Index period = 0; period < panel.n_periods; ++period) {
        const double* cell = panel.at(period, fund);
        __builtin_prefetch(reinterpret_cast<void*>(reinterpret_cast<std::uintptr_t>(cell) + ahead));
        const double value = *cell;
        keep(n, period, value);
        n += (value == value) & (panel.weights[period] > 0);
    }
    return n;
}

}  // namespace fundproof
