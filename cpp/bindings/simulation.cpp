#include <pybind11/stl.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "bindings/arguments.hpp"
#include "bindings/topics.hpp"
#include "kernels/gaming/games.hpp"
#include "kernels/replication/step_prices.hpp"
#include "kernels/replication/uniform_counts.hpp"

namespace fundproof {
namespace {

py::array_t<std::int64_t> counts_of(const Matrix& thresholds, Index n_draws, Index n_strata,
                                    const StreamKey& key, const py::object& progress) {
    const double *first = thresholds.data(), *last = first + thresholds.size();
    if (n_draws < 0 || n_strata < 1 || thresholds.size() > INT32_MAX ||
        !std::is_sorted(first, last) ||
        !std::all_of(first, last, [](double p) { return p >= 0 && p <= 1; })) {
        throw py::value_error("thresholds must ascend from 0 to 1, and the counts in range");
    }
    py::array_t<std::int64_t> counts(thresholds.size() + 1);
    std::fill_n(counts.mutable_data(), counts.size(), 0);
    const UniformCountsTask task{first, thresholds.size(),    n_draws, n_strata,
                                 key,   counts.mutable_data()};
    const auto kernel = dispatch(active_isa(), []<Isa isa> { return &uniform_counts<isa>; });
    run_released(
        {(n_draws + task.block - 1) / task.block, 1, 16, 1.5 * static_cast<double>(n_draws)},
        progress, [&](Worker& worker) { kernel(task, worker); });
    return counts;
}

using Rows = py::array_t<std::int64_t, py::array::c_style | py::array::forcecast>;
/// The fields of `PassingPaths`.
using Passing = std::tuple<Matrix, Rows, double, double, bool>;

PassingPaths view_passing(const Passing& passing, const PanelView& panel) {
    const auto& [counts, rows, n_strata, per_stratum, mirrored] = passing;
    if (counts.ndim() != 2 || counts.shape(1) != panel.n_periods - 1 ||
        rows.size() != panel.n_funds ||
        std::any_of(rows.data(), rows.data() + rows.size(),
                    [n = counts.shape(0)](Index row) { return row < 0 || row >= n; })) {
        throw py::value_error("each fund needs a row of counts, with one for each step");
    }
    return {counts.data(), rows.data(), n_strata, per_stratum, mirrored};
}

py::tuple price_steps(const Array& returns, const Array& rf, const Array& weights, double trim,
                      const Matrix& shift, const std::optional<Passing>& passing,
                      const py::object& progress) {
    const PanelView panel = view_panel(returns, rf, weights);
    if (shift.size() != panel.n_funds || !(trim >= 0 && trim < 1)) {
        throw py::value_error("each fund needs a shift, and trim must be a share");
    }
    py::array_t<double> mean(panel.n_funds), variance(panel.n_funds);
    FundCountArrays fund_counts(panel);
    const StepPricesTask task{panel,
                              trim,
                              shift.data(),
                              passing ? view_passing(*passing, panel) : PassingPaths{},
                              mean.mutable_data(),
                              variance.mutable_data(),
                              fund_counts.view()};
    const auto kernel = dispatch(active_isa(), []<Isa isa> { return &step_prices<isa>; });
    run_over_funds(panel, static_cast<double>(8 * panel.n_periods), progress,
                   [&](Worker& worker) { kernel(task, worker); });
    return py::make_tuple(mean, variance, fund_counts.n_obs, fund_counts.invalid);
}

double number(const py::handle& object, const char* name) {
    return object.attr(name).cast<double>();
}

Play read_play(const py::handle& play) {
    constexpr const char* rules[] = {"fixed",  "sharpe",  "sortino", "upside",
                                     "timing", "lock_in", "signal"};
    const auto rule =
        std::find(std::begin(rules), std::end(rules), play.attr("rule").cast<std::string>());
    if (rule == std::end(rules)) throw py::value_error("unknown rule");
    return {static_cast<Rule>(rule - rules),
            number(play, "exposure"),
            play.attr("warm_up").cast<Index>(),
            number(play, "floor"),
            number(play, "cap"),
            number(play, "scale"),
            number(play, "level"),
            number(play, "switch_cost"),
            number(play, "drift"),
            number(play, "noise"),
            number(play, "n_calls"),
            number(play, "n_puts"),
            number(play, "strike"),
            number(play, "premium"),
            number(play, "held_back")};
}

py::tuple games(const std::array<double, 7>& world, Index n_periods, Index n_paths,
                const StreamKey& key, const py::sequence& named_plays,
                const std::vector<Array>& given, bool keep_paths,
                const std::optional<std::array<bool, 4>>& parts, const py::object& progress) {
    std::vector<Play> plays;
    for (const auto& play : named_plays) plays.push_back(read_play(play));
    const Index n_plays = std::ssize(plays);
    if (n_periods < 1 || n_paths < 0 || (given.size() > 1 && (given.size() != 3 || n_plays != 1))) {
        throw py::value_error("give no paths, the index, or the index, one fund and its exposure");
    }
    Paths inputs[3] = {};
    for (std::size_t k = 0; k < given.size(); ++k) {
        const PanelView view = view_values(given[k]);
        if (view.n_periods != n_periods || view.n_funds != n_paths) {
            throw py::value_error("given paths must be periods by paths");
        }
        inputs[k] = {view.data, view.period_stride, view.fund_stride};
    }
    const auto [ratios, line, timing, mppm] = parts.value_or(std::array<bool, 4>{});
    const ScoreParts wanted{ratios, line, timing, mppm};
    Matrix paths({keep_paths ? 1 + 2 * n_plays : 0, n_paths, n_periods});
    Matrix scores({parts ? 1 + n_plays : 0, wanted.count(), n_paths});
    const GamesTask task{{world[0], world[1], world[2], world[3], world[4], world[5], world[6]},
                         n_periods,
                         n_paths,
                         key,
                         inputs[0],
                         plays.data(),
                         n_plays,
                         inputs[1],
                         inputs[2],
                         keep_paths ? paths.mutable_data() : nullptr,
                         wanted,
                         parts ? scores.mutable_data() : nullptr};
    const auto kernel = dispatch(active_isa(), []<Isa isa> { return &play_games<isa>; });
    const Index per_path = 4 * n_periods * (1 + n_plays);
    run_released({n_paths, 8, 8 * (1 + 100'000 / per_path),
                  static_cast<double>(per_path) * static_cast<double>(n_paths)},
                 progress, [&](Worker& worker) { kernel(task, worker); });
    return py::make_tuple(paths, scores);
}

}  // namespace

void register_simulation(py::module_& module) {
    using namespace pybind11::literals;
    module.def("uniform_counts", &counts_of, "thresholds"_a, "n_draws"_a, "n_strata"_a, "key"_a,
               "progress"_a);
    define_kernel(module, "step_prices", &price_steps, "trim"_a, "shift"_a, "passing"_a);
    module.def("play_games", &games, "world"_a, "n_periods"_a, "n_paths"_a, "key"_a, "plays"_a,
               "given"_a, "keep_paths"_a, "parts"_a, "progress"_a);
}

}  // namespace fundproof
