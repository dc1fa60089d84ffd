#pragma once
#include <cmath>

#include "core/column_sums.hpp"
#include "core/sweep.hpp"
#include "kernels/regression/newey_west_gaps.hpp"
#include "kernels/regression/regression.hpp"

namespace fundproof::FUNDPROOF_ISA {

/// The Bartlett-weighted sum of the scores' lagged products. With L lags, that is the sum of the
/// squares of their moving sums over L + 1 periods, divided by L + 1, so L does not affect the
/// cost.
class NeweyWest {
  public:
    NeweyWest(const Design& design, Index n_periods, Index lags)
        : design_(design),
          lags_(lags),
          moving_(design.n_terms),
          by_term_(design.n_terms * block_periods),
          by_step_(design.n_terms * block_periods),
          with_gaps_(design, n_periods) {}

    /// `residuals` is NaN in a missing period, and is read only within `span`. Adds to `pairs`,
    /// which holds zeros and is laid out as in `Design`.
    void sum(const Vec* residuals, Range span, Vec n, Vec* pairs) {
        Vec first = infinity, last = -1.0, now = static_cast<double>(span.begin);
        for (Index period = span.begin; period < span.end; ++period, now += 1.0) {
            const Mask present = residuals[period] == residuals[period];
            first = lower(nan_unless(present, now), first);
            last = xsimd::select(present, now, last);
        }
        const Mask unbroken = last - first + 1.0 == n;
        Lanes widths(n);
        for (double& width : widths.values) {
            width = 1 + (lags_ < 0 ? ::floor(4 * ::pow(width / 100, 2.0 / 9))
                                   : static_cast<double>(lags_));
        }
        // A longer window would only add steps that hold the whole record, whose scores sum to 0.
        const Vec reach = lower(widths.load(), n);
        if (xsimd::any(unbroken)) sum_unbroken(residuals, span, unbroken, reach, last, pairs);
        for (Index lane = 0; lane < lanes; ++lane) {
            if (unbroken.get(static_cast<std::size_t>(lane)) || last.data[lane] < 0) continue;
            with_gaps_.sum(residuals, span, lane, static_cast<Index>(reach.data[lane]), pairs);
        }
        for (Index p = 0; p < design_.pairs.n_columns; ++p) pairs[p] /= widths.load();
    }

  private:
    /// With their 15 products, five moving sums fit the registers of AVX-512.
    static constexpr int terms_in_registers = 5;

    /// The funds whose windows have one length, and so drop the same period.
    struct Cohort {
        Mask funds;
        Index reach;
    };

    void sum_unbroken(const Vec* residuals, Range span, Mask wanted, Vec reach, Vec last,
                      Vec* pairs) {
        Index longest = 0;
        n_cohorts_ = 0;
        for (Index lane = 0; lane < lanes; ++lane) {
            if (!wanted.get(static_cast<std::size_t>(lane))) continue;
            const Cohort cohort{wanted & (reach == reach.data[lane]),
                                static_cast<Index>(reach.data[lane])};
            cohorts_[n_cohorts_++] = cohort;
            wanted = wanted & ~cohort.funds;
            longest = larger(longest, cohort.reach);
        }
        const Index k = design_.n_terms;
        fill(moving_.data(), k, 0.0);
        for (Index first = span.begin; first < span.end + longest; first += block_periods) {
            in_batches<terms_in_registers>(k, [&]<int Count>(Index term) {
                move_windows<Count>(residuals, span, last + reach, first, term, pairs);
                for (Index i = term; term > 0 && i < term + Count; ++i) {
                    add_column_sums(by_term_.data() + i * block_periods, block_periods,
                                    by_step_.data(), k, term, pairs + i * (i + 1) / 2);
                }
            });
        }
    }

    /// One block of the moving sums of `Count` terms, and their products with each other. From
    /// `stop` on, only rounding is left in them.
    template <int Count>
    void move_windows(const Vec* residuals, Range span, Vec stop, Index first, Index term,
                      Vec* pairs) {
        const PeriodTable terms = design_.terms;
        const Index k = design_.n_terms, n_cohorts = n_cohorts_;
        Vec *by_term = by_term_.data() + term * block_periods, *by_step = by_step_.data() + term;
        Vec moving[Count], products[Count * (Count + 1) / 2] = {};
#pragma GCC unroll 8
        for (int i = 0; i < Count; ++i) moving[i] = moving_[term + i];
        const auto add = [&](Index period, Mask funds, double sign) __attribute__((always_inline)) {
            if (period < span.begin || period >= span.end) return;
            const Vec e = residuals[period], weight = zero_unless(funds & (e == e), sign * e);
#pragma GCC unroll 8
            for (int i = 0; i < Count; ++i) {
                moving[i] = xsimd::fma(weight, Vec(terms.row(period)[term + i]), moving[i]);
            }
        };
        for (Index step = 0; step < block_periods; ++step) {
            const Index period = first + step;
            add(period, Mask(true), 1);
            for (Index c = 0; c < n_cohorts; ++c) {
                add(period - cohorts_[c].reach, cohorts_[c].funds, -1);
            }
            const Mask open = stop > static_cast<double>(period);
#pragma GCC unroll 8
            for (int i = 0; i < Count; ++i) {
                moving[i] = zero_unless(open, moving[i]);
                if (k > Count)
                    by_term[i * block_periods + step] = by_step[step * k + i] = moving[i];
#pragma GCC unroll 8
                for (int j = 0; j <= i; ++j) {
                    Vec& sum = products[i * (i + 1) / 2 + j];
                    sum = xsimd::fma(moving[i], moving[j], sum);
                }
            }
        }
#pragma GCC unroll 8
        for (int i = 0; i < Count; ++i) {
            moving_[term + i] = moving[i];
            Vec* row = pairs + (term + i) * (term + i + 1) / 2 + term;
#pragma GCC unroll 8
            for (int j = 0; j <= i; ++j) row[j] += products[i * (i + 1) / 2 + j];
        }
    }

    const Design& design_;
    const Index lags_;
    Cohort cohorts_[lanes];
    Index n_cohorts_ = 0;
    Buffer<Vec> moving_, by_term_, by_step_;
    GappedWindows with_gaps_;
};

}  // namespace fundproof::FUNDPROOF_ISA
