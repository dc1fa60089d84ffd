#pragma once
#include <vector>

#include "core/isa.hpp"
#include "core/panel_view.hpp"
#include "core/threads.hpp"

namespace fundproof {

enum class Covariance { none, classical, white, newey_west };

/// The regressors as the kernel reads them: a constant, then each less its median. Centring keeps
/// the normal equations well conditioned, and the kernel undoes it.
class Design {
  public:
    /// Rows are padded with zeros to whole vectors of any width.
    static constexpr Index padding = 8;

    Design(const PanelView& panel, PeriodTable regressors);
    Design(const Design&) = delete;
    Design& operator=(const Design&) = delete;

    Index n_terms;
    const double* rf;  ///< By period; NaN in one that is left out.
    const double* centres;
    PeriodTable terms;
    PeriodTable pairs;  ///< terms[i] * terms[j] for j <= i, at i (i + 1) / 2 + j.

  private:
    std::vector<double> rf_, centres_, terms_, pairs_;
};

/// An output holds an array by fund for one entry after another.
struct RegressionTask {
    PanelView panel;
    const Design& design;
    Covariance covariance;
    Index lags;            ///< For Newey-West; if negative, floor(4 (n / 100)^(2/9)) for each fund.
    double* coefficients;  ///< The intercept first. NaN if the fund's terms are collinear.
    double* covariances;   ///< Of the coefficients, terms by terms. NaN without a spare period.
    double* means;         ///< Of r - rf, then of each regressor.
    double* squares;  ///< Sums of squared residuals (0 if only rounding error), then of deviations.
    FundCounts fund_counts;
};

/// Least squares of r - rf on the design, over each fund's own periods. With Covariance::none,
/// `covariances` and `squares` are not touched.
template <Isa isa>
void regression(const RegressionTask& task, Worker& worker);

}  // namespace fundproof
