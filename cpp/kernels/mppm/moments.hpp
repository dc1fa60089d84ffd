#pragma once
#include "core/isa.hpp"
#include "core/panel_view.hpp"
#include "core/threads.hpp"

namespace fundproof {

/// What to take the moments of, with q = (1 + r) / (1 + rf).
enum class Variable {
    log_excess,  ///< ln q
    shortfall,   ///< 1/q - 1
};

/// Each output has one entry per fund.
struct MomentsTask {
    PanelView panel;
    Variable variable;
    double* weight;    ///< Total weight: the number of periods if each weighs 1.
    double* mean;      ///< Infinite after a return of -1; NaN if invalid or without a period.
    double* variance;  ///< Divided by the total weight; NaN unless the mean is finite.
    bool* invalid;     ///< The fund has an infinite return or one below -1.
};

/// Weighted mean and variance of the funds that `worker` hands out. Each block is centred on its
/// own mean, so a tiny variance beside a large mean keeps its digits. The panel has a period.
template <Isa isa>
void moments(const MomentsTask& task, Worker& worker);

}  // namespace fundproof
