#pragma once
#include "core/column_sums.hpp"
#include "core/threads.hpp"
#include "kernels/regression/regression.hpp"

namespace fundproof::FUNDPROOF_ISA {

/// Sums the products of the scores' moving sums for one fund whose gaps must be closed up. Its
/// windows then match no other fund's, so here the lanes hold terms.
class GappedWindows {
  public:
    GappedWindows(const Design& design, Index n_periods)
        : design_(design),
          n_vectors_((design.n_terms + lanes - 1) / lanes),
          scores_(n_periods + 1),
          moving_(n_vectors_),
          chunk_(n_vectors_ * chunk_steps),
          totals_(n_vectors_ * design.n_terms) {}

    /// Sets one lane of `pairs`, for windows of `reach` periods.
    void sum(const Vec* residuals, Range span, Index lane, Index reach, Vec* pairs) {
        Index n = 0;
        for (Index period = span.begin; period < span.end; ++period) {
            const double residual = residuals[period].data[lane];
            scores_[n] = {residual, design_.terms.row(period)};
            n += residual == residual;
        }
        const Index n_terms = design_.n_terms, n_steps = n + reach - 1;
        fill(moving_.data(), n_vectors_, 0.0);
        fill(totals_.data(), n_vectors_ * n_terms, 0.0);
        for (Index first = 0; first < n_steps; first += chunk_steps) {
            add_chunk(first, smaller(chunk_steps, n_steps - first), n, reach);
        }
        for (Index i = 0; i < n_terms; ++i) {
            for (Index j = 0; j <= i; ++j) {
                pairs[i * (i + 1) / 2 + j].data[lane] =
                    totals_[i / lanes * n_terms + j].data[i % lanes];
            }
        }
    }

  private:
    static constexpr Index chunk_steps = 64;

    struct Score {
        double residual;
        const double* terms;
    };

    void add_chunk(Index first, Index n_steps, Index n, Index reach) {
        for (Index v = 0; v < n_vectors_; ++v) {
            const auto score = [&](Index i) {
                return scores_[i].residual * Vec::load_unaligned(scores_[i].terms + v * lanes);
            };
            Vec moving = moving_[v];
            Vec* out = chunk_.data() + v * chunk_steps;
            for (Index step = first; step < first + n_steps; ++step) {
                Vec change = step < n ? score(step) : Vec(0.0);
                if (step >= reach) change -= score(step - reach);
                *out++ = moving += change;
            }
            moving_[v] = moving;
        }
        const Index n_terms = design_.n_terms;
        for (Index v = 0; v < n_vectors_; ++v) {
            for (Index w = 0; w <= v; ++w) {
                add_column_sums(chunk_.data() + v * chunk_steps, n_steps,
                                reinterpret_cast<const double*>(chunk_.data() + w * chunk_steps),
                                lanes, smaller(lanes, n_terms - w * lanes),
                                totals_.data() + v * n_terms + w * lanes);
            }
        }
    }

    const Design& design_;
    const Index n_vectors_;
    Buffer<Score> scores_;
    Buffer<Vec> moving_, chunk_, totals_;
};

}  // namespace fundproof::FUNDPROOF_ISA
