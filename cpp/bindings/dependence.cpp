#include <pybind11/stl.h>

#include <string>

#include "bindings/pairs.hpp"
#include "bindings/topics.hpp"
#include "kernels/dependence/concordance.hpp"
#include "kernels/dependence/copula_fits.hpp"
#include "kernels/dependence/empirical.hpp"
#include "kernels/dependence/extremes.hpp"
#include "kernels/dependence/kendall_matrix.hpp"
#include "kernels/dependence/tail_counts.hpp"

namespace fundproof {
namespace {

TailShare tail_share(double q, bool upper) {
    if (!(q > 0 && q <= 0.5)) throw py::value_error("q must be above 0 and at most a half");
    return {q, upper};
}

std::vector<TailShare> tail_shares(const Matrix& q, bool upper) {
    if (q.size() == 0) throw py::value_error("q must not be empty");
    std::vector<TailShare> shares;
    for (Index k = 0; k < q.size(); ++k) shares.push_back(tail_share(q.data()[k], upper));
    return shares;
}

py::tuple kendall_of(const py::tuple& request, bool tested) {
    const Isa isa = active_isa();
    PairRun pairs(request);
    const PairMethod by_tree = kendall(isa, tested, nullptr);
    pairs.prepare(by_tree);
    const Index n_periods = pairs.panel().n_periods;
    if (!pairs.is_matrix() || !KendallMatrix::beats_tree(pairs.ranked(), n_periods, isa)) {
        return pairs.run(by_tree);
    }
    KendallMatrix matrix(pairs.ranked(), n_periods, isa, pairs.figures());
    run_released(matrix.workload(), pairs.progress(), [&](Worker& worker) { matrix.run(worker); });
    return pairs.run(kendall(isa, tested, pairs.figures()), false);
}

Candidate read_candidate(const std::string& name, int rotation) {
    constexpr const char* names[] = {"gaussian", "student", "clayton", "gumbel",
                                     "frank",    "joe",     "bb1"};
    const auto found = std::find(std::begin(names), std::end(names), name);
    if (found == std::end(names)) throw py::value_error("unknown family " + name);
    return {static_cast<Family>(found - names), rotation == 90 || rotation == 180,
            rotation == 180 || rotation == 270};
}

py::tuple fits_of(const py::tuple& request, const std::vector<std::pair<std::string, int>>& named,
                  const std::optional<Matrix>& given) {
    PairRun pairs(request);
    std::vector<Candidate> candidates;
    for (const auto& [name, rotation] : named) candidates.push_back(read_candidate(name, rotation));
    if (pairs.is_matrix() ||
        (given && given->size() != pairs.panel().n_funds * std::ssize(named))) {
        throw py::value_error("fits need partners, and any given values funds by candidates");
    }
    return pairs.run(copula_fits(active_isa(), candidates, given ? given->data() : nullptr));
}

py::tuple tails_on_benchmark(const Array& values, const Array& weights, const Array& benchmark,
                             const Matrix& q, bool upper, Index min_periods,
                             const py::object& progress) {
    const PanelView panel = view_for_ranks(values, weights);
    Matrix dependence({q.size(), panel.n_funds});
    auto reasons = no_reasons({panel.n_funds});
    const BenchmarkTailsTask task{panel,
                                  view_periods(benchmark, panel.n_periods, "benchmark"),
                                  tail_shares(q, upper),
                                  min_periods,
                                  dependence.mutable_data(),
                                  data_of(reasons)};
    run_over_funds(panel, static_cast<double>(panel.n_periods * (2 + 3 * q.size())), progress,
                   [&](Worker& worker) { benchmark_tails(task, worker); });
    return py::make_tuple(dependence, reasons);
}

py::tuple tails_without_gaps(const Array& values, const Array& weights, const Matrix& q, bool upper,
                             const py::object& progress) {
    const PanelView panel = view_for_ranks(values, weights);
    const Index n_funds = panel.n_funds;
    Matrix dependence({q.size(), n_funds, n_funds});
    auto reasons = no_reasons({q.size(), n_funds});
    Index k = 0;
    for (const TailShare share : tail_shares(q, upper)) {
        TailMatrix matrix(panel, share, data_of(reasons) + k * n_funds,
                          dependence.mutable_data() + k * n_funds * n_funds);
        run_released({n_funds, matrix.line, matrix.line, 5 * static_cast<double>(values.size())},
                     py::none(), [&](Worker& worker) { matrix.mark(worker); });
        const py::object step = py::cpp_function([&](double share_done) {
            progress((static_cast<double>(k) + share_done) / static_cast<double>(q.size()));
        });
        run_released(matrix.counting(), progress.is_none() ? progress : step,
                     [&](Worker& worker) { matrix.count(worker); });
        ++k;
    }
    return py::make_tuple(dependence, reasons);
}

py::array_t<double> pseudo_of(const Array& values, const Array& weights) {
    const PanelView panel = view_for_ranks(values, weights);
    py::array_t<double, py::array::f_style> shares({panel.n_periods, panel.n_funds});
    double* out = shares.mutable_data();
    run_released({panel.n_funds, 1, 16, 15 * static_cast<double>(shares.size())}, py::none(),
                 [&](Worker& worker) { pseudo_observations(panel, out, worker); });
    return shares;
}

Points view_points(const Matrix& points, Index n_samples) {
    const double *first = points.data(), *last = first + points.size();
    if (points.ndim() != 3 || points.shape(0) != 2 || points.shape(1) != n_samples ||
        points.shape(2) > most_ranked_periods / 2 ||
        std::any_of(first, last, [](double value) { return value != value; })) {
        throw py::value_error("points must be 2 by samples by points, without NaN");
    }
    return {first, first + points.size() / 2, points.shape(2)};
}

Matrix counts_below(const Matrix& points, const Matrix& corners) {
    const Index n_samples = points.shape(1);
    const Points sample = view_points(points, n_samples), at = view_points(corners, n_samples);
    Matrix counts({n_samples, at.n});
    double* out = counts.mutable_data();
    run_released({n_samples, 1, 8, 30 * static_cast<double>(points.size() + corners.size())},
                 py::none(), [&](Worker& worker) { count_below(sample, at, out, worker); });
    return counts;
}

}  // namespace

void register_dependence(py::module_& module) {
    using namespace pybind11::literals;
    using Request = const py::tuple&;
    module.def("kendall", &kendall_of, "request"_a, "tested"_a);
    module.def(
        "spearman", [](Request pairs) { return PairRun(pairs).run(spearman()); }, "request"_a);
    module.def(
        "independence", [](Request pairs) { return PairRun(pairs).run(independence()); },
        "request"_a);
    module.def(
        "joint_tails",
        [](Request pairs, const Matrix& q, bool upper) {
            return PairRun(pairs).run(joint_tails(tail_shares(q, upper)));
        },
        "request"_a, "q"_a, "upper"_a);
    module.def(
        "cfg_tail", [](Request pairs, bool upper) { return PairRun(pairs).run(cfg_tail(upper)); },
        "request"_a, "upper"_a);
    module.def(
        "hill_tail",
        [](Request pairs, double q, bool upper, Index least) {
            return PairRun(pairs).run(hill_tail(tail_share(q, upper), least));
        },
        "request"_a, "q"_a, "upper"_a, "least_exceedances"_a);
    module.def("copula_fits", &fits_of, "request"_a, "candidates"_a, "given"_a);

    const py::arg values = py::arg("values").noconvert(), weights = py::arg("weights").noconvert();
    module.def("benchmark_tails", &tails_on_benchmark, values, weights,
               py::arg("benchmark").noconvert(), "q"_a, "upper"_a, "min_periods"_a, "progress"_a);
    module.def("tails_without_gaps", &tails_without_gaps, values, weights, "q"_a, "upper"_a,
               "progress"_a);
    module.def("pseudo_observations", &pseudo_of, values, weights);
    module.def("count_below", &counts_below, "points"_a, "corners"_a);
}

}  // namespace fundproof
