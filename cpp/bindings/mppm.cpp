#include "kernels/mppm/mppm.hpp"

#include <algorithm>
#include <memory>
#include <vector>

#include "bindings/arguments.hpp"
#include "bindings/topics.hpp"

namespace fundproof {
namespace {

/// Keeps the last fit: in a loop over single funds, fitting a grid takes longer than scoring.
std::shared_ptr<const MppmSeries> series_for(const double* rho, Index n_rho) {
    thread_local std::vector<double> last_rho;
    thread_local std::shared_ptr<const MppmSeries> last_series;
    if (!last_series || !std::equal(rho, rho + n_rho, last_rho.begin(), last_rho.end())) {
        std::vector<double> grid(rho, rho + n_rho);
        last_series = std::make_shared<const MppmSeries>(fit_mppm_series(grid.data(), n_rho));
        last_rho = std::move(grid);
    }
    return last_series;
}

py::tuple mppm_by_fund(const Array& returns, const Array& rf, const Array& weights,
                       const py::array_t<double, py::array::c_style>& rho, double periods_per_year,
                       const py::object& progress) {
    const PanelView panel = view_panel(returns, rf, weights);
    if (rho.ndim() != 1) throw py::value_error("rho must be 1-D");
    const auto series = series_for(rho.data(), rho.size());
    py::array_t<double, py::array::f_style> scores({panel.n_funds, rho.size()});
    py::array_t<double> weight(panel.n_funds);
    py::array_t<bool> invalid(panel.n_funds);

    const MppmTask task{panel,
                        *series,
                        periods_per_year,
                        scores.mutable_data(),
                        weight.mutable_data(),
                        invalid.mutable_data()};
    const auto kernel = dispatch(active_isa(), []<Isa isa> { return &mppm<isa>; });
    run_over_funds(panel, static_cast<double>(panel.n_periods + 4 * rho.size()), progress,
                   [&](Worker& worker) { kernel(task, worker); });
    return py::make_tuple(scores, weight, invalid);
}

}  // namespace

void register_mppm(py::module_& module) {
    module.attr("max_rho") = MppmSeries::max_rho;
    define_kernel(module, "mppm", &mppm_by_fund, py::arg("rho"), py::arg("periods_per_year"));
}

}  // namespace fundproof
