#pragma once
#include "core/isa.hpp"
#include "core/panel_view.hpp"
#include "core/threads.hpp"
#include "kernels/mppm/series.hpp"

namespace fundproof {

struct MppmTask {
    PanelView panel;
    const MppmSeries& series;
    double periods_per_year;
    double* mppm;    ///< Out: all funds for one rho, then for the next.
    double* weight;  ///< Out, by fund: the total, or the number of periods if each weighs 1.
    bool* invalid;   ///< Out, by fund: it has an infinite return or one below -1.
};

/// The MPPM, in Ingersoll's form, of the funds that `worker` hands out. NaN for a fund that is
/// invalid or has no period; -inf for rho >= 1 after a return of -1. The panel has a period.
template <Isa isa>
void mppm(const MppmTask& task, Worker& worker);

}  // namespace fundproof
