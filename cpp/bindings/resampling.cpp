#include <pybind11/stl.h>

#include <algorithm>
#include <string>

#include "bindings/arguments.hpp"
#include "bindings/topics.hpp"
#include "kernels/resampling/fund_tails.hpp"
#include "kernels/resampling/resampled_sums.hpp"

namespace fundproof {
namespace {

/// Scheme, rows, length, block length, replicates and key.
using PlanTuple = std::tuple<std::string, Index, Index, double, Index, StreamKey>;

Scheme scheme_named(const std::string& name) {
    if (name == "iid") return Scheme::iid;
    if (name == "stationary") return Scheme::stationary;
    if (name == "circular") return Scheme::circular;
    if (name == "leave_one_out") return Scheme::leave_one_out;
    throw py::value_error("unknown scheme " + name);
}

Plan read_plan(const PlanTuple& parts) {
    const auto& [name, n_rows, length, block_length, n_replicates, key] = parts;
    const Plan plan{scheme_named(name), n_rows, length, block_length, n_replicates, key};
    if (n_rows < 1 || n_rows > INT32_MAX || length < 0 || n_replicates < 0 ||
        !(block_length >= 1 && block_length <= INT32_MAX) ||
        (plan.scheme == Scheme::leave_one_out && length != n_rows - 1)) {
        throw py::value_error("the plan is out of range");
    }
    return plan;
}

/// For the kernels that count rows, which take a row of `series` for each series.
Plan counted_plan(const PlanTuple& parts, const Matrix& series) {
    const Plan plan = read_plan(parts);
    if (series.ndim() != 2 || series.shape(1) != plan.n_rows || plan.length > plan.n_rows) {
        throw py::value_error("each series must have the plan's rows, and no replicate more");
    }
    return plan;
}

Workload tiles_of(const Plan& plan, Index tile, double nanoseconds_per_row) {
    const double rows = static_cast<double>(plan.n_replicates) * static_cast<double>(plan.n_rows);
    return {(plan.n_replicates + tile - 1) / tile, 1, 1, rows * nanoseconds_per_row};
}

py::array_t<std::int32_t> rows_of(const PlanTuple& parts, Index first, Index count) {
    const Plan plan = read_plan(parts);
    if (first < 0 || count < 0) throw py::value_error("first and count must not be negative");
    py::array_t<std::int32_t> rows({count, plan.length});
    std::int32_t* out = rows.mutable_data();
    run_released({count, 1, 256, 2.0 * static_cast<double>(rows.size())}, py::none(),
                 [&](Worker& worker) {
                     for (Range range{}; worker.next(range);) {
                         for (Index i = range.begin; i < range.end; ++i) {
                             draw_rows(plan, first + i, out + i * plan.length);
                         }
                     }
                 });
    return rows;
}

Matrix sums_of(const PlanTuple& parts, const Matrix& terms, const py::object& progress) {
    const Plan plan = counted_plan(parts, terms);
    Matrix sums({terms.shape(0), plan.n_replicates});
    const ResampledSumsTask task{plan, terms.data(), terms.shape(0), sums.mutable_data()};
    const auto kernel = dispatch(active_isa(), []<Isa isa> { return &resampled_sums<isa>; });
    run_released(tiles_of(plan, task.tile, 2 + static_cast<double>(task.n_series) / 30), progress,
                 [&](Worker& worker) { kernel(task, worker); });
    return sums;
}

Matrix tails_of(const PlanTuple& parts, const Matrix& records, const Matrix& shares, bool means,
                const py::object& progress) {
    const Plan plan = counted_plan(parts, records);
    const double *first = shares.data(), *last = first + shares.size();
    if (first == last || !std::all_of(first, last, [](double s) { return s > 0 && s <= 0.5; })) {
        throw py::value_error("shares must be above 0 and at most a half");
    }
    const Index n_funds = records.shape(0);
    FundTails funds(records.data(), n_funds, plan, *std::max_element(first, last));
    run_released({n_funds, 1, 8, 8.0 * static_cast<double>(records.size())}, py::none(),
                 [&](Worker& worker) { funds.prepare(worker); });

    Matrix out({n_funds, shares.size(), plan.n_replicates});
    const ResampledTailsTask task{plan,          funds.data(), n_funds,           first,
                                  shares.size(), means,        out.mutable_data()};
    const auto kernel = dispatch(active_isa(), []<Isa isa> { return &resampled_tails<isa>; });
    run_released(tiles_of(plan, task.tile, 2 + static_cast<double>(n_funds) / 100), progress,
                 [&](Worker& worker) { kernel(task, worker); });
    return out;
}

}  // namespace

void register_resampling(py::module_& module) {
    module.def("resampled_rows", &rows_of, py::arg("plan"), py::arg("first"), py::arg("count"));
    module.def("resampled_sums", &sums_of, py::arg("plan"), py::arg("terms"), py::arg("progress"));
    module.def("resampled_tails", &tails_of, py::arg("plan"), py::arg("records"), py::arg("shares"),
               py::arg("means"), py::arg("progress"));
}

}  // namespace fundproof
