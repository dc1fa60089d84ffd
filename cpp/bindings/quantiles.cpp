#include "kernels/statistics/quantiles.hpp"

#include <pybind11/stl.h>

#include "bindings/arguments.hpp"
#include "bindings/topics.hpp"

namespace fundproof {
namespace {

py::tuple tails_of_funds(const Array& returns, const Array& rf, const Array& weights,
                         const Matrix& shares, const py::object& progress) {
    const PanelView panel = view_panel(returns, rf, weights);
    Matrix quantiles({panel.n_funds, shares.size()}), means({panel.n_funds, shares.size()});
    FundCountArrays fund_counts(panel);
    const LowerTailsTask task{panel,
                              shares.data(),
                              shares.size(),
                              quantiles.mutable_data(),
                              means.mutable_data(),
                              fund_counts.view()};
    run_over_funds(panel, static_cast<double>(panel.n_periods * (2 + shares.size())), progress,
                   [&](Worker& worker) { lower_tails(task, worker); });
    return py::make_tuple(quantiles, means, fund_counts.n_obs, fund_counts.invalid);
}

py::tuple spread(const Matrix& draws, const Matrix& shares) {
    if (draws.ndim() != 2) throw py::value_error("draws must be 2-D");
    const Index n_series = draws.shape(0);
    const PeriodTable wanted = view_table(shares, n_series, "shares");
    py::array_t<double> counts(n_series), deviations(n_series);
    Matrix quantiles({n_series, wanted.n_columns});
    const SpreadTask task{view_table(draws, n_series, "draws"), wanted, counts.mutable_data(),
                          deviations.mutable_data(), quantiles.mutable_data()};
    run_released({n_series, 1, 16, 4.0 * static_cast<double>(draws.size())}, py::none(),
                 [&](Worker& worker) { spread_of_draws(task, worker); });
    return py::make_tuple(counts, deviations, quantiles);
}

Matrix shuffle(const Matrix& exposures, const Matrix& returns, const Matrix& shares,
               Index n_shuffles, const StreamKey& key, const py::object& progress) {
    const Index n = returns.size();
    if (exposures.size() != n || n > INT32_MAX || n_shuffles < 0) {
        throw py::value_error("exposures must match returns, and the counts be in range");
    }
    Matrix quantiles({n_shuffles, shares.size()});
    const ShuffleTask task{exposures.data(),        returns.data(), n,
                           shares.data(),           shares.size(),  key,
                           quantiles.mutable_data()};
    run_released(
        {n_shuffles, 1, 64, 5.0 * static_cast<double>(n) * static_cast<double>(n_shuffles)},
        progress, [&](Worker& worker) { shuffled_quantiles(task, worker); });
    return quantiles;
}

}  // namespace

void register_quantiles(py::module_& module) {
    define_kernel(module, "lower_tails", &tails_of_funds, py::arg("shares"));
    module.def("spread_of_draws", &spread, py::arg("draws"), py::arg("shares"));
    module.def("shuffled_quantiles", &shuffle, py::arg("exposures"), py::arg("returns"),
               py::arg("shares"), py::arg("n_shuffles"), py::arg("key"), py::arg("progress"));
}

}  // namespace fundproof
