#pragma once
#include <cstdint>

#include "core/isa.hpp"
#include "core/panel_view.hpp"
#include "core/random.hpp"
#include "core/threads.hpp"

namespace fundproof {

/// Portfolios by assets, in C order. A stride of 0 repeats one row for all portfolios.
struct PortfolioRows {
    const double* data;
    Index stride;

    [[gnu::always_inline]] const double* row(Index portfolio) const {
        return data + portfolio * stride;
    }
};

/// A limit on the sum of the weights' distances from `centre`. No data if there is none.
struct Ball {
    PortfolioRows centre;
    PortfolioRows radius;  ///< One column.
};

struct HitAndRunTask {
    Index n_portfolios;
    Index n_assets;
    PortfolioRows start;  ///< Within all limits. Its sum is kept.
    PortfolioRows lower;
    PortfolioRows upper;
    Ball balls[2];
    const std::int32_t* pairs;  ///< Two different assets for each step, shared by all portfolios.
    Index n_steps;
    StreamKey key;
    double* out;  ///< Portfolios by assets, in C order.
};

/// Each step moves weight between its two assets, to a uniform point of the chord that the limits
/// leave. That keeps the uniform law. Each portfolio is a chain of its own, with its own stream.
template <Isa isa>
void hit_and_run(const HitAndRunTask& task, Worker& worker);

}  // namespace fundproof
