#pragma once
#include <pybind11/pybind11.h>

namespace fundproof {

void register_dependence(pybind11::module_& module);
void register_files(pybind11::module_& module);
void register_long_tables(pybind11::module_& module);
void register_moments(pybind11::module_& module);
void register_portfolios(pybind11::module_& module);
void register_quantiles(pybind11::module_& module);
void register_regression(pybind11::module_& module);
void register_resampling(pybind11::module_& module);
void register_runtime(pybind11::module_& module);
void register_screens(pybind11::module_& module);
void register_series(pybind11::module_& module);
void register_simulation(pybind11::module_& module);
void register_summary(pybind11::module_& module);
void register_text(pybind11::module_& module);
void register_units(pybind11::module_& module);
void register_mppm(pybind11::module_& module);

}  // namespace fundproof
