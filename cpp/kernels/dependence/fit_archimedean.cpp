// Each log density is written in the larger and the smaller of a period's two transformed ranks, so
// that no exponential has a positive argument.

#include "kernels/dependence/fit_sums.hpp"
#include "kernels/dependence/maximise.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

/// 1 - e^-x, for x from 0.
Vec rise(Vec x) {
    return -exp_minus_one(-x);
}

/// e^-x, for x from 0. The limit keeps subnormal numbers, which are slow, out of what follows.
Vec fall(Vec x) {
    return xsimd::exp(-lower(x, 100.0));
}

/// `transform` of each period's two pseudo-observations.
class Sample {
  public:
    template <class Transform>
    Sample(const FitTask& task, Transform transform)
        : high(n_vectors(task.n)), low(n_vectors(task.n)), task_(task) {
        fill_lanes(high.data(), task.n, [&](Index i) { return task.x[i]; });
        fill_lanes(low.data(), task.n, [&](Index i) { return task.y[i]; });
        const Vec total = static_cast<double>(2 * task.n + 2);
        for (Index k = 0; k < n_vectors(task.n); ++k) {
            const Vec a = transform(high[k] / total), b = transform(low[k] / total);
            high[k] = higher(a, b);
            low[k] = lower(a, b);
        }
    }

    template <class Term>
    double sum(Term term) const {
        return sum_lanes(task_.n, task_.worker, term);
    }

    Buffer<Vec> high, low;

  private:
    const FitTask& task_;
};

Vec minus_log(Vec u) {
    return -xsimd::log(u);
}

/// Searches asinh(theta), in which the likelihood is about as sharp at any strength of dependence.
/// Pass the periods as `n` if there may be a second peak near independence.
template <class Loglik>
Peak best_theta(Loglik loglik, double start, double stride, Limits limits, Index n = PTRDIFF_MAX) {
    const Limits searched{std::asinh(limits.low), std::asinh(limits.high)};
    const auto theta = [&](double t) {
        return t == searched.low ? limits.low : t == searched.high ? limits.high : std::sinh(t);
    };
    const Peak peak = maximise_likelihood([&](double t) { return loglik(theta(t)); },
                                          std::asinh(start), stride, searched, n, 3);
    return {theta(peak.x), peak.value};
}

template <class Loglik>
Fit fit_one(const FitTask& task, Loglik loglik, double start, Limits limits) {
    const double given = limits.clamp(task.given);
    const Peak peak = std::isnan(given) ? best_theta(loglik, start, 0.1, limits, task.n)
                                        : Peak{given, loglik(given)};
    return {peak.x, not_a_number, peak.value};
}

/// The log of (e^(theta high) + e^(theta low) - 1) / e^(theta high).
Vec log_shared(double theta, Vec high, Vec low) {
    return xsimd::log1p(fall(theta * (high - low)) * rise(theta * low));
}

Fit fit_clayton(const FitTask& task, double odds) {
    const Sample sample(task, minus_log);
    const auto loglik = [&](double theta) {
        const Vec constant = std::log1p(theta);
        return sample.sum([&](Index k) {
            const Vec high = sample.high[k], low = sample.low[k];
            return constant + low - theta * (high - low) -
                   (2 + 1 / theta) * log_shared(theta, high, low);
        });
    };
    return fit_one(task, loglik, 1.6 * odds, {least_theta, largest_theta});
}

Fit fit_joe(const FitTask& task, double odds) {
    const Sample sample(task, [](Vec u) { return -xsimd::log1p(-u); });
    const auto loglik = [&](double theta) {
        return sample.sum([&](Index k) {
            const Vec high = sample.high[k], low = sample.low[k];
            const Vec shared = log_shared(theta, high, low);
            return high - theta * (high - low) + (1 / theta - 2) * shared +
                   xsimd::log(theta - 1 + fall(theta * low - shared));
        });
    };
    return fit_one(task, loglik, 1 + 1.5 * odds, {1, largest_theta});
}

Fit fit_gumbel(const FitTask& task, double odds) {
    const Sample sample(task, minus_log);
    const Buffer<Vec> gaps(n_vectors(task.n));
    const double constant = sample.sum([&](Index k) {
        gaps[k] = xsimd::log(sample.high[k] / sample.low[k]);
        return sample.high[k] + sample.low[k] - xsimd::log(sample.high[k]);
    });
    const auto loglik = [&](double theta) {
        return constant + sample.sum([&](Index k) {
            const Vec shared = xsimd::log1p(fall(theta * gaps[k]));
            const Vec norm = sample.high[k] * xsimd::exp(shared * (1 / theta));
            return xsimd::log(norm + (theta - 1)) - norm - (theta - 1) * gaps[k] +
                   (1 / theta - 2) * shared;
        });
    };
    return fit_one(task, loglik, 1 + odds, {1, largest_theta});
}

Fit fit_frank(const FitTask& task) {
    const Sample sample(task, [](Vec u) { return u; });
    const auto loglik = [&](double signed_theta) {
        const double theta = std::fabs(signed_theta);
        if (theta < least_theta) return 0.0;
        const double inverse_root = 1 / std::sqrt(-theta * std::expm1(-theta));
        return sample.sum([&](Index k) {
            // A negative theta reflects one of the two.
            const Vec u = sample.high[k],
                      v = signed_theta < 0 ? 1.0 - sample.low[k] : sample.low[k];
            const Vec high = theta * higher(u, v), gap = theta * xsimd::abs(u - v);
            return -gap -
                   2.0 * xsimd::log(inverse_root * (rise(high) + fall(gap) * rise(theta - high)));
        });
    };
    const double rest = 1 - std::fabs(task.tau_guess);
    return fit_one(task, loglik, (4 + 5 * rest) * task.tau_guess / rest,
                   {-4 * largest_theta, 4 * largest_theta});
}

/// The generator's inner part, u^-theta - 1, is kept for one theta while delta varies.
class Bb1 {
  public:
    explicit Bb1(const FitTask& task)
        : sample_(task, minus_log), log_high_(n_vectors(task.n)), gaps_(n_vectors(task.n)) {}

    void set_theta(double theta) {
        theta_ = theta;
        constant_ = sample_.sum([&](Index k) {
            const Vec high = sample_.high[k], low = sample_.low[k], high_rise = rise(theta * high);
            log_high_[k] = theta * high + xsimd::log(high_rise);
            gaps_[k] = theta * (high - low) + xsimd::log(high_rise / rise(theta * low));
            return (theta + 1) * (high + low) - log_high_[k];
        });
    }

    double loglik(double delta) const {
        const double theta = theta_;
        return constant_ + sample_.sum([&](Index k) {
            const Vec shared = xsimd::log1p(fall(delta * gaps_[k]));
            const Vec log_norm = log_high_[k] + shared * (1 / delta);
            // The norm and 1, each over the larger of them.
            const Vec small = fall(xsimd::abs(log_norm)), log_larger = higher(log_norm, 0.0);
            const Vec norm = xsimd::select(log_norm > 0.0, Vec(1.0), small);
            const Vec one = xsimd::select(log_norm > 0.0, small, Vec(1.0));
            return xsimd::log(theta * (delta - 1) * one + (theta * delta + 1) * norm) -
                   (1 + 1 / theta) * log_larger - (2 + 1 / theta) * xsimd::log1p(small) -
                   (delta - 1) * gaps_[k] + (1 / delta - 2) * shared;
        });
    }

  private:
    const Sample sample_;
    const Buffer<Vec> log_high_, gaps_;
    double theta_ = 0, constant_ = 0;
};

Fit fit_bb1(const FitTask& task, double odds) {
    Bb1 model(task);
    const bool free = std::isnan(task.given);
    // Tau fixes delta (theta + 2), so each search of delta starts where the last one leads.
    const Limits products{2 + 2 * least_theta, 2 * largest_theta};
    double product = products.clamp(free ? 2 * (1 + odds) : 2 / (1 - task.given));
    Fit best{not_a_number, not_a_number, -infinity};
    const auto profile = [&](double theta) {
        model.set_theta(theta);
        const auto loglik = [&](double delta) { return model.loglik(delta); };
        const double delta = std::fmax(product / (theta + 2), 1);
        const Peak peak =
            free ? best_theta(loglik, delta, 0.02, {1, largest_theta}) : Peak{delta, loglik(delta)};
        if (free) product = peak.x * (theta + 2);
        if (peak.value > best.loglik) best = {theta, peak.x, peak.value};
        return peak.value;
    };
    best_theta(profile, std::fmin(0.5, odds), 0.15,
               {least_theta, free ? largest_theta : std::fmin(product - 2, largest_theta)}, task.n);
    return best;
}

Fit run(const FitTask& task) {
    const double odds = std::fmax(task.tau_guess, 0) / (1 - task.tau_guess);
    switch (task.family) {
        case Family::clayton:
            return fit_clayton(task, odds);
        case Family::gumbel:
            return fit_gumbel(task, odds);
        case Family::frank:
            return fit_frank(task);
        case Family::joe:
            return fit_joe(task, odds);
        default:
            return fit_bb1(task, odds);
    }
}

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
fundproof::Fit fundproof::fit_archimedean<fundproof::Isa::FUNDPROOF_ISA>(const FitTask& task) {
    return FUNDPROOF_ISA::run(task);
}
