#pragma once
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include "core/panel_view.hpp"
#include "core/threads.hpp"

namespace fundproof {

namespace py = pybind11;

/// Float64 with any strides. Bind it with `noconvert`, so that it is never copied.
using Array = py::array_t<double, 0>;

/// With an rf of 0, and no period left out.
PanelView view_values(const Array& returns);

/// `rf` and `weights` hold one value per period, or a single one for all.
PanelView view_panel(const Array& returns, const Array& rf, const Array& weights);

/// A value for each of the panel's periods, or a single one for all.
PeriodValues view_periods(const Array& values, Index n_periods, const char* name);

using Matrix = py::array_t<double, py::array::c_style | py::array::forcecast>;

PeriodTable view_table(const Matrix& table, Index n_periods, const char* name);

/// The last two results of a kernel.
struct FundCountArrays {
    py::array_t<double> n_obs;
    py::array_t<bool> invalid;

    explicit FundCountArrays(const PanelView& panel)
        : n_obs(panel.n_funds), invalid(panel.n_funds) {}
    FundCounts view() { return {n_obs.mutable_data(), invalid.mutable_data()}; }
};

/// Defines a function whose first three arguments are the panel's and whose last is `progress`.
template <class Function, class... Arguments>
void define_kernel(py::module_& module, const char* name, Function function,
                   const Arguments&... arguments) {
    module.def(name, function, py::arg("returns").noconvert(), py::arg("rf").noconvert(),
               py::arg("weights").noconvert(), arguments..., py::arg("progress"));
}

/// Shares the work among threads with the GIL released. Raises on Ctrl-C, and calls `progress`,
/// unless it is None, with the share done.
void run_released(const Workload& workload, const py::object& progress,
                  const std::function<void(Worker&)>& body);

/// The same, with the panel's funds as the items.
void run_over_funds(const PanelView& panel, double nanoseconds_per_fund, const py::object& progress,
                    const std::function<void(Worker&)>& body);

}  // namespace fundproof
