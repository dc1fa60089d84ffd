#pragma once
#include <optional>

#include "bindings/arguments.hpp"
#include "kernels/dependence/pairs.hpp"

namespace fundproof {

/// Values with their weights, checked to be short enough to rank.
PanelView view_for_ranks(const Array& values, const Array& weights);

/// Untouched until a kernel writes to it, and so free.
py::array_t<std::uint8_t> no_reasons(const std::vector<Index>& shape);
Reason* data_of(py::array_t<std::uint8_t>& reasons);

/// The pairs that Python asks about, and the arrays for their results.
class PairRun {
  public:
    /// Values, weights, partners (None for all pairs, else one column or one a fund), the least
    /// periods in common, whether to count them, whether to skip the pairs without gaps, and
    /// progress.
    explicit PairRun(const py::tuple& request);

    bool is_matrix() const { return !partners_; }
    const PanelView& panel() const { return panel_; }
    const py::object& progress() const { return progress_; }

    /// Ranks what the pairs share and allocates the results, unless that is done.
    void prepare(const PairMethod& method);
    const std::vector<Ranked>& ranked() const { return ranked_; }
    double* figures() { return figures_.mutable_data(); }

    /// Figures, then the periods in common or None, then reasons; each by fund or funds by funds.
    py::tuple run(const PairMethod& method, bool report_progress = true);

  private:
    std::vector<Index> shape() const;
    double ranking_time() const { return 15 * static_cast<double>(panel_.n_periods); }

    PanelView panel_;
    std::optional<PanelView> partners_;
    Index min_periods_;
    bool counted_, skip_whole_, prepared_ = false;
    py::object progress_;
    std::vector<Ranked> ranked_;
    py::array_t<double> figures_;
};

}  // namespace fundproof
