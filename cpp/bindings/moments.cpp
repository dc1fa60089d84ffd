#include "kernels/mppm/moments.hpp"

#include "bindings/arguments.hpp"
#include "bindings/topics.hpp"

namespace fundproof {
namespace {

template <Variable variable>
py::tuple moments_by_fund(const Array& returns, const Array& rf, const Array& weights,
                          const py::object& progress) {
    const PanelView panel = view_panel(returns, rf, weights);
    py::array_t<double> weight(panel.n_funds), mean(panel.n_funds), variance(panel.n_funds);
    py::array_t<bool> invalid(panel.n_funds);

    const MomentsTask task{panel,
                           variable,
                           weight.mutable_data(),
                           mean.mutable_data(),
                           variance.mutable_data(),
                           invalid.mutable_data()};
    const auto kernel = dispatch(active_isa(), []<Isa isa> { return &moments<isa>; });
    run_over_funds(panel, static_cast<double>(panel.n_periods), progress,
                   [&](Worker& worker) { kernel(task, worker); });
    return py::make_tuple(mean, variance, weight, invalid);
}

}  // namespace

void register_moments(py::module_& module) {
    define_kernel(module, "log_excess_moments", &moments_by_fund<Variable::log_excess>);
    define_kernel(module, "shortfall_moments", &moments_by_fund<Variable::shortfall>);
}

}  // namespace fundproof
