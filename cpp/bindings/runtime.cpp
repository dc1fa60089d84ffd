#include <pybind11/stl.h>

#include "bindings/topics.hpp"
#include "core/isa.hpp"
#include "core/threads.hpp"

namespace fundproof {

void register_runtime(pybind11::module_& module) {
    module.attr("compiler") = FUNDPROOF_COMPILER;
    module.def("max_threads", &max_threads);
    module.def("work_alone", &work_alone, pybind11::arg("wanted"));
    module.def("set_max_threads", &set_max_threads, pybind11::arg("n_threads"));
    module.def("active_isa", [] { return isa_name(active_isa()); });
    module.def("select_isa", &select_isa, pybind11::arg("name"));
    module.def("available_isas", [] {
        std::vector<std::string> names;
        for (const Isa isa : available_isas()) names.push_back(isa_name(isa));
        return names;
    });
}

}  // namespace fundproof
