#include "kernels/statistics/paths.hpp"

#include "core/records.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

void run(const PathTask& task, Worker& worker) {
    const bool drawdown = task.path == Path::drawdown;
    const Vec ceiling = drawdown ? 1.0 : infinity;
    for_each_record(task.panel, task.fund_counts, worker, [&](const Record& record) {
        Vec level = 1.0;
        for (Index period = record.span.begin; period < record.span.end; ++period) {
            const Vec r = record.rows[period];
            // Wealth that has overflowed stays infinite, unless all of it is lost.
            level = zero_unless(r != -1.0,
                                lower(xsimd::fma(level, zero_unless(r == r, r), level), ceiling));
            record.rows[period] = nan_unless(r == r, drawdown ? 1.0 - level : level - 1.0);
        }
        store_columns(record.rows, task.panel.n_periods, record.funds, task.out);
    });
}

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
void fundproof::paths<fundproof::Isa::FUNDPROOF_ISA>(const PathTask& task, Worker& worker) {
    FUNDPROOF_ISA::run(task, worker);
}
