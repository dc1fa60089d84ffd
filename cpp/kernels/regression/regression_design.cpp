#include <algorithm>
#include <limits>

#include "kernels/regression/regression.hpp"

namespace fundproof {
namespace {

std::size_t size_of(Index count) {
    return static_cast<std::size_t>(count);
}

double median(const PanelView& panel, PeriodTable table, Index column) {
    std::vector<double> values;
    for (Index period = 0; period < panel.n_periods; ++period) {
        if (panel.weights[period] > 0) values.push_back(table.row(period)[column]);
    }
    if (values.empty()) return 0;
    const auto middle = values.begin() + std::ssize(values) / 2;
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

}  // namespace

Design::Design(const PanelView& panel, PeriodTable regressors) : n_terms(regressors.n_columns + 1) {
    const Index width = (n_terms + padding - 1) / padding * padding;
    const Index n_pairs = n_terms * (n_terms + 1) / 2;
    centres_.push_back(0);
    for (Index k = 1; k < n_terms; ++k) centres_.push_back(median(panel, regressors, k - 1));
    terms_.resize(size_of(panel.n_periods * width));
    pairs_.resize(size_of(panel.n_periods * n_pairs));
    rf_.assign(size_of(panel.n_periods), std::numeric_limits<double>::quiet_NaN());
    rf = rf_.data();
    centres = centres_.data();
    terms = {terms_.data(), width};
    pairs = {pairs_.data(), n_pairs};

    for (Index period = 0; period < panel.n_periods; ++period) {
        if (!(panel.weights[period] > 0)) continue;
        rf_[size_of(period)] = panel.rf[period];
        double* row = terms_.data() + period * width;
        double* products = pairs_.data() + period * n_pairs;
        for (Index i = 0; i < n_terms; ++i) {
            row[i] = i == 0 ? 1 : regressors.row(period)[i - 1] - centres[i];
            for (Index j = 0; j <= i; ++j) *products++ = row[i] * row[j];
        }
    }
}

}  // namespace fundproof
