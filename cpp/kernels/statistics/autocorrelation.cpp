#include "kernels/statistics/autocorrelation.hpp"

#include "core/records.hpp"
#include "core/vector_math.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

/// Moves each fund's deviations to the top of the record, and pads them with zeros.
/// Returns the number of rows that then matter.
Index close_gaps(const Record& record, Vec mean) {
    Vec* rows = record.rows;
    Index longest = 0, counts[lanes] = {};
    for (Index period = record.span.begin; period < record.span.end; ++period) {
        const Lanes deviations(rows[period] - mean);
        rows[period] = 0.0;
        for (Index lane = 0; lane < lanes; ++lane) {
            const bool present = deviations[lane] == deviations[lane];
            rows[record.span.begin + counts[lane]].data[lane] = present ? deviations[lane] : 0.0;
            counts[lane] += present;
        }
    }
    for (const Index count : counts) longest = larger(longest, count);
    return longest;
}

/// Each lane's terms are added in order, so zeros before or after them change no bit.
Vec sum_products(const Vec* rows, Index n_rows, Index lag) {
    Vec sum = 0.0;
    for (Index row = lag; row < n_rows; ++row) sum = xsimd::fma(rows[row], rows[row - lag], sum);
    return sum;
}

void run(const AutocorrelationTask& task, Worker& worker) {
    for_each_record(task.panel, task.fund_counts, worker, [&](const Record& record) {
        Vec* rows = record.rows + record.span.begin;
        Index n_rows = record.span.end - record.span.begin;
        ExactSum sum;
        Mask started(false), stopped(false), gaps(false);
        for (Index row = 0; row < n_rows; ++row) {
            const Mask present = rows[row] == rows[row];
            sum.add(zero_unless(present, rows[row]));
            gaps = gaps | (stopped & present);
            stopped = stopped | (started & ~present);
            started = started | present;
        }
        const Vec n = record.n_obs, mean = sum.value() / n;
        if (xsimd::any(gaps)) {
            n_rows = close_gaps(record, mean);
        } else {
            for (Index row = 0; row < n_rows; ++row) {
                rows[row] = zero_unless(rows[row] == rows[row], rows[row] - mean);
            }
        }
        const Vec squares = sum_products(rows, n_rows, 0);
        const Mask known =
            (beyond_rounding(squares / n, mean) > 0.0) & (n > static_cast<double>(task.lag));
        record.results.store(nan_unless(known, sum_products(rows, n_rows, task.lag) / squares),
                             task.out);
    });
}

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
void fundproof::autocorrelation<fundproof::Isa::FUNDPROOF_ISA>(const AutocorrelationTask& task,
                                                               Worker& worker) {
    FUNDPROOF_ISA::run(task, worker);
}
