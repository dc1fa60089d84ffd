#include "kernels/screens/screens.hpp"

#include <pybind11/stl.h>

#include <optional>
#include <string>

#include "bindings/arguments.hpp"
#include "bindings/topics.hpp"

namespace fundproof {
namespace {

/// Allocates the arrays of a kernel's results, which Python gets by name.
struct Named {
    Index n_funds;
    py::dict arrays{};

    double* operator()(const char* name) {
        py::array_t<double> values(n_funds);
        arrays[name] = values;
        return values.mutable_data();
    }
};

py::tuple tally(const Array& returns, const Array& rf, const Array& weights,
                const py::object& progress) {
    const PanelView panel = view_panel(returns, rf, weights);
    Named named{panel.n_funds};
    FundCountArrays fund_counts(panel);
    const TalliesTask task{panel,
                           {.deviation = named("deviation"),
                            .usual_mean = named("usual_mean"),
                            .usual_deviation = named("usual_deviation"),
                            .usual_distance = named("usual_distance"),
                            .losses = named("losses"),
                            .modest_losses = named("modest_losses"),
                            .modest_gains = named("modest_gains"),
                            .zeros = named("zeros"),
                            .equal_pairs = named("equal_pairs"),
                            .opposite_pairs = named("opposite_pairs"),
                            .stale = named("stale"),
                            .stale_zeros = named("stale_zeros"),
                            .reversals = named("reversals"),
                            .least_gap = named("least_gap"),
                            .step = named("step"),
                            .bin_width = named("bin_width"),
                            .far_bin = named("far_bin"),
                            .loss_bin = named("loss_bin"),
                            .gain_bin = named("gain_bin")},
                           fund_counts.view()};
    const auto kernel = dispatch(active_isa(), []<Isa isa> { return &tallies<isa>; });
    run_over_funds(panel, static_cast<double>(6 * panel.n_periods), progress,
                   [&](Worker& worker) { kernel(task, worker); });
    return py::make_tuple(named.arrays, fund_counts.n_obs, fund_counts.invalid);
}

py::tuple find_patterns(const Array& returns, const Array& rf, const Array& weights,
                        const std::optional<Array>& benchmark, Index lags,
                        const py::object& progress) {
    const PanelView panel = view_panel(returns, rf, weights);
    if (lags < 1) throw py::value_error("lags must be positive");
    Named named{panel.n_funds};
    FundCountArrays fund_counts(panel);
    const PatternsTask task{
        panel,
        benchmark ? view_periods(*benchmark, panel.n_periods, "benchmark") : PeriodValues{},
        lags,
        {.ljung_box = named("ljung_box"),
         .robust_ljung_box = named("robust_ljung_box"),
         .smoothing_size = named("smoothing_size"),
         .smoothing_score = named("smoothing_score"),
         .conditional_slope = named("conditional_slope"),
         .conditional_score = named("conditional_score"),
         .put_slope = named("put_slope"),
         .put_score = named("put_score"),
         .put_size = named("put_size")},
        fund_counts.view()};
    const auto kernel = dispatch(active_isa(), []<Isa isa> { return &patterns<isa>; });
    run_over_funds(panel, static_cast<double>(4 * panel.n_periods), progress,
                   [&](Worker& worker) { kernel(task, worker); });
    return py::make_tuple(named.arrays, fund_counts.n_obs, fund_counts.invalid);
}

py::tuple unsmooth(const Array& returns, const Array& rf, const Array& weights,
                   const std::string& model, bool with_returns, const py::object& progress) {
    const PanelView panel = view_panel(returns, rf, weights);
    if (model != "geltner" && model != "getmansky") throw py::value_error("unknown model " + model);
    const bool geltner = model == "geltner";
    py::array_t<double> first(panel.n_funds), second(panel.n_funds);
    py::array_t<double, py::array::f_style> out(
        {with_returns ? panel.n_periods : 0, panel.n_funds});
    FundCountArrays fund_counts(panel);
    const UnsmoothingTask task{panel,
                               geltner ? Smoothing::geltner : Smoothing::getmansky,
                               first.mutable_data(),
                               second.mutable_data(),
                               with_returns ? out.mutable_data() : nullptr,
                               fund_counts.view()};
    const auto kernel = dispatch(active_isa(), []<Isa isa> { return &unsmoothing<isa>; });
    run_over_funds(panel, static_cast<double>((geltner ? 3 : 15) * panel.n_periods), progress,
                   [&](Worker& worker) { kernel(task, worker); });
    return py::make_tuple(first, second, out, fund_counts.n_obs, fund_counts.invalid);
}

}  // namespace

void register_screens(py::module_& module) {
    define_kernel(module, "tallies", &tally);
    define_kernel(module, "patterns", &find_patterns, py::arg("benchmark").noconvert(),
                  py::arg("lags"));
    define_kernel(module, "unsmoothing", &unsmooth, py::arg("model"), py::arg("with_returns"));
}

}  // namespace fundproof
