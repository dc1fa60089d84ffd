#include "kernels/mppm/shifted.hpp"

#include <cmath>

namespace fundproof::FUNDPROOF_ISA {

ShiftedMppm::ShiftedMppm(const PanelView& panel, Index fund) {
    periods_.reserve(static_cast<std::size_t>(panel.n_periods / lanes + 1));
    ExactSum total_weight;
    for (Index period = 0; period < panel.n_periods;) {
        Lanes r(0.0), rf(0.0), weight(0.0);
        for (Index lane = 0; lane < lanes && period < panel.n_periods; ++period) {
            const double value = *panel.at(period, fund);
            if (value != value || panel.weights[period] == 0) continue;
            r[lane] = value;
            rf[lane] = panel.rf[period];
            weight[lane++] = panel.weights[period];
        }
        total_weight.add(weight.load());
        periods_.push_back({log_excess(r.load(), rf.load()), xsimd::log(weight.load())});
    }
    const double log_total = std::log(xsimd::reduce_add(total_weight.value()));
    for (Periods& periods : periods_) periods.log_share -= log_total;
}

double ShiftedMppm::operator()(double a) const {
    const auto log_term = [a](const Periods& periods) {
        return xsimd::fma(Vec(a), periods.log_excess, periods.log_share);
    };
    Vec largest = -infinity;
    for (const Periods& periods : periods_) largest = xsimd::max(largest, log_term(periods));
    const double shift = xsimd::reduce_max(largest);
    if (shift == -infinity) return -infinity;  // Every period lost everything.

    ExactSum sum;
    for (const Periods& periods : periods_) sum.add(xsimd::exp(log_term(periods) - shift));
    return (shift + std::log(xsimd::reduce_add(sum.value()))) / a;
}

}  // namespace fundproof::FUNDPROOF_ISA
