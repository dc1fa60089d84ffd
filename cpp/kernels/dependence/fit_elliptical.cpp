// Both families search t = atanh(rho), and write the quadratic form as
// (x + y)^2 / 2 (1 + rho) + (x - y)^2 / 2 (1 - rho), which keeps its digits as rho nears 1.

#include "core/normal_distribution.hpp"
#include "kernels/dependence/fit_sums.hpp"
#include "kernels/dependence/maximise.hpp"
#include "kernels/dependence/student_distribution.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

constexpr Limits atanh_rho{-largest_atanh_rho, largest_atanh_rho};

/// The two series and their two tails mostly share their ranks, so each is inverted only once.
class Scores {
  public:
    explicit Scores(const FitTask& task)
        : task_(task),
          slots_(task.n + 2),
          probabilities_(n_vectors(task.n)),
          counts_(n_vectors(task.n)),
          normal_(n_vectors(task.n)),
          quantiles_(n_vectors(task.n)),
          sums(n_vectors(task.n)),
          differences(n_vectors(task.n)) {
        for (Index rank = 0; rank < task.n + 2; ++rank) slots_[rank] = 0;
        for (Index i = 0; i < task.n; ++i) {
            ++slots_[folded(task.x[i])];
            ++slots_[folded(task.y[i])];
        }
        const Buffer<Index> ranks(task.n);
        for (Index rank = 2; rank < task.n + 2; ++rank) {
            if (slots_[rank] > 0) ranks[n_distinct_++] = rank;
        }
        fill_lanes(counts_.data(), n_distinct_, [&](Index k) { return slots_[ranks[k]]; });
        fill_lanes(probabilities_.data(), n_distinct_, [&](Index k) {
            return static_cast<double>(ranks[k]) / static_cast<double>(2 * task.n + 2);
        });
        for (Index k = 0; k < n_distinct_; ++k) slots_[ranks[k]] = static_cast<std::int32_t>(k);
        for (Index k = 0; k < n_vectors(n_distinct_); ++k) {
            normal_[k] = normal_tail_quantile(probabilities_[k]);
        }
        spread(normal_.data());
    }

    /// Changes from normal scores to Student's over the root of nu. Returns the sum of the logs of
    /// 1 plus their squares.
    double use(const StudentLaw& law) {
        const double margins = sum_lanes(n_distinct_, task_.worker, [&](Index k) {
            const Vec x = quantiles_[k] = law.scaled_quantile(probabilities_[k], normal_[k]);
            return counts_[k] * xsimd::log1p(x * x);
        });
        spread(quantiles_.data());
        return margins;
    }

  private:
    Index folded(Index rank) const { return smaller(rank, 2 * task_.n + 2 - rank); }

    void spread(const Vec* quantiles) {
        const auto* values = reinterpret_cast<const double*>(quantiles);
        const auto scores_of = [&](const std::int32_t* ranks, Vec* out) {
            fill_lanes(out, task_.n, [&](Index i) {
                return std::copysign(values[slots_[folded(ranks[i])]],
                                     static_cast<double>(ranks[i] - task_.n - 1));
            });
        };
        scores_of(task_.x, sums.data());
        scores_of(task_.y, differences.data());
        for (Index k = 0; k < n_vectors(task_.n); ++k) {
            const Vec sum = sums[k] + differences[k], difference = sums[k] - differences[k];
            sums[k] = 0.25 * sum * sum;
            differences[k] = 0.25 * difference * difference;
        }
    }

    const FitTask& task_;
    Buffer<std::int32_t> slots_;
    Index n_distinct_ = 0;
    Buffer<Vec> probabilities_, counts_, normal_, quantiles_;

  public:
    /// The squares of half the sum and of half the difference of each period's scores.
    Buffer<Vec> sums, differences;
};

Fit run(const FitTask& task) {
    Scores scores(task);
    const double n = static_cast<double>(task.n);
    const double sums = sum_lanes(task.n, task.worker, [&](Index k) { return scores.sums[k]; });
    const double differences =
        sum_lanes(task.n, task.worker, [&](Index k) { return scores.differences[k]; });
    const bool free = std::isnan(task.given);
    double t = atanh_rho.clamp(free ? std::log(sums / differences) / 2 : std::atanh(task.given));
    const auto best_rho = [&](auto loglik) {
        const Peak peak = free ? maximise(loglik, t, 0.02, atanh_rho) : Peak{t, loglik(t)};
        t = peak.x;
        return peak.value;
    };

    if (task.family == Family::gaussian) {
        const double loglik = best_rho([&](double at) {
            return n * std::log(std::cosh(at)) -
                   (sums * std::expm1(-2 * at) + differences * std::expm1(2 * at)) / 2;
        });
        return {std::tanh(t), not_a_number, loglik};
    }

    Fit best{not_a_number, not_a_number, -infinity};
    const Limits log_nu{std::log(least_nu), std::log(largest_nu)};
    const auto profile = [&](double at_nu) {
        const double nu = at_nu == log_nu.high ? largest_nu : std::exp(at_nu);
        const StudentLaw law(nu);
        const double margins =
            n * (std::log(nu / 2) - 2 * law.log_gamma_ratio) + (nu + 1) / 2 * scores.use(law);
        const double loglik =
            margins + best_rho([&](double at) {
                const Vec along = 1 + std::exp(-2 * at), across = 1 + std::exp(2 * at);
                const double logs = sum_lanes(task.n, task.worker, [&](Index k) {
                    return xsimd::log1p(along * scores.sums[k] + across * scores.differences[k]);
                });
                return n * std::log(std::cosh(at)) - (nu + 2) / 2 * logs;
            });
        if (loglik > best.loglik) best = {std::tanh(t), nu, loglik};
        return loglik;
    };
    maximise_likelihood(profile, std::log(5.0), 0.4, log_nu, task.n, log_nu.high);
    return best;
}

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
fundproof::Fit fundproof::fit_elliptical<fundproof::Isa::FUNDPROOF_ISA>(const FitTask& task) {
    return FUNDPROOF_ISA::run(task);
}
