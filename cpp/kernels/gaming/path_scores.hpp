#pragma once
// The measures of the paper, where each path has an index of its own. The panel's kernels share one
// benchmark among all funds.

#include <cmath>

#include "core/normal_draws.hpp"
#include "kernels/gaming/games.hpp"

namespace fundproof::FUNDPROOF_ISA {

class PathScorer {
  public:
    explicit PathScorer(const GamesTask& task)
        : world_(task.world),
          parts_(task.parts),
          n_periods_(task.n_periods),
          n_(static_cast<double>(task.n_periods)),
          market_(n_periods_),
          utility_(n_periods_),
          timing_{Regressor(n_periods_), Regressor(n_periods_)} {}

    void set_index(const Vec* index) {
        if (!parts_.line && !parts_.timing) return;
        market_.fill([&](Index t) { return index[t] - world_.rf; });
        market_.spread = market_.product(market_.centred.data());
        if (parts_.line) {
            utility_.fill([&](Index t) {
                return exp_minus_one(-world_.rho * log_of_positive(1.0 + index[t]));
            });
            utility_.spread = utility_.product(market_.centred.data());
        }
        for (int model = 0; parts_.timing && model < 2; ++model) {
            Regressor& payoff = timing_[model];
            payoff.fill([&](Index t) {
                const Vec m = index[t] - world_.rf;
                return model == 0 ? higher(-m, 0.0) : m * m;
            });
            // Less its line on the index. Nothing is left if the index never crossed rf.
            const Vec whole = payoff.product(payoff.centred.data());
            const Vec slope = payoff.product(market_.centred.data()) / market_.spread;
            payoff.mean -= slope * market_.mean;
            for (Index t = 0; t < n_periods_; ++t) payoff.centred[t] -= slope * market_.centred[t];
            const Vec left = payoff.product(payoff.centred.data());
            payoff.spread = nan_unless(left > cancelled * whole, left);
        }
    }

    /// Calls `put(score)` for each, in the order of `ScoreParts`. The index has no `exposure`.
    template <class Put>
    void score(const Vec* fund, const Vec* exposure, Put put) const {
        const double per_year = world_.periods_per_year, root = std::sqrt(per_year), rf = world_.rf;
        const Vec level = exposure ? sum([=](Index t) { return exposure[t]; }) / n_ : Vec(1.0);
        put(level);
        put(exposure ? xsimd::sqrt(squares([=](Index t) { return exposure[t] - level; }) / n_)
                     : Vec(0.0));

        const Vec mean = sum([=](Index t) { return fund[t] - rf; }) / n_, raw_mean = mean + rf;
        const Vec spread = squares([=](Index t) { return fund[t] - raw_mean; });
        if (parts_.ratios) {
            const Vec variance = beyond_rounding(spread / (n_ - 1), mean);
            put(nan_unless(variance > 0.0, root * mean / xsimd::sqrt(variance)));
            const Vec shortfall = squares([=](Index t) { return lower(fund[t] - rf, 0.0); });
            const Vec scale = root / xsimd::sqrt(shortfall / n_);
            put(scale * mean);
            put(scale * sum([=](Index t) { return higher(fund[t] - rf, 0.0); }) / n_);
        }
        if (!parts_.line && !parts_.timing) return put_mppm(fund, put);

        const Vec covariation = market_.product(fund), beta = covariation / market_.spread;
        const Vec alpha = settle(mean - beta * market_.mean);
        if (parts_.line) {
            const Vec left = spread - beta * covariation;
            put(per_year * alpha);
            put(beta);
            put(nan_unless(xsimd::abs(beta) > cancelled, per_year * mean / beta));
            put(nan_unless(left > cancelled * spread + rounding_error * rounding_error,
                           root * alpha / xsimd::sqrt(left / (n_ - 2))));
            put(per_year * settle(mean - utility_.product(fund) / utility_.spread * market_.mean));
        }
        for (int model = 0; parts_.timing && model < 2; ++model) {
            const Regressor& payoff = timing_[model];
            const Vec timing = settle(payoff.product(fund)) / payoff.spread;
            const Vec selection = alpha - timing * payoff.mean;
            const double price = model == 0 ? world_.put_price : world_.square_price;
            put(per_year * (selection / (1 + rf) + timing * price));
            put(per_year * selection);
            put(timing);
        }
        put_mppm(fund, put);
    }

  private:
    static constexpr double cancelled = 1e-12;

    /// Rounding must not decide whether a levered index beats the index.
    static Vec settle(Vec x) { return zero_unless(~(xsimd::abs(x) < rounding_error), x); }

    /// Two chains, so that the additions overlap.
    template <class Term>
    [[gnu::always_inline]] static Vec sum_to(Index n, Term term) {
        Vec even = 0.0, odd = n % 2 ? term(n - 1) : Vec(0.0);
        for (Index t = 0; t + 1 < n; t += 2) {
            even += term(t);
            odd += term(t + 1);
        }
        return even + odd;
    }
    template <class Term>
    [[gnu::always_inline]] Vec sum(Term term) const {
        return sum_to(n_periods_, term);
    }
    template <class Term>
    [[gnu::always_inline]] Vec squares(Term term) const {
        return sum([=](Index t) {
            const Vec x = term(t);
            return x * x;
        });
    }

    template <class Put>
    void put_mppm(const Vec* fund, Put put) const {
        if (!parts_.mppm) return;
        Vec sums[3] = {0.0, 0.0, 0.0};
        for (Index t = 0; t < n_periods_; ++t) {
            const Vec inverse = (1 + world_.rf) / (1.0 + fund[t]), square = inverse * inverse;
            sums[0] += inverse;
            sums[1] += square;
            sums[2] += square * inverse;
        }
        for (int k = 0; k < 3; ++k)
            put(xsimd::log(sums[k] / n_) * (-world_.periods_per_year / (k + 1)));
    }

    struct Regressor {
        explicit Regressor(Index size) : n(size), centred(size) {}

        template <class Value>
        [[gnu::flatten]] void fill(Value value) {
            Vec* values = centred.data();
            const Vec centre =
                sum_to(n, [&](Index t) { return values[t] = value(t); }) / static_cast<double>(n);
            for (Index t = 0, end = n; t < end; ++t) values[t] -= centre;
            mean = centre;
        }
        Vec product(const Vec* other) const {
            return sum_to(n, [=, own = centred.data()](Index t) { return own[t] * other[t]; });
        }

        const Index n;
        const Buffer<Vec> centred;
        Vec mean = 0.0;
        Vec spread = 0.0;  ///< What its product with a fund is divided by, for the slope.
    };

    const World world_;
    const ScoreParts parts_;
    const Index n_periods_;
    const double n_;
    Regressor market_, utility_, timing_[2];
};

}  // namespace fundproof::FUNDPROOF_ISA
