#include "bindings/pairs.hpp"

#include <utility>

namespace fundproof {
namespace {

/// The request keeps the array alive, so it must not be a converted copy.
Array borrowed(const py::handle& item) {
    if (!py::isinstance<Array>(item)) throw py::type_error("arrays must be float64");
    return py::reinterpret_borrow<Array>(item);
}

/// About a millisecond of work at a time.
Workload spread_over(Index n_items, double nanoseconds_each) {
    const auto range = static_cast<Index>(std::clamp(1e6 / nanoseconds_each, 1.0, 512.0));
    return {n_items, 1, range, static_cast<double>(n_items) * nanoseconds_each};
}

}  // namespace

PanelView view_for_ranks(const Array& values, const Array& weights) {
    PanelView panel = view_values(values);
    panel.weights = view_periods(weights, panel.n_periods, "weights");
    if (panel.n_periods > most_ranked_periods) throw py::value_error("too many periods to rank");
    return panel;
}

py::array_t<std::uint8_t> no_reasons(const std::vector<Index>& shape) {
    py::list sizes;
    for (const Index size : shape) sizes.append(size);
    return py::module_::import("numpy").attr("zeros")(sizes, "uint8");
}

Reason* data_of(py::array_t<std::uint8_t>& reasons) {
    return reinterpret_cast<Reason*>(reasons.mutable_data());
}

PairRun::PairRun(const py::tuple& request)
    : panel_(view_for_ranks(borrowed(request[0]), borrowed(request[1]))),
      min_periods_(request[3].cast<Index>()),
      counted_(request[4].cast<bool>()),
      skip_whole_(request[5].cast<bool>()),
      progress_(request[6]) {
    if (request[2].is_none()) return;
    partners_ = view_for_ranks(borrowed(request[2]), borrowed(request[1]));
    if (partners_->n_periods != panel_.n_periods ||
        (partners_->n_funds != 1 && partners_->n_funds != panel_.n_funds)) {
        throw py::value_error("partners must have the funds' periods, and one column or theirs");
    }
}

std::vector<Index> PairRun::shape() const {
    return std::vector<Index>(is_matrix() ? 2 : 1, panel_.n_funds);
}

void PairRun::prepare(const PairMethod& method) {
    if (std::exchange(prepared_, true)) return;
    std::vector<Index> sizes = shape();
    sizes.insert(sizes.begin(), method.n_figures);
    figures_ = py::array_t<double>(sizes);

    if (is_matrix()) {
        ranked_.resize(static_cast<std::size_t>(panel_.n_funds));
        run_released(spread_over(panel_.n_funds, ranking_time()), py::none(), [&](Worker& worker) {
            rank_funds(panel_, method.sign, ranked_.data(), worker);
        });
    } else if (partners_->n_funds == 1) {
        // A single pair can then use two threads.
        const PanelView* series[] = {&*partners_, &panel_};
        ranked_.resize(panel_.n_funds == 1 ? 2 : 1);
        run_released(spread_over(std::ssize(ranked_), ranking_time()), py::none(),
                     [&](Worker& worker) {
                         for (Range items{}; worker.next(items);) {
                             for (Index k = items.begin; k < items.end; ++k) {
                                 Ranker().rank(FundReader(*series[k]).read(0, 1), method.sign,
                                               worker, ranked_.data()[k]);
                             }
                         }
                     });
    }
}

py::tuple PairRun::run(const PairMethod& method, bool report_progress) {
    prepare(method);
    auto reasons = no_reasons(shape());
    py::array_t<double> n_obs(counted_ ? shape() : std::vector<Index>{0});
    const PairResults results{min_periods_, reasons.size(), figures(),
                              counted_ ? n_obs.mutable_data() : nullptr, data_of(reasons)};
    const double n_periods = static_cast<double>(panel_.n_periods);
    const double per_pair = 20 + method.nanoseconds_per_period * n_periods;
    const py::object progress = report_progress ? progress_ : py::none();
    if (is_matrix()) {
        const Tiles tiles = Tiles::of(panel_.n_funds);
        const Index skipped_length = skip_whole_ ? panel_.n_periods : -1;
        run_released(
            spread_over(tiles.count(), per_pair * static_cast<double>(tiles.side * tiles.side)),
            progress, [&](Worker& worker) {
                measure_all_pairs(ranked_, skipped_length, method, results, worker);
            });
    } else {
        run_released(spread_over(panel_.n_funds, per_pair + ranking_time()), progress,
                     [&](Worker& worker) {
                         measure_partners(panel_, *partners_, ranked_, method, results, worker);
                     });
    }
    return py::make_tuple(figures_, counted_ ? py::object(n_obs) : py::none(), reasons);
}

}  // namespace fundproof
