#pragma once
#include "core/panel_view.hpp"
#include "core/threads.hpp"

namespace fundproof {

/// Marks the funds whose median move may be above `limit`, or above a quarter of it if they never
/// lose. A move is a finite value other than 0. Short runs are read from all over a record, until
/// 16 moves are small and four more for each large one. Decimal returns so cost no pass of their
/// own.
void find_unit_suspects(const PanelView& panel, Range funds, double limit, bool* suspects);

}  // namespace fundproof
