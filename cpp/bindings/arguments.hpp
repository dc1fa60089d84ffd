#pragma once
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include "core/panel_view.hpp"
#include "core/threads.hpp"

namespace fundproof {

namespace py = pybind11;

/// Float64 with any strides. Bind it with `noconvert`, so that it is never copied.
using Array = py::array_t<double, 0>;

/// `rf` and `weights` hold one value per period, or a single one for all.
PanelView view_panel(const Array& returns, const Array& rf, const Array& weights);

/// Shares the panel's funds among threads with the GIL released. Raises on Ctrl-C, and calls
/// `progress`, unless it is None, with the share done.
void run_over_funds(const PanelView& panel, double nanoseconds_per_fund, const py::object& progress,
                    const std::function<void(Worker&)>& body);

}  // namespace fundproof
