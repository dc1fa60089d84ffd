#include "kernels/regression/regression.hpp"

#include <string>

#include "bindings/arguments.hpp"
#include "bindings/topics.hpp"
#include "kernels/mppm/marginal_utility.hpp"
#include "kernels/statistics/period_means.hpp"

namespace fundproof {
namespace {

/// Funds along the first axis, which is also the fastest.
using ByFund = py::array_t<double, py::array::f_style>;

Covariance covariance_named(const std::string& name) {
    if (name == "none") return Covariance::none;
    if (name == "classical") return Covariance::classical;
    if (name == "white") return Covariance::white;
    if (name == "newey_west") return Covariance::newey_west;
    throw py::value_error("unknown covariance " + name);
}

py::tuple regress(const Array& returns, const Array& rf, const Array& weights,
                  const Matrix& regressors, const std::string& covariance, Index lags,
                  const py::object& progress) {
    const PanelView panel = view_panel(returns, rf, weights);
    const Covariance kind = covariance_named(covariance);
    const Design design(panel, view_table(regressors, panel.n_periods, "regressors"));
    const Index k = design.n_terms, n_with_errors = kind == Covariance::none ? 0 : panel.n_funds;
    ByFund coefficients({panel.n_funds, k}), means({panel.n_funds, k});
    ByFund covariances({n_with_errors, k, k}), squares({n_with_errors, Index{2}});
    FundCountArrays fund_counts(panel);

    const RegressionTask task{panel,
                              design,
                              kind,
                              lags,
                              coefficients.mutable_data(),
                              covariances.mutable_data(),
                              means.mutable_data(),
                              squares.mutable_data(),
                              fund_counts.view()};
    const auto kernel = dispatch(active_isa(), []<Isa isa> { return &regression<isa>; });
    run_over_funds(panel, static_cast<double>(panel.n_periods * k + k * k * k), progress,
                   [&](Worker& worker) { kernel(task, worker); });
    return py::make_tuple(coefficients, covariances, means, squares, fund_counts.n_obs,
                          fund_counts.invalid);
}

py::tuple means_by_fund(const Array& returns, const Array& rf, const Array& weights,
                        const Matrix& series, Index n_products, const py::object& progress) {
    const PanelView panel = view_panel(returns, rf, weights);
    const PeriodTable table = view_table(series, panel.n_periods, "series");
    if (n_products < 0 || n_products > table.n_columns) {
        throw py::value_error("n_products must be from 0 to the number of series");
    }
    ByFund means({panel.n_funds, table.n_columns}), products({panel.n_funds, n_products});
    FundCountArrays fund_counts(panel);

    const PeriodMeansTask task{panel,
                               table,
                               n_products,
                               means.mutable_data(),
                               products.mutable_data(),
                               fund_counts.view()};
    const auto kernel = dispatch(active_isa(), []<Isa isa> { return &period_means<isa>; });
    run_over_funds(panel, static_cast<double>(panel.n_periods * (1 + table.n_columns / 8)),
                   progress, [&](Worker& worker) { kernel(task, worker); });
    return py::make_tuple(means, products, fund_counts.n_obs, fund_counts.invalid);
}

py::tuple weigh_by_utility(const Array& returns, const Array& rf, const Array& weights,
                           const Array& benchmark, const Matrix& rho, bool optimise,
                           const py::object& progress) {
    const PanelView panel = view_panel(returns, rf, weights);
    if (rho.ndim() != 1 || rho.size() != panel.n_funds) {
        throw py::value_error("rho must hold one value per fund");
    }
    py::array_t<double> fund_shift(panel.n_funds), market_shift(panel.n_funds);
    FundCountArrays fund_counts(panel);

    const MarginalUtilityTask task{panel,
                                   view_periods(benchmark, panel.n_periods, "benchmark"),
                                   rho.data(),
                                   optimise,
                                   fund_shift.mutable_data(),
                                   market_shift.mutable_data(),
                                   fund_counts.view()};
    const auto kernel = dispatch(active_isa(), []<Isa isa> { return &marginal_utility<isa>; });
    run_over_funds(panel, static_cast<double>(3 * panel.n_periods), progress,
                   [&](Worker& worker) { kernel(task, worker); });
    return py::make_tuple(fund_shift, market_shift, fund_counts.n_obs, fund_counts.invalid);
}

}  // namespace

void register_regression(py::module_& module) {
    define_kernel(module, "regression", &regress, py::arg("regressors"), py::arg("covariance"),
                  py::arg("lags"));
    define_kernel(module, "period_means", &means_by_fund, py::arg("series"), py::arg("n_products"));
    define_kernel(module, "marginal_utility", &weigh_by_utility, py::arg("benchmark").noconvert(),
                  py::arg("rho"), py::arg("optimise"));
}

}  // namespace fundproof
