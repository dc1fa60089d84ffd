#include "kernels/screens/moving_average.hpp"
#include "kernels/screens/screens.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

Coefficients autocorrelations(const Vec* d, Index n_rows, Vec squares) {
    Vec first = 0.0, second = 0.0;
    for (Index row = 1; row < n_rows; ++row) {
        first = xsimd::fma(d[row], d[row - 1], first);
        if (row > 1) second = xsimd::fma(d[row], d[row - 2], second);
    }
    return {first / squares, second / squares};
}

void undo_geltner(Vec* d, Index n_rows, Vec correlation, Vec mean) {
    const Vec scale = 1.0 / (1.0 - correlation);
    for (Index row = n_rows - 1; row > 0; --row) {
        d[row] = xsimd::fma(xsimd::fnma(correlation, d[row - 1], d[row]), scale, mean);
    }
    d[0] = not_a_number;
}

/// The standardised surprises, at the scale of weights that sum to 1, around the same mean.
void undo_getmansky(const Packing& packing, Vec* d, const Coefficients& model, Vec mean) {
    Innovations filter(model);
    const Vec scale = 1.0 + model.first + model.second;
    for (Index row = 0; row < packing.n_rows; ++row) {
        const Vec surprise = scale * filter.next(d[row]);
        d[row] = zero_unless(packing.holds(row), surprise * xsimd::sqrt(filter.precision));
    }
    const Vec shift = mean - packing.mean(d);
    for (Index row = 0; row < packing.n_rows; ++row) d[row] += shift;
}

void run(const UnsmoothingTask& task, Worker& worker) {
    const PanelView& panel = task.panel;
    const Buffer<Vec> deviations(panel.n_periods);
    const bool geltner = task.model == Smoothing::geltner;
    for_each_record(panel, task.fund_counts, worker, [&](const Record& record) {
        const Packing packing(record);
        Vec* d = deviations.data();
        const auto [mean, squares] = packing.pack_deviations(d, panel.rf);
        const Coefficients start = autocorrelations(d, packing.n_rows, squares);
        const Coefficients model = geltner ? Coefficients{start.first, 0.0}
                                           : fit_moving_average(packing, d, start, worker);
        record.results.store(model.first, task.first);
        record.results.store(model.second, task.second);
        if (!task.returns) return;

        if (geltner) {
            undo_geltner(d, packing.n_rows, model.first, mean);
        } else {
            undo_getmansky(packing, d, model, mean);
        }
        packing.unpack(d);
        for (Index period = record.span.begin; period < record.span.end; ++period) {
            record.rows[period] += panel.rf[period];
        }
        store_columns(record.rows, panel.n_periods, record.funds, task.returns);
    });
}

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
void fundproof::unsmoothing<fundproof::Isa::FUNDPROOF_ISA>(const UnsmoothingTask& task,
                                                           Worker& worker) {
    FUNDPROOF_ISA::run(task, worker);
}
