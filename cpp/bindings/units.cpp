#include "kernels/io/units.hpp"

#include "bindings/arguments.hpp"
#include "bindings/topics.hpp"

namespace fundproof {
namespace {

py::array_t<bool> unit_suspects(const Array& values, double limit) {
    const PanelView panel = view_values(values);
    py::array_t<bool> suspects(panel.n_funds);
    bool* out = suspects.mutable_data();
    run_over_funds(panel, 100, py::none(), [&](Worker& worker) {
        for (Range funds{}; worker.next(funds); worker.checkpoint()) {
            find_unit_suspects(panel, funds, limit, out);
        }
    });
    return suspects;
}

}  // namespace

void register_units(py::module_& module) {
    module.def("unit_suspects", &unit_suspects, py::arg("values").noconvert(), py::arg("limit"));
}

}  // namespace fundproof
