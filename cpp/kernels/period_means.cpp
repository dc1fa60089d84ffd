#include "kernels/period_means.hpp"

#include "core/column_sums.hpp"
#include "core/records.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

void run(const PeriodMeansTask& task, Worker& worker) {
    const PeriodTable table = task.table;
    const Index n_columns = table.n_columns;
    const Buffer<Vec> sums(n_columns), products(n_columns);
    for_each_record(task.panel, task.census, worker, [&](const Record& record) {
        fill(sums.data(), n_columns, 0.0);
        fill(products.data(), n_columns, 0.0);
        for (Index first = record.span.begin; first < record.span.end; first += block_periods) {
            const Index n_rows = smaller(block_periods, record.span.end - first);
            Vec present[block_periods], excess[block_periods];
            for (Index row = 0; row < n_rows; ++row) {
                const Vec x = record.rows[first + row] - task.panel.rf[first + row];
                present[row] = zero_unless(x == x, 1.0);
                excess[row] = zero_unless(x == x, x);
            }
            add_column_sums(present, n_rows, table.row(first), n_columns, n_columns, sums.data());
            add_column_sums(excess, n_rows, table.row(first), n_columns, n_columns,
                            products.data());
        }
        for (Index k = 0; k < n_columns; ++k) {
            record.results.store(sums[k] / record.n_obs, task.means + k * task.panel.n_funds);
            record.results.store(products[k] / record.n_obs,
                                 task.products + k * task.panel.n_funds);
        }
        worker.checkpoint();
    });
}

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
void fundproof::period_means<fundproof::Isa::FUNDPROOF_ISA>(const PeriodMeansTask& task,
                                                            Worker& worker) {
    FUNDPROOF_ISA::run(task, worker);
}
