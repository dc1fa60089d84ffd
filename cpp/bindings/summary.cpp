#include "kernels/statistics/summary.hpp"

#include <bit>
#include <limits>
#include <vector>

#include "bindings/arguments.hpp"
#include "bindings/topics.hpp"

namespace fundproof {
namespace {

constexpr double max_lower_order = 16;

struct Statistic {
    const char* name;
    double* SummaryOutputs::* output;
    unsigned part;
};

#define FUNDPROOF_STATISTIC(name, part) {#name, &SummaryOutputs::name, part}
constexpr Statistic statistics[] = {
    FUNDPROOF_STATISTIC(mean, 0),
    FUNDPROOF_STATISTIC(variance, 0),
    FUNDPROOF_STATISTIC(downside_variance, part::downside),
    FUNDPROOF_STATISTIC(max_drawdown, part::drawdown),
    FUNDPROOF_STATISTIC(market_mean, part::market),
    FUNDPROOF_STATISTIC(market_variance, part::market),
    FUNDPROOF_STATISTIC(covariance, part::market),
    FUNDPROOF_STATISTIC(mean_gain, part::gains),
    FUNDPROOF_STATISTIC(mean_loss, part::gains),
    FUNDPROOF_STATISTIC(gain_share, part::gains),
    FUNDPROOF_STATISTIC(loss_share, part::gains),
    FUNDPROOF_STATISTIC(mean_drawdown, part::underwater),
    FUNDPROOF_STATISTIC(mean_square_drawdown, part::underwater),
    FUNDPROOF_STATISTIC(raw_mean, part::shape),
    FUNDPROOF_STATISTIC(raw_variance, part::shape),
    FUNDPROOF_STATISTIC(raw_third, part::shape),
    FUNDPROOF_STATISTIC(raw_fourth, part::shape),
    FUNDPROOF_STATISTIC(third, part::excess_shape),
    FUNDPROOF_STATISTIC(fourth, part::excess_shape),
    FUNDPROOF_STATISTIC(active_mean, part::active),
    FUNDPROOF_STATISTIC(active_variance, part::active),
    FUNDPROOF_STATISTIC(log_growth, part::growth),
    FUNDPROOF_STATISTIC(excess_log_growth, part::excess_growth),
    FUNDPROOF_STATISTIC(worst, part::extremes),
    FUNDPROOF_STATISTIC(best, part::extremes),
    FUNDPROOF_STATISTIC(trend_fit, part::trend),
    FUNDPROOF_STATISTIC(lower_moment, part::lower_moment),
};
#undef FUNDPROOF_STATISTIC

template <class Value>
std::vector<double> series(const PanelView& panel, bool needed, Value value) {
    std::vector<double> values(needed ? static_cast<std::size_t>(panel.n_periods) : 0);
    Index period = 0;
    for (double& entry : values) {
        entry =
            panel.weights[period] > 0 ? value(period) : std::numeric_limits<double>::quiet_NaN();
        ++period;
    }
    return values;
}

py::tuple summary_by_fund(const Array& returns, const Array& rf, const Array& weights,
                          const Array& benchmark, unsigned parts, double lower_order,
                          const py::object& progress) {
    const PanelView panel = view_panel(returns, rf, weights);
    const PeriodValues index = view_periods(benchmark, panel.n_periods, "benchmark");
    if (!(lower_order > 0 && lower_order <= max_lower_order)) {
        throw py::value_error("lower_order is out of range");
    }
    const auto zeros = series(panel, parts > part::market, [](Index) { return 0.0; });
    const auto rates = series(panel, true, [&](Index t) { return panel.rf[t]; });
    const auto levels = series(panel, parts & part::active, [&](Index t) { return index[t]; });
    const auto market =
        series(panel, parts & part::market, [&](Index t) { return index[t] - panel.rf[t]; });

    py::dict results;
    SummaryOutputs out{};
    for (const Statistic& statistic : statistics) {
        if ((statistic.part & parts) != statistic.part) continue;
        py::array_t<double> values(panel.n_funds);
        out.*statistic.output = values.mutable_data();
        results[statistic.name] = values;
    }
    FundCountArrays fund_counts(panel);
    const SummaryTask task{panel,         parts,        lower_order,
                           zeros.data(),  rates.data(), levels.data(),
                           market.data(), out,          fund_counts.view()};
    const auto kernel = dispatch(active_isa(), []<Isa isa> { return &summary<isa>; });
    const double cost = static_cast<double>(panel.n_periods) * (1 + 0.2 * std::popcount(parts));
    run_over_funds(panel, cost, progress, [&](Worker& worker) { kernel(task, worker); });
    return py::make_tuple(results, fund_counts.n_obs, fund_counts.invalid);
}

}  // namespace

void register_summary(py::module_& module) {
    py::dict parts;
    for (const Statistic& statistic : statistics) parts[statistic.name] = statistic.part;
    module.attr("summary_parts") = parts;
    module.attr("max_lower_order") = max_lower_order;
    module.attr("rounding_error") = rounding_error;
    define_kernel(module, "summary", &summary_by_fund, py::arg("benchmark").noconvert(),
                  py::arg("parts"), py::arg("lower_order"));
}

}  // namespace fundproof
