#include <map>
#include <string>

#include "bindings/arguments.hpp"
#include "bindings/topics.hpp"
#include "kernels/statistics/autocorrelation.hpp"
#include "kernels/statistics/paths.hpp"
#include "kernels/statistics/rolling.hpp"

namespace fundproof {
namespace {

/// Periods by funds.
using Columns = py::array_t<double, py::array::f_style>;

Rolled statistic_named(const std::string& name) {
    static const std::map<std::string, Rolled> statistics{
        {"sharpe", Rolled::sharpe},
        {"deviation", Rolled::deviation},
        {"sortino", Rolled::sortino},
        {"downside_deviation", Rolled::downside_deviation},
        {"alpha", Rolled::alpha},
        {"beta", Rolled::beta},
        {"mppm", Rolled::mppm},
        {"brown_mppm", Rolled::brown_mppm},
        {"doubt_ratio", Rolled::doubt_ratio},
        {"brown_doubt_ratio", Rolled::brown_doubt_ratio}};
    const auto found = statistics.find(name);
    if (found == statistics.end()) throw py::value_error("unknown statistic " + name);
    return found->second;
}

py::tuple roll(const Array& returns, const Array& rf, const Array& weights, const Array& benchmark,
               const std::string& statistic, double rho, double scale, Index window,
               Index min_periods, const py::object& progress) {
    const PanelView panel = view_panel(returns, rf, weights);
    if (window < 1 || window > panel.n_periods || min_periods < 1) {
        throw py::value_error("window or min_periods is out of range");
    }
    Columns out({panel.n_periods, panel.n_funds});
    py::array_t<double> most_periods(panel.n_funds);
    FundCountArrays fund_counts(panel);

    const RollingTask task{panel,
                           view_periods(benchmark, panel.n_periods, "benchmark"),
                           statistic_named(statistic),
                           rho,
                           scale,
                           window,
                           min_periods,
                           out.mutable_data(),
                           most_periods.mutable_data(),
                           fund_counts.view()};
    const auto kernel = dispatch(active_isa(), []<Isa isa> { return &rolling<isa>; });
    run_over_funds(panel, static_cast<double>(5 * panel.n_periods), progress,
                   [&](Worker& worker) { kernel(task, worker); });
    return py::make_tuple(out, most_periods, fund_counts.n_obs, fund_counts.invalid);
}

template <Path path>
py::tuple trace(const Array& returns, const Array& rf, const Array& weights,
                const py::object& progress) {
    const PanelView panel = view_panel(returns, rf, weights);
    Columns out({panel.n_periods, panel.n_funds});
    FundCountArrays fund_counts(panel);

    const PathTask task{panel, path, out.mutable_data(), fund_counts.view()};
    const auto kernel = dispatch(active_isa(), []<Isa isa> { return &paths<isa>; });
    run_over_funds(panel, static_cast<double>(3 * panel.n_periods), progress,
                   [&](Worker& worker) { kernel(task, worker); });
    return py::make_tuple(out, fund_counts.n_obs, fund_counts.invalid);
}

py::tuple correlate(const Array& returns, const Array& rf, const Array& weights, Index lag,
                    const py::object& progress) {
    const PanelView panel = view_panel(returns, rf, weights);
    if (lag < 1) throw py::value_error("lag must be positive");
    py::array_t<double> out(panel.n_funds);
    FundCountArrays fund_counts(panel);

    const AutocorrelationTask task{panel, lag, out.mutable_data(), fund_counts.view()};
    const auto kernel = dispatch(active_isa(), []<Isa isa> { return &autocorrelation<isa>; });
    run_over_funds(panel, static_cast<double>(2 * panel.n_periods), progress,
                   [&](Worker& worker) { kernel(task, worker); });
    return py::make_tuple(out, fund_counts.n_obs, fund_counts.invalid);
}

}  // namespace

void register_series(py::module_& module) {
    define_kernel(module, "rolling", &roll, py::arg("benchmark").noconvert(), py::arg("statistic"),
                  py::arg("rho"), py::arg("scale"), py::arg("window"), py::arg("min_periods"));
    define_kernel(module, "cumulative_returns", &trace<Path::cumulative_return>);
    define_kernel(module, "drawdowns", &trace<Path::drawdown>);
    define_kernel(module, "autocorrelation", &correlate, py::arg("lag"));
}

}  // namespace fundproof
