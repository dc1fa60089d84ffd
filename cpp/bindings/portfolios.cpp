#include <pybind11/stl.h>

#include <utility>
#include <vector>

#include "bindings/arguments.hpp"
#include "bindings/topics.hpp"
#include "kernels/portfolio/hit_and_run.hpp"

namespace fundproof {
namespace {

using Pairs = py::array_t<std::int32_t, py::array::c_style | py::array::forcecast>;

PortfolioRows view_rows(const Matrix& rows, Index n_portfolios, Index n_columns) {
    if (rows.ndim() != 2 || rows.shape(1) != n_columns ||
        (rows.shape(0) != 1 && rows.shape(0) != n_portfolios)) {
        throw py::value_error("each table needs one row, or a row for each portfolio");
    }
    return {rows.data(), rows.shape(0) == 1 ? 0 : n_columns};
}

void check_pairs(const Pairs& pairs, Index n_assets) {
    bool sound = pairs.ndim() == 2 && pairs.shape(1) == 2;
    for (Index k = 0; sound && k < pairs.size(); ++k) {
        const Index asset = pairs.data()[k];
        sound = asset >= 0 && asset < n_assets && asset != pairs.data()[k ^ 1];
    }
    if (!sound) throw py::value_error("each step needs two different assets");
}

py::array_t<double> walk(Index n_portfolios, const Matrix& start, const Matrix& lower,
                         const Matrix& upper, const std::vector<std::pair<Matrix, Matrix>>& balls,
                         const Pairs& pairs, const StreamKey& key, const py::object& progress) {
    if (n_portfolios < 0 || start.ndim() != 2 || balls.size() > 2) {
        throw py::value_error("start must be a table, with at most two balls");
    }
    const Index n = start.shape(1);
    check_pairs(pairs, n);
    py::array_t<double> out({n_portfolios, n});
    HitAndRunTask task{n_portfolios,
                       n,
                       view_rows(start, n_portfolios, n),
                       view_rows(lower, n_portfolios, n),
                       view_rows(upper, n_portfolios, n),
                       {},
                       pairs.data(),
                       pairs.shape(0),
                       key,
                       out.mutable_data()};
    for (std::size_t b = 0; b < balls.size(); ++b) {
        task.balls[b] = {view_rows(balls[b].first, n_portfolios, n),
                         view_rows(balls[b].second, n_portfolios, 1)};
    }
    const auto kernel = dispatch(active_isa(), []<Isa isa> { return &hit_and_run<isa>; });
    const double cost = static_cast<double>(n_portfolios) * static_cast<double>(task.n_steps + n);
    run_released({n_portfolios, 16, 512, cost}, progress,
                 [&](Worker& worker) { kernel(task, worker); });
    return out;
}

}  // namespace

void register_portfolios(py::module_& module) {
    module.def("hit_and_run", &walk, py::arg("n_portfolios"), py::arg("start"), py::arg("lower"),
               py::arg("upper"), py::arg("balls"), py::arg("pairs"), py::arg("key"),
               py::arg("progress"));
}

}  // namespace fundproof
