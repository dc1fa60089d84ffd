#pragma once
#include "core/threads.hpp"

namespace fundproof {

/// Writes average ranks over n + 1, periods by funds in Fortran order; NaN where missing. The
/// worker's items are funds.
void pseudo_observations(const PanelView& panel, double* out, Worker& worker);

/// Samples by points, in C order, without NaN.
struct Points {
    const double* x;
    const double* y;
    Index n;
};

/// For each of a sample's `corners`, counts its `points` that are at or below it in both x and y.
/// The worker's items are samples.
void count_below(Points points, Points corners, double* out, Worker& worker);

}  // namespace fundproof
